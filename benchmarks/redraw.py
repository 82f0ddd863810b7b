"""How soon the Explorer answers: a control's first redraw, and measles' first picture.

Run `python benchmarks/redraw.py`. It times the Python side, and then real JupyterLab if Chromium
and Playwright are there. On Linux, `taskset -c 0` in front confines all of it to one core.
"""

import shutil
import statistics
import sys
import tempfile
import threading
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import cswidgets as cs

PAPERS = {"surface": "rks", "background": "none", "exclusivity": 0.0}
DATA = {"playground": {}, "measles_seasons": {}, "coal": PAPERS, "seatbelts": {}}
CHANGES = [
    *(("n_rks", value) for value in (6, 8, 12, 20)),
    *(("n_components", value) for value in (3, 4, 1)),
    *(("logdet", value) for value in ("weyl-middle", "weyl-greedy", "weyl-exact")),
]
KEYS = [
    *[("RKS features", "ArrowRight")] * 4,
    *[("Components", "ArrowRight")] * 3,
    *[("Log determinant", "w")] * 3,
    *[("RKS features", "ArrowLeft")] * 7,
    *[("Components", "ArrowLeft")] * 3,
]
STOPWATCH = """root => {
    window.redraw = new Promise(resolve => root.addEventListener('keydown', () => {
        const start = performance.now();
        setTimeout(() => resolve(5000), 5000);  // a fit may come out the same
        const observer = new MutationObserver(() => {
            observer.disconnect();
            requestAnimationFrame(() => resolve(performance.now() - start));
        });
        for (const mark of root.querySelectorAll('.csw-view :is(.curve, image.heatmap)'))
            observer.observe(mark, {subtree: true, attributeFilter: ['d', 'href']});
    }, {once: true, capture: true}));
}"""


def next_change(mark: Any, trait: str) -> threading.Event:
    changed = threading.Event()
    mark.observe(lambda _: changed.set(), trait)
    return changed


def report(what: str, milliseconds: list[float]) -> None:
    median, most = statistics.median(milliseconds), max(milliseconds)
    quick = f"{sum(time <= 150 for time in milliseconds)} of {len(milliseconds)}"
    print(f"{what}: median {median:.0f} ms, most {most:.0f} ms, {quick} within 150 ms")
    print(*map(round, milliseconds), flush=True)


def in_python(data: str) -> None:
    explorer = cs.Explorer(getattr(cs.datasets, data)(), **DATA[data])
    explorer.wait()
    times = []
    for name, value in CHANGES:
        if explorer._controls.by_name[name].field.disabled:
            continue
        redrawn = next_change(explorer._stage.view.series.mean.mark, "y")
        start = time.perf_counter()
        setattr(explorer, name, value)
        redrawn.wait(60)
        times.append(1000 * (time.perf_counter() - start))
        explorer.wait()
    explorer.close()
    report(f"{data}, from a trait's change to a new posterior mean", times)


def measles_in_python(label: str, **settings: Any) -> None:
    start = time.perf_counter()
    explorer = cs.Explorer(cs.datasets.measles(), **settings)
    data_drawn = time.perf_counter() - start
    while not explorer._stage.view.map.ramp.ticks and time.perf_counter() - start < 60:
        time.sleep(0.01)
    mapped = time.perf_counter() - start
    print(f"Measles, {label}: data drawn in {data_drawn:.2f} s, map coloured in {mapped:.2f} s")
    explorer.close()


def settled(notebook: Any) -> Any:
    notebook.page.wait_for_timeout(500)
    notebook.widget().get_by_role("button", name="Refit").wait_for()
    notebook.widget().locator(":not(.csw-earlier) > .csw-comparison", has_text="error").wait_for()
    notebook.steady()
    return notebook.widget()


def redraw(notebook: Any, name: str, key: str) -> float:
    settled(notebook).evaluate(STOPWATCH)
    notebook.page.wait_for_timeout(500)  # or a list takes two keys for one word
    notebook.press(name, key)
    return notebook.page.evaluate("window.redraw")


def in_jupyterlab(chromium: str) -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from browser.jupyter_harness import CHROMIUM_FLAGS, Notebook, Server
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        server = Server("lab", home)
        try:
            for data, settings in DATA.items():
                cell = f"import cswidgets as cs\ncs.Explorer(cs.datasets.{data}(), **{settings})"
                notebook = Notebook(browser, server, [cell], size=(1366, 900))
                idle = settled(notebook).locator(".csw-side .csw-idle label").all_inner_texts()
                times = [redraw(notebook, name, key) for name, key in KEYS if name not in idle]
                report(f"{data} in JupyterLab, from a key press to a repainted curve or map", times)
                notebook.close()

            notebook = Notebook(browser, server, [cell])
            widget = settled(notebook)
            start = time.perf_counter()
            widget.get_by_label("Data set").select_option(label="Measles")
            widget.get_by_text("When the").wait_for()
            widget.locator(".csw-map path.event_layer").first.wait_for()
            print(f"Measles in JupyterLab: map coloured in {time.perf_counter() - start:.2f} s")
            notebook.close()
        finally:
            server.stop()


if __name__ == "__main__":
    for data in DATA:
        in_python(data)
    measles_in_python("stored fit")
    measles_in_python("first step of a real fit", random_state=1)
    if (chromium := shutil.which("chromium")) and find_spec("playwright"):
        in_jupyterlab(chromium)
