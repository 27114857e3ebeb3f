"""Controls whose labels are never cut off."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets

from tslab._core.errors import DataError


def looks(label: str, width: str = "430px") -> dict[str, Any]:
    """The keyword arguments that give any ipywidgets control the workbook's look."""
    return {
        "description": label,
        "style": {"description_width": "initial"},
        "layout": {"width": width, "max_width": "100%", "margin": "2px 24px 2px 2px"},
    }


def slider(
    label: str, low: float, high: float, value: float, *, step: float
) -> ipywidgets.ValueWidget:
    """A slider from `low` to `high`, which gives whole numbers if all four numbers are whole.

    For uneven steps, such as 10, 30, 100, use `choice` with `slide=True`.

    Examples
    --------
    >>> from tslab import widgets
    >>> widgets.slider("Units", 10, 200, 50, step=10).value
    50
    """
    if not low <= value <= high or step <= 0:
        raise DataError("A slider needs low <= value <= high, and a positive step.")
    span = {"min": low, "max": high, "value": value, "step": step}
    if all(isinstance(number, int) for number in span.values()):
        return ipywidgets.IntSlider(**span, readout_format=",d", **looks(label))
    decimals = len(f"{step:.10f}".rstrip("0").partition(".")[2])
    return ipywidgets.FloatSlider(**span, readout_format=f".{decimals}f", **looks(label))


def choice(
    label: str,
    options: Sequence[Any] | Mapping[str, Any],
    value: Any = None,
    *,
    slide: bool = False,
) -> ipywidgets.ValueWidget:
    """A menu, or a slider, over `options`: values, or a mapping from labels to values.

    It starts at `value`, by default the first.

    Examples
    --------
    >>> from tslab import widgets
    >>> widgets.choice("Distribution", {"Weibull": "weibull", "Lognormal": "lognormal"}).value
    'weibull'
    """
    pairs = list(
        options.items() if isinstance(options, Mapping) else ((str(o), o) for o in options)
    )
    values = [each for _, each in pairs]
    if not values or (value is not None and value not in values):
        raise DataError("A choice needs options, and its starting value must be one of them.")
    start = {"options": pairs, "index": 0 if value is None else values.index(value)}
    if slide:
        return ipywidgets.SelectionSlider(**start, **looks(label))
    return ipywidgets.Dropdown(**start, **looks(label, "max-content"))


def toggle(label: str, value: bool = False) -> ipywidgets.ValueWidget:
    """A check box.

    Examples
    --------
    >>> from tslab import widgets
    >>> widgets.toggle("Show the band", True).value
    True
    """
    return ipywidgets.Checkbox(value=value, indent=False, **looks(label, "max-content"))
