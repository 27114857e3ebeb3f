"""Keep the workbench's preview and results out of saved notebooks."""

from __future__ import annotations

from typing import Any

MARK = "tslab-workbench"  # the CSS class by which a workbench is known in widget state


def drop_workbench_state(model: dict[str, Any], **ignored: Any) -> None:
    """A Jupyter `pre_save_hook`.

    With "Save Widget State Automatically" on, JupyterLab writes whatever widgets show into the
    notebook. This removes that state from any notebook that has a workbench.
    """
    if model.get("type") == "notebook" and isinstance(model.get("content"), dict):
        metadata = model["content"].get("metadata", {})
        if MARK in str(metadata.get("widgets", "")):
            del metadata["widgets"]
