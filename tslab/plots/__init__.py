"""Result in, matplotlib figure out."""

from tslab.plots._decisions_fleet import outlook, warranty_map
from tslab.plots._decisions_replacement import replacement
from tslab.plots._degradation_lives import accelerated_life, degradation_clock, stress_test
from tslab.plots._degradation_paths import degradation_paths, degradation_residuals
from tslab.plots._figure import panels
from tslab.plots._hazards import (
    change_search,
    cumulative_effects,
    group_curves,
    hazard_ratios,
    schoenfeld,
)
from tslab.plots._hazards_lesson import cable_history, shuffled_effects, slope_guide
from tslab.plots._likelihood import contour, profile
from tslab.plots._rank import rank_region, rank_score, usage_before_failure
from tslab.plots._rank_lesson import rank_contest, sparse_readings
from tslab.plots._residuals import probability, trend
from tslab.plots._survival import survival
from tslab.plots._usage import paths, usage
from tslab.plots._warranty import claims, share_failed, two_way_warranty
from tslab.plots._warranty_lessons import repeated_intervals

__all__ = [
    "accelerated_life",
    "cable_history",
    "change_search",
    "claims",
    "contour",
    "cumulative_effects",
    "degradation_clock",
    "degradation_paths",
    "degradation_residuals",
    "group_curves",
    "hazard_ratios",
    "outlook",
    "panels",
    "paths",
    "probability",
    "profile",
    "rank_contest",
    "rank_region",
    "rank_score",
    "repeated_intervals",
    "replacement",
    "schoenfeld",
    "share_failed",
    "shuffled_effects",
    "slope_guide",
    "sparse_readings",
    "stress_test",
    "survival",
    "trend",
    "two_way_warranty",
    "usage",
    "usage_before_failure",
    "warranty_map",
]
