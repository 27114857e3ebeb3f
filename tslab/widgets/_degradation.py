"""Controls for the lesson on degradation and step stress."""

from __future__ import annotations

from functools import partial

import numpy as np

from tslab import degradation
from tslab._core.columns import as_number
from tslab._core.errors import DataError
from tslab.plots import _degradation_lessons
from tslab.plots._figure import Figure
from tslab.widgets._controls import choice, slider, toggle
from tslab.widgets._explorer import Explorer, explore


def first_passage() -> Explorer:
    """Watch simulated paths climb to a boundary, while the histogram of their lives fills in.

    Examples
    --------
    >>> from tslab import widgets
    >>> widgets.first_passage()
    <Explorer: 25 simulated paths, and the boundary | ... Mean 10, shape 44.44>
    """
    return explore(
        _degradation_lessons.first_passages,
        now=slider("Age so far", 1.0, 30.0, 12.0, step=0.5),
        drift=slider("Drift", 0.3, 2.5, 1.0, step=0.1),
        sigma=slider("Sigma", 0.3, 4.0, 1.5, step=0.1),
        boundary=slider("Boundary", 3, 20, 10, step=1),
    )


def stress_schedule(model: degradation.StressModel, *, highest: float, end: float) -> Explorer:
    """Edit a schedule of three stresses, and see the clock and the life that result.

    The stresses run from the model's use stress to `highest`, and the test stops at `end`.

    Examples
    --------
    >>> from tslab import degradation, widgets
    >>> model = degradation.stress_model({"mean": 600, "shape": 400, "theta": 6}, use_stress=2)
    >>> widgets.stress_schedule(model, highest=2.5, end=200)
    <Explorer: The schedule | The clock reaches ... | ...% fail by 200>
    """
    if not isinstance(model, degradation.StressModel) or model.use_stress is None:
        raise DataError("model must come from stress_model, or be the model of a fit with stress.")
    use, top = model.use_stress, as_number("highest", highest, "any")
    end, span = as_number("end", end, "positive"), top - use
    if span <= 0:
        raise DataError(f"highest must lie above the use stress, {use:g}.")

    def draw(
        first: float, second: float, third: float, early: float, late: float, ramps: bool
    ) -> Figure:
        if late <= early:
            raise DataError("The third stress must start after the second. Move one of the starts.")
        steps = degradation.Steps([0, early, late], [first, second, third])
        stress = partial(np.interp, xp=steps.starts, fp=steps.levels) if ramps else steps
        return _degradation_lessons.schedule(model, stress, end, top)

    level = partial(slider, low=use, high=top, step=span / 50)
    start = partial(slider, low=end / 40, high=end, step=end / 40)
    return explore(
        draw,
        first=level("First stress", value=use + 0.2 * span),
        second=level("Second stress", value=use + 0.5 * span),
        third=level("Third stress", value=use + 0.8 * span),
        early=start("Second starts at", value=0.3 * end),
        late=start("Third starts at", value=0.6 * end),
        ramps=toggle("Ramp from each stress to the next"),
    )


def measurement_error() -> Explorer:
    """Read a simulated falling process with error, and fit a model that allows for none.

    Examples
    --------
    >>> from tslab import widgets
    >>> widgets.measurement_error()
    <Explorer: Fitted drift ... | Correlation of neighbours: ...>
    """
    process = degradation.Wiener(drift=-3, sigma=5, start=43)
    gaps = {"2 years": 2.0, "1 year": 1.0, "6 months": 0.5, "3 months": 0.25, "1 month": 1 / 12}
    return explore(
        partial(_degradation_lessons.noisy_readings, process),
        error=slider("Error of a reading (SD)", 0.0, 8.0, 4.0, step=0.5),
        gap=choice("Read every", gaps, 0.5, slide=True),
    )


def degradation_and_hazard() -> Explorer:
    """Set the hazard rate beside the degradation rate, for a unit and a more stressed twin.

    Examples
    --------
    >>> from tslab import widgets
    >>> widgets.degradation_and_hazard()
    <Explorer: Rates in the ratio 2 | Their hazards | Their ratio ends at ...>
    """

    def draw(power: float, sigma: float, factor: float) -> Figure:
        process = degradation.Wiener(drift=1, sigma=sigma, threshold=1, power=power)
        return _degradation_lessons.two_rates(process, factor)

    return explore(
        draw,
        power=slider("Power of the clock", 0.6, 2.5, 1.0, step=0.1),
        sigma=slider("Sigma", 0.2, 1.5, 0.8, step=0.1),
        factor=slider("Stress multiplies the rate by", 1.5, 4.0, 2.0, step=0.5),
    )
