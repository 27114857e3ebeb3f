"""The questions on the workbench's menu, and the fields that each one uses."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from tslab.workbook._workbench import _answers as answers
from tslab.workbook._workbench._findings import Findings


@dataclass(frozen=True)
class Question:
    """`only` maps a field to the choice, and its values, under which the field applies."""

    label: str
    layout: str
    answer: Callable[[Findings], None]
    required: tuple[str, ...]
    optional: tuple[str, ...]
    only: Mapping[str, tuple[str, tuple[str, ...]]] = field(default_factory=dict)

    def fields(self, choices: Mapping[str, Any]) -> list[str]:
        """The fields that apply, given the choices so far."""
        idle = {name for name, (key, values) in self.only.items() if choices[key] not in values}
        idle |= set() if choices["event"] else {"failure"}
        return [name for name in (*self.required, *self.optional) if name not in idle]


_LIVES = ("event", "failure", "covariates")
QUESTIONS = {
    "time scale": Question(
        "Time scale: does age count, or usage?",
        "One row for each unit, with its age and usage when it failed or was last seen running.",
        answers.time_scale,
        ("age", "usage"),
        (*_LIVES, "entry", "scale", "method", "distribution", "rate"),
        {"distribution": ("method", ("mle",)), "rate": ("method", ("mle",))},
    ),
    "warranty": Question(
        "Warranty: what do the claims say of life?",
        "One row for each claim, and for each survivor that was looked at.",
        answers.warranty,
        ("time",),
        (
            *_LIVES,
            "count",
            "likelihood",
            "sampling_fraction",
            "population",
            "limit",
            "distribution",
        ),
        {
            "sampling_fraction": ("likelihood", ("pseudo",)),
            "population": ("likelihood", ("pseudo", "known_mix")),
        },
    ),
    "degradation": Question(
        "Degradation: when will wear reach a limit?",
        "One row for each reading: which unit, at what age, and the level measured.",
        answers.degradation,
        ("unit", "time", "level"),
        ("covariates", "clock", "threshold", "new_level", "repeats"),
    ),
    "accelerated test": Question(
        "Degradation under stress: what is life in normal use?",
        "One row for each unit on test. Give its steady stress, or the steps that all shared.",
        answers.accelerated_test,
        ("time", "stress"),
        (*_LIVES, "use_stress", "link", "distribution"),
    ),
    "changing effects": Question(
        "Changing effects: what matters, and at which ages?",
        "One row for each life. If a unit can fail more than once, name it as the cluster.",
        answers.changing_effects,
        ("time", "covariates"),
        ("event", "failure", "entry", "cluster", "ties", "until"),
    ),
}
