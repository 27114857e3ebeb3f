"""Write the two pages of docs/ that are made from the code: `python run.py pages`."""

import contextlib
import importlib
import inspect
import io
import sys
from functools import cached_property
from pathlib import Path

from tslab.workbook._reproduce import reproduce

DOCS = Path(__file__).resolve().parents[1] / "docs"
PACKAGES = ["tables", "timescale", "warranty", "degradation", "hazards"]
PACKAGES += ["studies", "plots", "widgets", "workbook"]
COMMON = {"params", "se", "facts", "cautions", "loglik"}

REFERENCE = """# Reference

Every public call, with its arguments. `help(timescale.fit)`, or `timescale.fit?` in a notebook,
explains each argument and gives an example. `python run.py pages` writes this page.

Every fit returns an immutable result that pickles. It has `params`, `se`, `conf_int(level=0.95)`,
`summary()`, `facts` (what was done), `cautions`, and `loglik` where there is one.

| `tslab.` | Is |
|---|---|
| `load`, `read_table` | The same as in `tslab.tables` |
| `DataError` | A `ValueError`: the input is wrong. It names the place, the cause and the way out |
| `FitError` | The data are sound, but there is no finite estimate |
| `FitWarning` | There is an estimate, but it should not be trusted |

| Command | Does |
|---|---|
| `tslab lab [DIR] [--copy-only] [-- options]` | Copies the lessons and opens JupyterLab |
| `tslab student [DIR]` | Writes the lessons without their solutions |
| `tslab html [DIR] [--no-solutions]` | Writes the lessons as web pages |
| `tslab reproduce [paper ...] [--jobs N] [--brief]` | Recomputes the papers' tables |
"""

PUBLISHED = """# Published results beside ours

This is the output of `tslab reproduce`, which recomputes each table at its paper's replication and
fails if a number is off for no stated reason. A tolerance comes from the printed digits, from the
Monte Carlo errors of both studies, or from the limits of [our copy of the data](../data/README.md).
`python run.py pages` writes this page.
"""


class Shown(str):
    __repr__ = str.__str__


def signature(function):
    """The arguments without their annotations, and without `self`."""

    def bare(parameter):
        default = parameter.default
        if default is not parameter.empty:
            text = repr(default).replace("'", '"')
            default = Shown("..." if "<" in text or default is ... else text)
        return parameter.replace(annotation=parameter.empty, default=default)

    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([bare(each) for each in parameters if each.name != "self"])


def first_sentence(thing):
    return " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split())


def members(kind, offered):
    """What a class has, but for what every fit has and what it takes from an offered class."""
    bases = [base for base in kind.__mro__[1:] if base.__name__ in offered]
    yield from (f"  - All that a `{base.__name__}` has." for base in bases)
    for name, member in (
        (name, inspect.getattr_static(kind, name)) for name in dir(kind) if is_ours(kind, name)
    ):
        told = name in COMMON or any(
            inspect.getattr_static(base, name, None) is member for base in bases
        )
        if not name.startswith("_") and not told:
            member = getattr(kind, name) if isinstance(member, classmethod) else member
            if inspect.isroutine(member) and not isinstance(member, cached_property):
                yield f"  - `.{name}{signature(member)}` {first_sentence(member)}".rstrip()
            elif isinstance(member, property | cached_property):
                yield f"  - `.{name}` {first_sentence(member)}".rstrip()


def is_ours(kind, name):
    return any(name in vars(base) and base.__module__.startswith("tslab") for base in kind.__mro__)


def reference():
    lines = [REFERENCE]
    for package in PACKAGES:
        module = importlib.import_module(f"tslab.{package}")
        lines += [f"## tslab.{package}\n\n{first_sentence(module)}\n"]
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            thing = getattr(module, name)
            is_class = isinstance(thing, type)
            is_result = is_class and "Parameters\n" not in thing.__doc__
            arguments = "" if is_result else f"`{signature(thing)}`"
            lines += [f"- **`{name}`**{arguments}  \n  {first_sentence(thing)}"]
            lines += members(thing, module.__all__) if is_class else []
        lines += [""]
    return "\n".join(lines)


def main():
    (DOCS / "reference.md").write_text(reference(), encoding="utf-8")
    with contextlib.redirect_stdout(io.StringIO()) as tables:
        sound = reproduce(n_jobs=-1)
    (DOCS / "published.md").write_text(f"{PUBLISHED}\n{tables.getvalue()}", encoding="utf-8")
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
