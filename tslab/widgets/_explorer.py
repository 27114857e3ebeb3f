"""The one widget: controls above a figure that a plain function draws from their values."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from tslab._core.errors import DataError, FitError, FitWarning
from tslab._core.replicates import watcher
from tslab.plots._figure import describe, png


def sentence(text: str) -> str:
    """A message as HTML, in which the text stays text."""
    return f'<span class="tex2jax_ignore mathjax_ignore">{escape(text)}</span>' if text else ""


class Explorer(ipywidgets.VBox):
    """Controls wired to a figure, from `explore`.

    Attributes
    ----------
    controls
        The control widgets, by the name of the argument that each sets.
    figure
        The figure on show, or None after a setting that could not be drawn.
    problem
        The sentence shown under the controls, if any.
    """

    def __init__(
        self,
        draw: Callable[..., Figure],
        controls: Mapping[str, ipywidgets.ValueWidget],
        button: str | None = None,
    ) -> None:
        self.controls, self._draw = dict(controls), draw
        self.figure: Figure | None = None
        self.problem = ""
        self._message = ipywidgets.HTML()
        self._image = ipywidgets.Image(
            format="png", layout={"max_width": "100%", "align_self": "flex-start"}
        )
        self._bar = ipywidgets.FloatProgress(max=1, layout={"visibility": "hidden"})
        self._button = ipywidgets.Button(description=button or "", layout={"width": "auto"})
        self._button.on_click(lambda _: self.redraw())
        rows = [ipywidgets.Box(list(controls.values()), layout={"flex_flow": "row wrap"})]
        rows += [ipywidgets.HBox([self._button, self._bar])] if button else []
        super().__init__([*rows, self._message, self._image])
        self.add_class("tslab-explorer")
        for control in controls.values():
            control.observe(self._outdate if button else lambda _: self.redraw(), "value")
        self.redraw()

    def redraw(self) -> None:
        """Draw the figure for the controls' present values, or say why that cannot be done."""
        values = {name: control.value for name, control in self.controls.items()}
        listening = watcher.set(self._advance)
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", FitWarning)
                figure = self._draw(**values)
            if not isinstance(figure, Figure):
                raise DataError("The function must return a matplotlib figure.")
            self._image.value = png(figure, quick=True)
            self._show(figure, " ".join(dict.fromkeys(str(each.message) for each in caught)))
        except (DataError, FitError) as error:
            self._show(None, str(error))
        except Exception as error:  # ipywidgets would swallow it, and leave a stale figure
            self._show(None, f"Unexpected {type(error).__name__}: {error}")
        finally:
            watcher.reset(listening)
            self._bar.layout.visibility = "hidden"

    def _show(self, figure: Figure | None, problem: str) -> None:
        self.figure, self.problem = figure, problem
        self._message.value = sentence(problem)
        self._image.layout.visibility = "hidden" if figure is None else "visible"

    def _outdate(self, change: object) -> None:
        self._message.value = sentence(f'Press "{self._button.description}" to use these settings.')

    def _advance(self, share: float) -> None:
        self._bar.value, self._bar.layout.visibility = share, "visible"

    def __repr__(self) -> str:
        return f"<Explorer: {self.problem if self.figure is None else describe(self.figure)}>"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """The live widget, and its figure as a still for a reader without a kernel."""
        still = {} if self.figure is None else {"image/png": png(self.figure)}
        return {**super()._repr_mimebundle_(**kwargs), **still, "text/plain": repr(self)}


def explore(
    draw: Callable[..., Any], /, *, button: str | None = None, **controls: ipywidgets.ValueWidget
) -> Explorer:
    """Wire controls to a function that returns a matplotlib figure.

    Parameters
    ----------
    draw
        Called with the controls' values, by name, whenever one changes.
    button
        For long work: the label of a button that must be pressed to redraw.
    **controls
        From `slider`, `choice` or `toggle`, or any ipywidgets control.

    Examples
    --------
    >>> import tslab
    >>> from tslab import plots, timescale, widgets
    >>> def draw(eta):
    ...     columns = {"age": "low_cycles", "usage": "high_cycles"}
    ...     return plots.trend(timescale.fit(tslab.load("steel"), **columns, eta=eta))
    >>> explorer = widgets.explore(draw, eta=widgets.slider("eta", 0, 1, 0.5, step=0.01))
    >>> explorer.controls["eta"].value = 0.87
    >>> explorer.figure is None
    False
    """
    for name, control in controls.items():
        if not isinstance(control, ipywidgets.Widget) or not control.has_trait("value"):
            raise DataError(f"{name}= must be a control, such as widgets.slider(...).")
    return Explorer(draw, controls, button)
