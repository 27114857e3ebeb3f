"""The figure, colours and marks that every plot shares.

Figures are made without pyplot, so they hold no global state and need no closing. Margins are
fixed, because a layout engine would double the time of a redraw and make a slider's axes jump.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from io import BytesIO
from threading import get_ident
from typing import Any

import matplotlib.figure
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from PIL import Image

# The palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK, AMBER, SKY = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
INK, GREY, PALE = "#222222", "#777777", "#BBBBBB"
_MARKERS = ("o", "s", "^", "D", "v", "P", "X")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))

FAILED: dict[str, Any] = {"marker": "o", "ls": "", "ms": 5, "color": BLUE}
CENSORED: dict[str, Any] = {"marker": "^", "ls": "", "ms": 5, "color": GREY, "mfc": "none"}
TRUTH: dict[str, Any] = {"color": INK, "ls": "--", "lw": 1.2}
GUIDE: dict[str, Any] = {"color": GREY, "ls": ":", "lw": 1.2}
BAND: dict[str, Any] = {"alpha": 0.18, "lw": 0}


def line(i: int) -> dict[str, Any]:
    """The style of the i-th curve. Colour is never the only cue."""
    return {"color": COLOURS[i % len(COLOURS)], "ls": _DASHES[i % len(_DASHES)], "lw": 1.8}


def marks(i: int) -> dict[str, Any]:
    """The style of the i-th group of points."""
    return {**FAILED, "color": COLOURS[i % len(COLOURS)], "marker": _MARKERS[i % len(_MARKERS)]}


def plain(name: object) -> str:
    """A user's name as a label, in which a dollar sign starts no formula."""
    return str(name).replace("$", r"\$").replace("_", " ").strip()


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


@lru_cache(maxsize=8)
def _renderer(width: int, height: int, dpi: float, thread: int) -> RendererAgg:
    """Matplotlib caches the sizes of text by renderer, so keeping one makes a redraw quicker."""
    return RendererAgg(width, height, dpi)


def png(figure: matplotlib.figure.Figure, *, quick: bool = False) -> bytes:
    """The figure as a PNG file. `quick` gives a larger file sooner, for a live widget."""
    size = FigureCanvasAgg(figure).get_width_height()
    renderer, buffer = _renderer(*size, figure.dpi, get_ident()), BytesIO()
    renderer.clear()
    figure.draw(renderer)
    image = Image.frombuffer("RGBA", size, bytes(renderer.buffer_rgba())).convert("RGB")
    image.save(buffer, "png", compress_level=1 if quick else 6)
    return buffer.getvalue()


def describe(figure: matplotlib.figure.Figure) -> str:
    """A figure in words: its panels' titles, or else what they plot."""
    return " | ".join(
        ax.get_title("left").replace("\n", " ") or f"{ax.get_ylabel()} by {ax.get_xlabel()}"
        for ax in figure.axes
        if ax.get_title("left") or ax.get_xlabel()
    )


class Figure(matplotlib.figure.Figure):
    """A matplotlib figure that shows itself in a notebook."""

    def __repr__(self) -> str:
        return f"<Figure: {describe(self)}>"

    def _repr_png_(self) -> tuple[bytes, dict[str, str]]:
        return png(self), {"alt": describe(self)}


def panels(
    columns: int = 1,
    rows: int = 1,
    *,
    height: float = 3.6,
    left: float = 0.85,
    widths: Sequence[float] | None = None,
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. `height` is a row's and `left` the margin, in inches.

    Examples
    --------
    >>> from tslab import plots
    >>> figure, (left, right) = plots.panels(2)
    >>> _ = left.set(xlabel="years", ylabel="miles")
    >>> figure
    <Figure: miles by years>
    """
    width, tall = 6.6 if columns == 1 else 9.4, height * rows
    right, top, bottom, gap = 0.3, 0.38, 0.56, 1.0
    figure = Figure(figsize=(width, tall), dpi=100, facecolor="white")
    figure.set_layout_engine("none")
    inner = (width - left - right - gap * (columns - 1)) / columns
    grid = figure.add_gridspec(
        rows,
        columns,
        left=left / width,
        right=1 - right / width,
        bottom=bottom / tall,
        top=1 - top / tall,
        wspace=gap / inner,
        hspace=(top + bottom) / (height - top - bottom),
        width_ratios=widths,
    )
    axes = [figure.add_subplot(grid[i]) for i in range(rows * columns)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_prop_cycle(color=COLOURS)
        ax.tick_params(labelsize=9, color=GREY)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(5 if columns < 3 else 4, steps=[1, 2, 2.5, 5, 10]))
            axis.set_major_formatter(FuncFormatter(_tick))
    return figure, axes


def canvas(ax: Axes | None) -> tuple[Any, Axes]:
    """The caller's axes and their figure, or a new panel."""
    if ax is not None:
        return ax.figure, ax
    figure, (ax,) = panels()
    return figure, ax


def headline(ax: Axes, title: str) -> None:
    """Give a panel its title, in smaller letters if it would not fit."""
    room = 12.2 * (ax.bbox.width / ax.figure.dpi + 0.3)  # letters, at the usual size
    longest = max(map(len, title.split("\n")))
    size = max(10.5 * room / max(room, longest), 7)
    ax.set_title(title, loc="left", fontsize=size, y=1.0)  # a given y saves a search at each draw


def label(ax: Axes, x: str, y: str, title: str = "", *, legend: str | None = None) -> None:
    """Name the axes and the panel. `legend` is a place, such as "upper right"."""
    ax.set_xlabel(x, fontsize=10)
    ax.set_ylabel(y, fontsize=10)
    headline(ax, title)
    if legend:
        ax.legend(loc=legend, fontsize=9, framealpha=0.85, edgecolor="none")  # type: ignore[call-overload]


def log_axis(ax: Axes, which: str) -> None:
    """Make "x", "y" or "xy" logarithmic, with plain numbers as ticks. Call it after plotting."""
    for name in which:
        getattr(ax, f"set_{name}scale")("log")
        axis = getattr(ax, f"{name}axis")
        low, high = sorted(axis.get_view_interval())
        steps = (1,) if high > 150 * low else (1, 3) if high > 30 * low else (1, 2, 5)
        wide = high > 6 * low
        axis.set_major_locator(LogLocator(subs=steps, numticks=7) if wide else MaxNLocator(4))
        axis.set_major_formatter(FuncFormatter(_tick))
        axis.set_minor_locator(NullLocator())


def _tick(value: float, position: object = None) -> str:
    text = f"{value:,.10g}" if 1e-4 <= abs(value) < 1e7 else f"{value + 0.0:.4g}"
    return text.replace("e+0", "e").replace("e-0", "e-").replace("-", "−")
