"""Run a lesson and save its outputs in the form in which lessons are committed."""

from __future__ import annotations

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

_LIVE_WIDGET = "application/vnd.jupyter.widget-view+json"
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def refresh(lesson: Path) -> None:
    """Replace the saved outputs. A widget is saved as its still, which needs no kernel."""
    notebook = nbformat.read(lesson, as_version=4)
    client = NotebookClient(
        notebook, record_timing=False, store_widget_state=False, coalesce_streams=True
    )
    client.execute(cwd=str(lesson.parent), env={**os.environ, "TQDM_DISABLE": "1"})
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(_LIVE_WIDGET, None)
    notebook.metadata = nbformat.from_dict(_METADATA)
    nbformat.write(notebook, lesson)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        refresh(Path(argument))
