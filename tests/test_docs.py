"""The manual's examples run, its links resolve, and its reference is current."""

import re

import pytest

from tests.pages import DOCS, reference
from tslab.workbook._lessons import lessons

ROOT = DOCS.parent
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted(DOCS.glob("*.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    """The page's Python blocks, if they make a script: one that starts with its imports."""
    blocks = re.findall(r"```python\n(.*?)```", text(page), re.S)
    return blocks if blocks and blocks[0].startswith(("import ", "from ")) else []


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.stem)
def test_examples_run_without_a_warning(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in examples(page):
        exec(block, namespace)
    assert any("tslab" in getattr(each, "__name__", "") for each in namespace.values())


def test_links_resolve():
    for page in PAGES:
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", text(page), flags=re.S)
        for target in re.findall(r"\]\((?!http)([^)#]+)", prose):
            assert (page.parent / target).exists(), (page.name, target)


def test_readme_lists_every_page_and_lesson():
    for file in [*DOCS.glob("*.md"), *lessons()]:
        assert f"({file.parent.name}/{file.name})" in text(ROOT / "README.md")


def test_reference_is_current():
    assert text(DOCS / "reference.md") == reference(), "Run `python run.py pages`."
