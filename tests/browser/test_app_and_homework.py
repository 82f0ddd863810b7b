import os
import re
import shutil
from contextlib import contextmanager

import nbformat
import pytest
from browser.jupyter_harness import DRAWN, PATIENCE
from homework.classroom import Classroom
from project.launching import BINDER, CSWIDGETS, LAB_OPTIONS, ROOT, running

from cswidgets.serving.page import LABS

pytestmark = pytest.mark.browser


@contextmanager
def visiting(browser, address):
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(PATIENCE * 1000)
        # Voila's page links to icon fonts on a CDN, and tests stay on this machine.
        context.route(re.compile("^https://"), lambda route: route.fulfill(content_type="text/css"))
        page = context.new_page()
        page.goto(f"http://{address}", wait_until="commit")
        yield page


def choose(page, title):
    """Open a widget of the app, and wait until it has drawn something."""
    page.get_by_role("button", name=title, exact=True).click()
    page.locator(".csw").first.locator(".mod-active", has_text=title).wait_for()
    shown = page.locator(".csw-lab" if title in LABS else ".csw:has(.csw-finding)")
    page.wait_for_function(DRAWN, arg=shown.element_handle())
    return shown


def test_the_app_opens_on_the_explorer_and_keeps_a_labs_state(browser, tmp_path):
    with running(tmp_path, *CSWIDGETS, "app") as address, visiting(browser, address) as page:
        page.get_by_role("button", name="Upload a file").wait_for()
        assert page.get_by_text("Path", exact=True).is_hidden()
        lab = choose(page, "RKS features")
        slider = lab.locator(".noUi-handle").first
        before = lab.inner_text()
        slider.press("End")
        page.wait_for_function(
            "([lab, text]) => lab.innerText !== text", arg=[lab.element_handle(), before]
        )
        moved = slider.get_attribute("aria-valuenow")
        choose(page, "Explorer")
        choose(page, "RKS features")
        assert slider.get_attribute("aria-valuenow") == moved
        assert page.locator(".csw-error").count() == 0


@pytest.mark.skipif(os.name == "nt", reason="Binder runs on Linux")
def test_binders_link_shows_the_app_and_no_code(browser, tmp_path):
    (tmp_path / "binder").mkdir()
    (tmp_path / "binder" / "app.ipynb").write_bytes((ROOT / "binder" / "app.ipynb").read_bytes())
    manual = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    [route] = re.findall(r"urlpath=(voila\S+)", manual)
    with (
        running(tmp_path, *BINDER, *LAB_OPTIONS) as address,
        visiting(browser, f"{address}/{route}?token=test") as page,
    ):
        page.get_by_text("up to 100 MB").wait_for()
        page.get_by_text("Path", exact=True).wait_for()
        choose(page, "Gaussian processes")
        assert "import" not in page.locator("body").inner_text().split()


def test_a_students_notebook_runs_in_jupyterlab_and_is_marked(open_notebook, servers, tmp_path):
    room = Classroom(tmp_path)
    [student] = room.assign(["Student 1"])
    room.answer(student, change=0.5, when="20, 24", duration="3, 9", first="B")
    cells = nbformat.read(room.notebook(student), as_version=4).cells
    quick = "Explorer(data, n_restarts=0, max_iter=3, kernel='rbf')"
    code = [c.source.replace("Explorer(data)", quick) for c in cells if c.cell_type == "code"]
    root = servers("lab").root
    shutil.copy(room.notebook(student).with_name("data.csv"), root)
    notebook = open_notebook(code)
    notebook.page.get_by_text("All four can be read").wait_for(state="attached")
    notebook.page.evaluate("jupyterapp.commands.execute('docmanager:save')")
    saved = notebook.page.evaluate("jupyterapp.shell.currentWidget.context.path")
    shutil.copy(root / saved, room.notebook(student))
    [row] = room.mark()
    assert (row["status"], row["change_lost"], row["when_low"]) == ("marked", "25.0", "20.0")
    assert notebook.errors == []
