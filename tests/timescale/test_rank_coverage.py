"""Rank intervals cover as they claim, within three Monte Carlo errors."""

import numpy as np
import pytest

from tests.timescale.literal import CENSORED, fleet
from tslab import studies, timescale

RANK = {**CENSORED, "method": "rank"}


def assert_covers(covered, level):
    assert abs(np.mean(covered) - level) < 3 * np.sqrt(level * (1 - level) / len(covered))


@pytest.mark.parametrize("model", ["linear", "multiplicative", "non-separable"])
@pytest.mark.parametrize(("lives", "censored"), [("G2", 0.0), ("G3", 0.4)])
def test_the_papers_models_with_other_lives(model, lives, censored):
    study = studies.rank_contest(model, lives=lives, censored=censored, methods=[], replicates=1000)
    assert_covers(study.values["covered"], 0.95)


def test_the_true_clock_is_covered_even_where_the_risk_sets_say_nothing():
    # Only the fastest paths fail, at readings that no other kind of path reaches.
    study = studies.rank_contest("non-separable", censored=0.8, methods=[], replicates=250)
    assert study.values["covered"].mean() > 0.95


def test_intervals_with_readings_late_entry_and_lives_of_no_standard_distribution():
    def covered(seed):
        vans, odometer = studies.gearboxes(80, seed=seed)
        vans = vans.assign(entry=vans["van"] % 3).query("entry < years")
        columns = {"age": "years", "usage": "thousand_miles", "entry": "entry", "unit": "van"}
        log = odometer[odometer["van"].isin(vans["van"])]
        lower, upper = (
            timescale.fit(vans, **{**RANK, **columns}, readings=log).conf_int(0.8).iloc[0]
        )
        return lower <= 1 / 9 <= upper

    assert_covers([covered(seed) for seed in range(80)], 0.8)


def test_the_joint_test_and_the_test_of_one_parameter_among_two():
    def p_values(seed):
        fit = timescale.fit(fleet(seed, end=130, effect=0.3), **RANK, covariates="z")
        return [fit.test(held)["p_value"] for held in ({"eta": 0.5, "z": 0.3}, {"eta": 0.5})]

    for column in np.transpose([p_values(seed) for seed in range(60)]):
        assert_covers(column > 0.2, 0.8)
        assert_covers(column > 0.5, 0.5)
