"""Every lab in real JupyterLab. They share one notebook, since opening it is the slow part."""

import pytest
from browser.jupyter_harness import LAYOUT_FAULTS, Notebook
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

CONTROLS = {
    "GPLab": "Length-scale",
    "MixtureLab": "Duration",
    "RKSLab": "Features",
    "SpectralLab": "Frequency",
    "WeylLab": "Window s",
    "InitLab": "Step",
}
INDEX = {name: at for at, name in enumerate(CONTROLS)}
PATIENCE = 60_000  # milliseconds


@pytest.fixture(scope="module")
def opened(browser, servers):
    cells = [f"import cswidgets as cs\nlab = cs.{name}()\nlab.wait()\nlab" for name in CONTROLS]
    notebook = Notebook(browser, servers("lab"), cells)
    yield notebook
    notebook.close()


@pytest.fixture
def notebook(opened):
    opened.errors.clear()
    yield opened
    assert opened.errors == []
    assert opened.page.locator(".csw-error").all_inner_texts() == []


def in_view(notebook, name):
    notebook.widget(INDEX[name]).scroll_into_view_if_needed()
    return INDEX[name], notebook.steady(INDEX[name])


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@pytest.mark.parametrize("name", CONTROLS)
def test_a_control_redraws_by_keyboard(notebook, name):
    index, before = in_view(notebook, name)
    notebook.press(CONTROLS[name], times=2, index=index)
    notebook.wait_for_redraw(before, index)


@pytest.mark.parametrize(
    ("name", "chart", "picker", "slider", "count"),
    [("GPLab", 1, "Point", "Point x", 3), ("SpectralLab", 0, "Component", "Frequency", 2)],
)
def test_click_adds_a_dot_and_dragging_it_redraws_before_release(
    notebook, name, chart, picker, slider, count
):
    index, _ = in_view(notebook, name)
    mouse, figure = notebook.page.mouse, notebook.widget(index).locator(".bqplot.figure").nth(chart)
    chosen = notebook.control(picker, index).locator("option:checked")
    readout = notebook.control(slider, index).locator(".widget-readout")
    x, y = centre(figure)
    mouse.click(x, y - 50)
    expect(chosen).to_have_text(f"{count + 1} of {count + 1}", timeout=PATIENCE)
    notebook.steady(index)
    dot = figure.locator("g.object_grp").last
    assert centre(dot) == pytest.approx((x, y - 50), abs=3)

    start = readout.inner_text()
    curves = "figure => [...figure.querySelectorAll('path.line')].map(p => p.getAttribute('d'))"
    before = figure.evaluate(curves)
    mouse.down()
    mouse.move(x + 120, y - 10, steps=12)
    expect(readout).not_to_have_text(start, timeout=PATIENCE)
    notebook.steady(index)
    assert figure.evaluate(curves) != before
    mouse.up()
    notebook.steady(index)
    assert centre(dot) == pytest.approx((x + 120, y - 10), abs=3)
    assert centre(figure.locator("g.object_grp").first) == pytest.approx(centre(dot), abs=2)
    assert float(readout.inner_text()) > float(start)

    notebook.widget(index).get_by_role("button", name="Remove").press("Enter")
    expect(chosen).to_have_text(f"{count} of {count}", timeout=PATIENCE)


def test_a_slider_redraws_while_it_is_held(notebook):
    index, before = in_view(notebook, "MixtureLab")
    handle = notebook.control("Length-scale 1", index).locator(".noUi-handle")
    handle.hover()
    (x, y), mouse = centre(handle), notebook.page.mouse
    mouse.down()
    mouse.move(x + 40, y, steps=10)
    notebook.wait_for_redraw(before, index)
    notebook.steady(index)
    mouse.up()
    assert centre(handle)[0] == pytest.approx(x + 40, abs=3)


def test_rks_in_two_dimensions_and_back(notebook):
    index, _ = in_view(notebook, "RKSLab")
    maps = notebook.widget(index).locator("image.heatmap")
    notebook.press("Inputs", "End", index=index)
    expect(maps).to_have_count(3, timeout=PATIENCE)
    notebook.steady(index)
    notebook.press("Inputs", "Home", index=index)
    expect(maps).to_have_count(0, timeout=PATIENCE)
    notebook.steady(index)


def test_play_advances_the_race(notebook):
    index, before = in_view(notebook, "InitLab")
    play = notebook.widget(index).locator(".widget-play button").first
    play.press("Enter")
    notebook.wait_for_redraw(before, index)
    play.press("Enter")


@pytest.mark.parametrize(("width", "theme"), [(1366, "light"), (800, "dark")])
def test_nothing_overlaps_or_is_clipped(notebook, width, theme):
    notebook.set_theme(theme)
    notebook.resize(width, 7000)  # bqplot lays out only the figures that are on the screen
    notebook.page.locator(".jp-Cell").first.evaluate("cell => cell.scrollIntoView()")
    notebook.steady(len(INDEX) - 1)
    for name, index in INDEX.items():
        expect(notebook.widget(index)).to_be_in_viewport(ratio=0.99)
        assert notebook.widget(index).evaluate(LAYOUT_FAULTS) == [], name
