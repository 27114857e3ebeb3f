"""Regression on the hazard, when an effect may change with age.

`cox` fits proportional hazards and `aalen` additive ones. `split` gives a covariate an early and
a late effect, and `change_point` looks for the age between them. `kaplan_meier` and
`nelson_aalen` draw on no model at all.
"""

from tslab.hazards._aalen import aalen
from tslab.hazards._aalen_result import AalenFit
from tslab.hazards._change_point import ChangePoint, change_point
from tslab.hazards._cox import cox
from tslab.hazards._cox_result import CoxFit
from tslab.hazards._curves import Curves, kaplan_meier, nelson_aalen
from tslab.hazards._split import split

__all__ = [
    "AalenFit",
    "ChangePoint",
    "CoxFit",
    "Curves",
    "aalen",
    "change_point",
    "cox",
    "kaplan_meier",
    "nelson_aalen",
    "split",
]
