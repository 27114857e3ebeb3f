"""P-values from the normal and chi-square distributions, and from simulation."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from tslab._core.arrays import Floats


def one_sided_p(z: Any) -> Any:
    """The tail beyond z, on the side on which it fell."""
    return special.ndtr(-np.abs(z))


def quadratic_form(score: Floats, variance: Floats, floor: float) -> tuple[float, int]:
    """U' V^-1 U and its degrees of freedom, over the directions with a variance above `floor`."""
    spreads, axes = np.linalg.eigh(variance)
    kept = spreads > floor
    statistic = ((score @ axes[:, kept]) ** 2 / spreads[kept]).sum()
    return float(statistic) if kept.any() else np.nan, int(kept.sum())


def chi_square_text(statistic: float, df: int) -> str:
    statistic = max(statistic, 0.0)
    return f"chi-square {statistic:.2f} on {df} df, p = {special.chdtrc(df, statistic):.2g}"


def simulated_p(observed: Any, draws: Floats) -> Any:
    """The share of `draws`, along the first axis, that reach `observed`, which counts as one."""
    return (1 + (draws >= observed).sum(axis=0)) / (1 + len(draws))
