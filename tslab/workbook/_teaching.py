"""Two forms of a lesson for teachers: without its solutions, and as a web page."""

from __future__ import annotations

import re
from html import escape
from pathlib import Path

import nbformat
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

_LESSON_LINK = re.compile(r"\]\((\d\d-[\w-]+)\.ipynb")
_PAGE = """
{%- extends 'lab/index.html.j2' -%}
{%- block html_head_js %}{% endblock -%}
{%- block html_head_js_mathjax %}{% endblock -%}
{%- block html_head_js_mermaidjs %}{% endblock -%}
{%- block html_head_css -%}
<style>
main { max-width: 1020px; margin: auto }
math { font-family: "Latin Modern Math", "STIX Two Math", "DejaVu Math TeX Gyre", math }
math[display=block] { margin: 1em 0 }
</style>
{%- endblock -%}
"""


class _WithMathML(IPythonRenderer):
    """Formulas that a browser shows by itself, so that a page needs no script and no network."""

    def block_math(self, body: str) -> str:
        return convert(body, display="block")

    def inline_math(self, body: str) -> str:
        return convert(body)


def without_solutions(lesson: Path) -> bytes:
    return nbformat.writes(_read(lesson, solutions=False)).encode()


def as_html(lesson: Path, *, solutions: bool = True) -> bytes:
    """A self-contained page with the saved outputs, in which each widget is its still."""
    notebook = _read(lesson, solutions=solutions)
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if "image/png" in output.get("data", {}):
                output.data = {"text/html": _image(output.data)}
    title = notebook.cells[0].source.partition("\n")[0].lstrip("# ")
    exporter = HTMLExporter(
        raw_template=_PAGE,
        filters={"markdown2html": _markdown},
        exclude_input_prompt=True,
        exclude_output_prompt=True,
    )
    return exporter.from_notebook_node(notebook, {"metadata": {"name": title}})[0].encode()


def _markdown(source: str) -> str:
    linked = _LESSON_LINK.sub(r"](\1.html", source)
    return MarkdownWithMath(renderer=_WithMathML(escape=False)).render(linked)


def _image(data: dict[str, str]) -> str:
    """A figure with its text form as the alternative text, which nbconvert would leave out."""
    words = escape(data.get("text/plain", "").strip("<>"))
    return f'<img alt="{words}" src="data:image/png;base64,{data["image/png"].strip()}">'


def _read(lesson: Path, *, solutions: bool) -> nbformat.NotebookNode:
    notebook = nbformat.read(lesson, as_version=4)
    if not solutions:
        notebook.cells = [c for c in notebook.cells if "solution" not in c.metadata.get("tags", ())]
    return notebook
