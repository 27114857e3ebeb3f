"""The distributions by the names that users give."""

from tslab._core.distributions import EXPONENTIAL, LOGLOGISTIC, LOGNORMAL, WEIBULL, Distribution
from tslab._core.errors import choose
from tslab._core.inverse_gaussian import InverseGaussianFamily

DISTRIBUTIONS: dict[str, Distribution] = {
    "weibull": WEIBULL,
    "exponential": EXPONENTIAL,
    "lognormal": LOGNORMAL,
    "loglogistic": LOGLOGISTIC,
    "inverse_gaussian": InverseGaussianFamily(),
}


def distribution_named(name: str) -> Distribution:
    return choose("distribution", name, DISTRIBUTIONS)
