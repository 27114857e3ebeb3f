"""Which clock does a unit age on? Time scales that mix age with usage.

`fit` estimates a scale. `trend_test`, `expand` and `compare` check it. `model` makes a model
with known parameters, to explore or simulate along `straight_paths`, `power_paths` or
`piecewise_paths`.
"""

from tslab._core.paths import Paths, power_paths, straight_paths
from tslab.timescale._compare import compare
from tslab.timescale._custom import CustomScale
from tslab.timescale._expanded import expand
from tslab.timescale._farewell_cox import farewell_cox
from tslab.timescale._fit import fit
from tslab.timescale._model import Model, model
from tslab.timescale._readings import piecewise_paths
from tslab.timescale._result import TimeScaleFit
from tslab.timescale._trend import trend_test

__all__ = [
    "CustomScale",
    "Model",
    "Paths",
    "TimeScaleFit",
    "compare",
    "expand",
    "farewell_cox",
    "fit",
    "model",
    "piecewise_paths",
    "power_paths",
    "straight_paths",
    "trend_test",
]


def __getattr__(name: str) -> object:
    """Offer the names in the `__all__` of this package's modules."""
    import importlib
    import pathlib
    import re

    for file in sorted(pathlib.Path(__file__).parent.glob("_[a-z]*.py")):
        offered = re.search(r"^__all__ = \[[^]]*", file.read_text(encoding="utf-8"), re.M)
        if offered and f'"{name}"' in offered[0]:
            return getattr(importlib.import_module(f"{__name__}.{file.stem}"), name)
    raise AttributeError(name)
