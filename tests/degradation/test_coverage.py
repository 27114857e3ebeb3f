"""Intervals, bands and tests keep their stated error rates, within three Monte Carlo errors."""

import numpy as np
import pytest

from tests.degradation import experiments
from tslab import studies


@pytest.mark.parametrize(
    ("experiment", "replicates"),
    [
        (experiments.exact, 1000),
        (experiments.step_stress, 100),
        (experiments.paths, 150),
        (experiments.joint, 100),
        (experiments.free_clock, 300),
    ],
)
def test_coverage(experiment, replicates):
    table = studies.run(experiment, replicates, progress=False).summary()
    assert not table["failed"].any()
    assert (abs(table["mean"] - 0.95) < 3 * np.sqrt(0.05 * 0.95 / replicates)).all(), table
