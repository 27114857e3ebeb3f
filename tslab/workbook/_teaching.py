"""Two forms of a lesson for teachers: without its solutions, and as a web page."""

from __future__ import annotations

import re
from html import escape
from pathlib import Path

import nbformat

_LESSON_LINK = re.compile(r"\]\((\d\d-[\w-]+)\.ipynb")


def without_solutions(lesson: Path) -> bytes:
    return nbformat.writes(_read(lesson, solutions=False)).encode()


def as_html(lesson: Path, *, solutions: bool = True) -> bytes:
    """A page with the saved outputs, in which each widget is its still."""
    from nbconvert import HTMLExporter

    notebook = _read(lesson, solutions=solutions)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _LESSON_LINK.sub(r"](\1.html", cell.source)
        for output in cell.get("outputs", ()):
            if "image/png" in output.get("data", {}):
                output.data = {"text/html": _image(output.data)}
    title = notebook.cells[0].source.partition("\n")[0].lstrip("# ")
    exporter = HTMLExporter(exclude_input_prompt=True, exclude_output_prompt=True)
    page, _ = exporter.from_notebook_node(notebook, {"metadata": {"name": title}})
    column = "<style>main { max-width: 1020px; margin: auto }</style></head>"
    return page.replace("</head>", column, 1).encode()


def _image(data: dict[str, str]) -> str:
    """A figure with its text form as the alternative text, which nbconvert would leave out."""
    words = escape(data.get("text/plain", "").strip("<>"))
    return f'<img alt="{words}" src="data:image/png;base64,{data["image/png"].strip()}">'


def _read(lesson: Path, *, solutions: bool) -> nbformat.NotebookNode:
    notebook = nbformat.read(lesson, as_version=4)
    if not solutions:
        notebook.cells = [c for c in notebook.cells if "solution" not in c.metadata.get("tags", ())]
    return notebook
