"""Which clock does a unit age on? Time scales that mix age with usage.

`fit` estimates a scale. `trend_test`, `expand` and `compare` check it. `model` makes a model
with known parameters, to explore or simulate along `straight_paths`, `power_paths` or
`piecewise_paths`.
"""

from tslab._core.paths import Paths, power_paths, straight_paths
from tslab.timescale._compare import compare
from tslab.timescale._custom import CustomScale
from tslab.timescale._expanded import expand
from tslab.timescale._external import external_test
from tslab.timescale._farewell_cox import farewell_cox
from tslab.timescale._fit import fit
from tslab.timescale._model import Model, model
from tslab.timescale._outlook import outlook
from tslab.timescale._rank_result import RankFit
from tslab.timescale._readings import piecewise_paths
from tslab.timescale._replacement import replacement
from tslab.timescale._result import TimeScaleFit
from tslab.timescale._trend import trend_test
from tslab.timescale._warranty_cost import warranty_cost

__all__ = [
    "CustomScale",
    "Model",
    "Paths",
    "RankFit",
    "TimeScaleFit",
    "compare",
    "expand",
    "external_test",
    "farewell_cox",
    "fit",
    "model",
    "outlook",
    "piecewise_paths",
    "power_paths",
    "replacement",
    "straight_paths",
    "trend_test",
    "warranty_cost",
]
