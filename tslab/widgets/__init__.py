"""Controls wired to plots, for the lessons and for your own notebooks."""

from tslab.widgets._clocks import (
    burst_of_use,
    cv_boundary,
    cv_on_bent_paths,
    cv_theorem,
    exchange_rate,
    ideal_scale,
    likelihood_ridge,
    time_scale,
)
from tslab.widgets._controls import choice, slider, toggle
from tslab.widgets._decisions import replacement_policies
from tslab.widgets._degradation import (
    degradation_and_hazard,
    first_passage,
    measurement_error,
    stress_schedule,
)
from tslab.widgets._explorer import Explorer, explore
from tslab.widgets._hazards import cable_change_point, cable_shuffle, effect_shapes
from tslab.widgets._rank import rank_contest, risk_sets
from tslab.widgets._warranty import claims_alone, survey_size, warranty_terms

__all__ = [
    "Explorer",
    "burst_of_use",
    "cable_change_point",
    "cable_shuffle",
    "choice",
    "claims_alone",
    "cv_boundary",
    "cv_on_bent_paths",
    "cv_theorem",
    "degradation_and_hazard",
    "effect_shapes",
    "exchange_rate",
    "explore",
    "first_passage",
    "ideal_scale",
    "likelihood_ridge",
    "measurement_error",
    "rank_contest",
    "replacement_policies",
    "risk_sets",
    "slider",
    "stress_schedule",
    "survey_size",
    "time_scale",
    "toggle",
    "warranty_terms",
]
