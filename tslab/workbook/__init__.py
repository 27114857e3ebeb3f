"""Exercises, reports and the command line."""


def __getattr__(name: str) -> object:
    """Offer the names in the `__all__` of this package's modules."""
    import importlib
    import pathlib
    import re

    for file in sorted(pathlib.Path(__file__).parent.glob("_[a-z]*.py")):
        offered = re.search(r"^__all__ = \[[^]]*", file.read_text(encoding="utf-8"), re.M)
        if offered and f'"{name}"' in offered[0]:
            return getattr(importlib.import_module(f"{__name__}.{file.stem}"), name)
    raise AttributeError(name)
