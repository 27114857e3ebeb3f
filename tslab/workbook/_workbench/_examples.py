"""The shipped sets on the workbench's menu, each with choices that suit it."""

from __future__ import annotations

from typing import Any

from tslab.workbook._workbench._data import Example


def _shipped(name: str, question: str, caution: str = "", **choices: Any) -> dict[str, Example]:
    return {name: Example("tslab.load", (name,), {"question": question, **choices}, caution)}


EXAMPLES: dict[str, Example] = {
    "vans": Example(
        "workbook.practice_file",
        (),
        {
            "skip_rows": "244",
            "start": "In service",
            "end": "Failed on",
            "as_of": "2024-06-30",
            "age_unit": "years",
            "question": "time scale",
            "age": "years",
            "usage": ["Odometer km"],
            "event": "ended",
        },
        "These data are simulated.",
        is_file=True,
    ),
    **_shipped(
        "steel",
        "time scale",
        "A language model wrote the steel values down from its memory of the published table. "
        "They reproduce the published estimates, but that cannot vouch for each digit.",
        age="low_cycles",
        usage=["high_cycles"],
    ),
    **_shipped(
        "bus_engines",
        "time scale",
        "A replacement is a manager's decision, and not always a failure.",
        age="months",
        usage=["miles"],
        event="replaced",
    ),
    "devices": Example(
        "warranty.example",
        (38, 0.05),
        {
            "question": "warranty",
            "time": "months",
            "event": "failed",
            "covariates": ["harsh"],
            "count": "units",
            "sampling_fraction": "0.05",
            "limit": "38",
        },
        "These data are constructed, by the recipe of Kalbfleisch and Lawless (1988).",
    ),
    **_shipped(
        "wilms",
        "warranty",
        "Most of these children never relapse, and no distribution on the menu allows for that.",
        time="days",
        event="relapsed",
        covariates=["unfavourable"],
        likelihood="full",
    ),
    **_shipped("fans", "warranty", time="hours", event="failed", likelihood="full"),
    **_shipped(
        "cracks",
        "degradation",
        unit="specimen",
        time="megacycles",
        level="inches",
        clock="power",
        threshold="1.6",
    ),
    **_shipped(
        "cd4", "degradation", unit="subject", time="years", level="cd4_percent", repeats="mean"
    ),
    **_shipped("bus_odometer", "degradation", unit="engine", time="months", level="miles"),
    **_shipped(
        "bulbs",
        "accelerated test",
        time="hours",
        event="failed",
        stress="0: 2.25, 96: 2.44",
        use_stress="2",
        distribution="inverse_gaussian",
    ),
    **_shipped(
        "motor_insulation",
        "accelerated test",
        time="hours",
        event="failed",
        stress="celsius",
        use_stress="130",
        link="arrhenius",
        distribution="lognormal",
    ),
    **_shipped(
        "insulating_fluid", "accelerated test", time="minutes", stress="kilovolts", link="power"
    ),
    **_shipped(
        "cables",
        "changing effects",
        time="hours",
        covariates=["cable_type", "new_joint"],
        cluster="cable",
    ),
}
