import urllib.error

import pytest

from tests.browser.lab import nudge, run_lesson
from tslab.workbook._lessons import lessons

CUT_OFF = """() => [...document.querySelectorAll('.jp-OutputArea .widget-label, .jupyter-button')]
    .filter(label => label.offsetParent && label.scrollWidth > label.clientWidth + 1)
    .map(label => label.textContent)"""


@pytest.mark.parametrize("lesson", lessons(), ids=lambda path: path.stem)
def test_lesson_runs_and_each_figure_follows_its_control(browser, server, lesson):
    with run_lesson(browser, server, lesson.name) as page:
        errors = page.locator("[data-mime-type='application/vnd.jupyter.stderr']")
        assert errors.all_inner_texts() == []
        assert page.locator("mjx-merror").all_inner_texts() == []
        assert page.evaluate(CUT_OFF) == []
        explorers = page.locator(".tslab-explorer")
        assert explorers.count() == lesson.read_text(encoding="utf-8").count('"<Explorer: ')
        for explorer in explorers.all():
            before = explorer.locator("img").screenshot()
            nudge(page, explorer)
            assert explorer.locator("img").screenshot() != before
            assert "Unexpected" not in explorer.inner_text()


def test_jupyterlab_keeps_its_token_and_loopback_address(server):
    with pytest.raises(urllib.error.HTTPError, match="403") as refusal:
        server.request("/api/contents", token=False)
    refusal.value.close()
    port, log = server.url.rpartition(":")[2], (server.folder.parent / "server.log").read_text()
    assert f"//localhost:{port}/lab/tree/00-start-here.ipynb?token=" in log
