"""Failure as wear reaching a threshold, on a clock that stress speeds up: Doksum (1991).

`fit_lifetimes` turns an accelerated test into life at use stress, and `fit_paths` does the same
for readings of wear. `fit_semiparametric` and `estimate_clock` leave the clock free. `Wiener` and
`stress_model` make models with known parameters, to explore or simulate.
"""

from tslab.degradation._distribution import InverseGaussian
from tslab.degradation._exact import fit_exact
from tslab.degradation._free_clock import estimate_clock
from tslab.degradation._lifetime_fit import LifetimeFit
from tslab.degradation._lifetimes import fit_lifetimes
from tslab.degradation._path_fit import PathFit
from tslab.degradation._paths import fit_paths
from tslab.degradation._semiparametric import fit_semiparametric
from tslab.degradation._stress import Ramp, Steps
from tslab.degradation._stress_model import StressModel, stress_model
from tslab.degradation._wiener import Wiener

__all__ = [
    "InverseGaussian",
    "LifetimeFit",
    "PathFit",
    "Ramp",
    "Steps",
    "StressModel",
    "Wiener",
    "estimate_clock",
    "fit_exact",
    "fit_lifetimes",
    "fit_paths",
    "fit_semiparametric",
    "stress_model",
]
