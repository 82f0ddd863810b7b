import io
import re

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.browser

COAL = "import cswidgets as cs\ncs.Explorer(cs.datasets.coal(), n_restarts=0)"
NO_ARGUMENT = "import cswidgets as cs\ncs.Explorer(n_restarts=0)"


def button(notebook, name):
    return notebook.widget().get_by_role("button", name=name)


def wait_for_text(notebook, text):
    notebook.widget().get_by_text(text).filter(visible=True).first.wait_for()


def settle(notebook, setting):
    """Wait until the code on show, which is that of the settled fit, has this setting."""
    notebook.widget().locator(".csw-code").filter(has_text=setting).wait_for(state="attached")
    button(notebook, "Refit").wait_for()
    return notebook.steady()


def upload(notebook, path):
    with notebook.page.expect_file_chooser() as chooser:
        button(notebook, "Upload a file").click()
    chooser.value.set_files(path)


def download(notebook, name):
    button(notebook, "Download").press("Enter")
    with notebook.page.expect_download() as started:
        button(notebook, name).click()
    return started.value.path().read_bytes()


def test_the_three_controls_redraw_in_jupyterlab(open_notebook):
    notebook = open_notebook([COAL])
    before = settle(notebook, "n_rks=")
    for name, key, setting in (
        ("RKS features", "End", "n_rks=30"),
        ("Components", "Home", "n_components=1"),
        ("Log determinant", "w", "logdet='weyl-middle'"),
    ):
        notebook.press(name, key)
        after = settle(notebook, setting)
        assert after != before, name
        before = after
    assert notebook.layout_faults() == []
    finding = notebook.widget().locator(".csw-finding").inner_text()
    notebook.widget().get_by_role("status").filter(has_text=finding).wait_for(state="attached")

    notebook.set_theme("dark")
    notebook.resize(800)
    for fold, text in (("Effect", "This assumes"), ("Checks", "held out"), ("Evidence", "chosen")):
        button(notebook, fold).press("Enter")
        wait_for_text(notebook, text)
        assert notebook.layout_faults() == [], fold
        assert notebook.access_faults() == [], fold
    assert notebook.errors == []


def test_the_measles_map_answers_a_click_the_slider_and_play(open_notebook):
    notebook = open_notebook(["import cswidgets as cs\ncs.Explorer(cs.datasets.measles())"])
    wait_for_text(notebook, "stored fit")
    wait_for_text(notebook, "posterior mean")
    states = notebook.page.locator(".csw-map path.event_layer")
    names = states.evaluate_all("paths => paths.map(path => path.__data__.properties.name)")
    states.nth(names.index("Kansas")).click()
    notebook.page.locator(".csw-legend b", has_text="Kansas").wait_for()

    def fills():
        return notebook.page.locator(".csw-map path").evaluate_all("p => p.map(e => e.style.fill)")

    by_midpoint = fills()
    time = notebook.page.locator(".widget-slider", has_text="Time").locator(".noUi-handle")
    time.press("ArrowRight")
    wait_for_text(notebook, "has gone by 193")
    assert fills() != by_midpoint
    early = fills()
    notebook.page.locator(".widget-play button").first.click()
    wait_for_text(notebook, re.compile(r"has gone by (19[7-9]|20)"))
    notebook.page.locator(".widget-play button").first.click()
    assert fills() != early
    assert notebook.layout_faults() == []
    assert notebook.access_faults() == []
    button(notebook, "Projector").click()
    notebook.page.locator(".csw-projector").wait_for()
    assert notebook.layout_faults() == []
    assert notebook.errors == []


@pytest.mark.parametrize("kind", ["notebook", "voila"])
def test_it_redraws_and_downloads_elsewhere(open_notebook, kind):
    notebook = open_notebook([COAL], kind=kind)
    before = settle(notebook, "n_rks=")
    notebook.press("Components", "Home")
    assert settle(notebook, "n_components=1") != before
    assert "midpoint" in pd.read_csv(io.BytesIO(download(notebook, "Changes (CSV)")))
    assert notebook.layout_faults() == []
    assert notebook.access_faults() == []
    assert notebook.errors == []


def test_a_windows_file_goes_from_upload_to_download(open_notebook, tmp_path):
    days = pd.date_range("2023-01-02", periods=60, freq="7D")
    cases = 20 + 15 * (np.arange(60) >= 30) + np.random.default_rng(0).standard_normal(60)
    rows = [
        f"{d:%d.%m.%Y};" + f"{y:.1f}".replace(".", ",") for d, y in zip(days, cases, strict=True)
    ]
    (tmp_path / "Fälle.csv").write_bytes("\r\n".join(["Datum;Fälle", *rows, ""]).encode("cp1252"))
    (tmp_path / "huge.csv").write_bytes(b"t,y\n" + b"1,2\n" * 3_000_000)

    notebook = open_notebook([NO_ARGUMENT])
    settle(notebook, "coal")
    upload(notebook, tmp_path / "huge.csv")
    wait_for_text(notebook, "huge.csv is 12.0 MB, and uploads here are limited to 10 MB")
    notebook.errors.clear()  # the server has hung up on that message, and the page reconnects
    notebook.page.wait_for_function(
        "jupyterapp.shell.currentWidget.sessionContext.session.kernel.connectionStatus"
        " === 'connected'"
    )

    upload(notebook, tmp_path / "Fälle.csv")
    wait_for_text(notebook, "separated by semicolons")
    assert notebook.layout_faults() == []
    assert notebook.access_faults() == []
    button(notebook, "Fit this data").click()
    settle(notebook, "Fälle.csv")
    assert "2023" in notebook.widget().locator(".csw-finding").inner_text()
    changes = pd.read_csv(io.BytesIO(download(notebook, "Changes (CSV)")), parse_dates=["midpoint"])
    assert len(changes) == 1 and days[28] <= changes["midpoint"][0] <= days[31]
    assert notebook.errors == []
