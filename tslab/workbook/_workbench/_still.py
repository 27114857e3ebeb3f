"""A picture of the workbench, for a notebook that is read without a kernel."""

from __future__ import annotations

from collections.abc import Sequence
from io import BytesIO
from textwrap import wrap

from PIL import Image

from tslab.plots._figure import BLUE, GREY, INK, ORANGE, Figure, png
from tslab.workbook._workbench._analysis import Analysis

_LINE = 0.3  # inches


def still(
    sections: Sequence[tuple[str, Sequence[tuple[str, str]]]], found: Analysis | None
) -> bytes:
    """The controls by section, as labels and values, beside the reading and above a figure."""
    rows = sum(1.3 + len(controls) for _, controls in sections) + 0.6
    said = [] if found is None else [*found.reading, *(f"Caution. {c}" for c in found.cautions)]
    paragraphs = [wrap(text, 58) for text in said]
    rows = max(rows, 2 + sum(0.62 * len(lines) + 0.3 for lines in paragraphs))
    figure = Figure(figsize=(9.4, _LINE * rows), dpi=100, facecolor="white")

    def put(x: float, row: float, text: str, **style: object) -> None:
        style = {"fontsize": 9.5, "color": INK, "va": "center", "parse_math": False, **style}
        figure.text(x, 1 - row / rows, text, **style)  # type: ignore[arg-type]

    row = 0.8
    for heading, controls in sections:
        put(0.015, row, heading, weight="bold", fontsize=11)
        for label, value in controls:
            row += 1
            put(0.155, row, label, ha="right")
            box = {"facecolor": "white" if label else BLUE, "edgecolor": GREY, "lw": 0.6, "pad": 3}
            put(0.17, row, value, bbox=box, color=INK if label else "white")
        row += 1.3
    put(0.53, 0.8, "What it says" if said else "", weight="bold", fontsize=11)
    row = 1.8
    for lines in paragraphs:
        for line in lines:
            put(0.53, row, line)
            put(0.518, row, "▌" * lines[0].startswith("Caution"), color=ORANGE, fontsize=11)
            row += 0.62
        row += 0.3
    return _stacked([figure, *(found.figures[:1] if found else ())])


def _stacked(figures: Sequence[Figure]) -> bytes:
    pictures = [Image.open(BytesIO(png(figure, quick=True))) for figure in figures]
    size = max(each.width for each in pictures), sum(each.height for each in pictures)
    sheet, top, out = Image.new("RGB", size, "white"), 0, BytesIO()
    for picture in pictures:
        sheet.paste(picture, (0, top))
        top += picture.height
    sheet.save(out, "png")
    return out.getvalue()
