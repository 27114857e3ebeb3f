import numpy as np
import pytest

from tslab import DataError, studies, timescale


def test_the_pump_records_follow_the_model_that_they_state():
    records = studies.pump_records(3000, seed=1)
    records["months"] = (records.last_seen - records.installed).dt.days * 12 / 365.25
    fit = timescale.fit(records, age="months", usage="megalitres", event="status", failure="failed")
    truth = {"eta": 1 / 16, "scale": 90 * 15 / 16, "shape": 4}
    assert (np.abs(fit.params - list(truth.values())) < 3 * fit.se).all()
    assert set(records.last_seen[records.status == "running"].astype(str)) == {"2025-12-31"}


def test_the_saving_of_the_clock_does_not_depend_on_usage():
    worlds = [{"spread": 0}, {"spread": 1.5}, {"from_use": 0}, {"from_use": 1}]
    savings = [studies.pump_policies(**world).summary().saving["clock"] for world in worlds]
    assert np.ptp(savings) < 1e-6


@pytest.mark.parametrize(
    ("name", "value"),
    [("from_use", 1.5), ("spread", -1), ("spread", [0.5, 1]), ("cost_ratio", 0), ("shape", 0)],
)
def test_refuses_an_impossible_world(name, value):
    with pytest.raises(DataError, match=name):
        studies.pump_policies(**{name: value})
