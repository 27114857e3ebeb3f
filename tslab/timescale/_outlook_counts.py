"""The distribution of the number of failures among units with unequal chances."""

from __future__ import annotations

import numpy as np
from scipy import special

from tslab._core.arrays import Floats

_MOST_EXACT = 4096


def count_probabilities(chances: Floats) -> Floats:
    """Pr[k units fail] for k = 0 to n, if they fail independently.

    It is exact for up to 4,096 units. For more it is the binomial with the same mean and variance.
    """
    if len(chances) > _MOST_EXACT:
        return _matched_binomial(chances)
    padded = np.zeros(1 << (len(chances) - 1).bit_length())
    padded[: len(chances)] = chances
    groups = np.column_stack([1 - padded, padded])
    while len(groups) > 1:  # convolve the groups in pairs
        size = 2 * groups.shape[1] - 1
        spectra = np.fft.rfft(groups, 2 * size - 2)
        groups = np.fft.irfft(spectra[::2] * spectra[1::2])[:, :size]
    return np.maximum(groups[0, : len(chances) + 1], 0)


def _matched_binomial(chances: Floats) -> Floats:
    """Its number of trials need not be whole, so its cdf comes from the beta function."""
    mean, variance, cdf = chances.sum(), chances @ (1 - chances), np.ones(len(chances) + 1)
    if mean > 0:
        p = chances @ chances / mean
        reach = 10 * np.sqrt(variance) + 20
        k = np.arange(max(0, int(mean - reach)), int(min(np.ceil(mean / p), mean + reach)))
        k = k[k < len(chances)]
        cdf[: k[0]], cdf[k] = 0, special.betaincc(k + 1, mean / p - k, p)
    return np.diff(cdf, prepend=0)
