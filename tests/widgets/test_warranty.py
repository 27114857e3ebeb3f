"""What the warranty widgets show as their controls move."""

import re

import pytest

from tslab import DataError, studies, warranty, widgets

COLUMNS = {"time": "years", "usage": "thousand_miles", "event": "claimed"}


def shown(explorer, pattern, **settings):
    for name, value in settings.items():
        explorer.controls[name].value = value
    assert not explorer.problem
    return float(re.search(pattern, repr(explorer))[1].replace(",", ""))


def test_claims_alone_reject_only_a_fleet_that_mostly_fails():
    explorer, drop = widgets.claims_alone(), r"([\d.]+) below"
    assert shown(explorer, r"were ([\d,]+)", share=0.001) == 270_000
    assert shown(explorer, drop) < 1.92
    assert shown(explorer, drop, share=0.5) < 1.92 < shown(explorer, drop, share=0.8)


def test_survey_size_gives_about_the_errors_of_table_2():
    """The widget's are at the true parameters, and the table's at the estimates."""
    explorer, error = widgets.survey_size(), r"error ([\d.]+)"
    assert shown(explorer, error) == pytest.approx(0.1857, rel=0.01)
    assert shown(explorer, error, fraction=1.0) == pytest.approx(0.1423, rel=0.01)
    assert shown(explorer, error, limit=28) == pytest.approx(0.3301, rel=0.03)


def test_warranty_terms_give_the_share_that_claimed_within_them():
    cars = warranty.end_of_cover(studies.warranty_cars(), **COLUMNS, limit=3, usage_limit=36)
    explorer = widgets.warranty_terms(warranty.fit(cars, **COLUMNS, likelihood="full"), 3, 36)
    observed = cars.eval("claimed == 1 and years <= 2 and thousand_miles <= 24").mean()
    percent = shown(explorer, r"([\d.]+)% claim", limit=2, usage_limit=24)
    assert percent / 100 == pytest.approx(observed, abs=3 * (observed / len(cars)) ** 0.5)
    with pytest.raises(DataError, match="Pass the result of"):
        widgets.warranty_terms(cars, 3, 36)
