"""From an upload to a saved report, by mouse and keyboard, in a real JupyterLab."""

import hashlib

import nbformat
import pandas as pd
import pytest
from playwright.sync_api import expect

import tslab
from tests.browser.lab import PATIENCE, run_lesson
from tests.tables.forms import Form, as_text

KEEP_WIDGETS = "@jupyter-widgets/jupyterlab-manager:saveWidgetState"


def shows(locator, text):
    expect(locator).to_contain_text(text, timeout=PATIENCE)


def upload(page, name, content):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a CSV").click()
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})


def keep_widget_state(page, wanted):
    """Set "Save Widget State Automatically", in the Settings menu."""
    toggled = f"jupyterapp.commands.isToggled('{KEEP_WIDGETS}')"
    if page.evaluate(toggled) != wanted:
        page.evaluate(f"jupyterapp.commands.execute('{KEEP_WIDGETS}')")
    page.wait_for_function(toggled if wanted else f"!{toggled}")


def save_notebook(page):
    """Return the notebook as the browser sent it to be saved."""
    page.evaluate("jupyterapp.shell.currentWidget.context.save()")
    return page.evaluate("JSON.stringify(jupyterapp.shell.currentWidget.model.toJSON())")


def test_an_awkward_upload_becomes_a_report_and_stays_out_of_the_notebook(browser, server):
    steel = tslab.load("steel")
    table = pd.DataFrame(
        {
            "Prüfling": [f"private-{number}" for number in range(len(steel))],
            "Zyklen, mäßig": steel["low_cycles"] / 1000,
            "Zyklen, höher": steel["high_cycles"] / 1000,
        }
    )
    file = as_text(table, Form("cp1252", ";", ",", line_end="\r\n", title=("Prüfstand",)))
    notebook = server.folder / "mine.ipynb"
    cell = nbformat.v4.new_code_cell("from tslab import workbook\nworkbook.workbench()")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), notebook)

    with run_lesson(browser, server, notebook.name) as page:
        bench = page.locator(".tslab-workbench")
        upload(page, "scan.csv", b"%PDF-1.7" + bytes(12_000_000))  # over Jupyter's usual limit
        shows(bench.get_by_role("alert"), "is a PDF")

        upload(page, "Stähle.csv", file)
        shows(bench, "encoding cp1252, semicolons, decimal comma, header in row 2")
        shows(bench, "private-0")
        bench.locator(".tslab-age select").select_option(label="Zyklen, mäßig")
        bench.get_by_role("button", name="Fit", exact=True).click()
        shows(bench.locator(".tslab-usage"), "needs a column")
        bench.locator(".tslab-usage select").select_option(label="Zyklen, höher")
        bench.get_by_role("button", name="Fit", exact=True).click()
        shows(bench, "does the damage of 6.61 units")  # Duchesne and Lawless (2000), Table 2

        bench.get_by_label("Name", exact=True).fill("Bericht")
        bench.get_by_role("button", name="Save the report").click()
        shows(bench, "Saved Bericht.html")
        bench.get_by_role("button", name="Save the report").click()
        shows(bench.get_by_role("alert"), "Nothing was saved")

        for with_widgets in (False, True):
            keep_widget_state(page, with_widgets)
            assert ("private-0" in save_notebook(page)) == with_widgets
            saved = notebook.read_text(encoding="utf-8")
            assert "<Workbench" in saved
            assert not any(
                word in saved for word in ("private-", "Zyklen", "Stähle", "widget-state")
            )
        keep_widget_state(page, False)

        page.goto((server.folder / "Bericht.html").as_uri())
        shows(page.locator("body"), 'One unit of "Zyklen, höher" does the damage of 6.61 units')
        shows(page.locator("body"), hashlib.sha256(file).hexdigest())
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True, True]

    estimates = pd.read_csv(server.folder / "Bericht-estimates.csv", index_col=0)
    assert estimates.loc["eta", "estimate"] == pytest.approx(6.61 / 7.61, abs=2e-4)
