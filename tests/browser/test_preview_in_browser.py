import numpy as np
import pytest
from data.downloads import LAYOUTS

pytestmark = pytest.mark.browser

CELL = "import cswidgets as cs\ncs.Explorer(n_restarts=0, n_components=1, max_iter=15)"


def test_a_download_is_previewed_before_it_is_fitted(open_notebook, tmp_path):
    download = LAYOUTS["station_record"](np.random.default_rng(0))
    (tmp_path / "station.txt").write_text(download.text)
    notebook = open_notebook([CELL])
    panel = notebook.widget().locator(".csw-fold").first
    with notebook.page.expect_file_chooser() as chooser:
        panel.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(tmp_path / "station.txt")
    panel.get_by_text("Which column is the target?").wait_for()

    notebook.control("Target").locator("select").select_option(label="rain")
    panel.get_by_text("40 dates").wait_for()
    assert f"{download.times[-1]:%Y-%m-%d}" in panel.inner_text()
    panel.locator(".bqplot path.line[d*='L']").first.wait_for(state="attached")
    assert notebook.layout_faults() == []
    assert notebook.errors == []


def test_one_of_several_measures_is_picked_by_its_rows(open_notebook):
    rows = [f"{2001 + i},Index,{100 + i},points\n{2001 + i},Change,{i % 3},%" for i in range(9)]
    notebook = open_notebook([CELL])
    notebook.control("Paste").locator("textarea").fill("\n".join(["year,variable,y,unit", *rows]))
    notebook.widget().get_by_text("in different units").wait_for()
    notebook.control("Keep").locator("select").select_option(label="Change")
    notebook.widget().get_by_text("Kept 9 of 18 rows").wait_for()
    assert notebook.layout_faults() == notebook.access_faults() == notebook.errors == []
