"""How soon the Explorer answers: a control's first redraw, and measles' first picture.

Run `python benchmarks/redraw.py`. It times the Python side, and then real JupyterLab if Chromium
and Playwright are there. On Linux, `taskset -c 0` in front confines all of it to one core.
"""

import shutil
import statistics
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import cswidgets as cs

PAPERS = {"surface": "rks", "background": "none", "exclusivity": 0.0}
CASES = {
    "The playground": ("playground", {}),
    "Measles seasons, paper's model": ("measles_seasons", PAPERS),
    "Coal, paper's model": ("coal", PAPERS),
    "Coal, arrival times": ("coal", {}),
    "Seat belts, arrival times": ("seatbelts", {}),
}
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
        setTimeout(() => resolve(null), 4000);  // a fit may come out the same
        const observer = new MutationObserver(() => {
            observer.disconnect();
            requestAnimationFrame(() => resolve(performance.now() - start));
        });
        for (const mark of root.querySelectorAll('.csw-view :is(.curve, image.heatmap)'))
            observer.observe(mark, {subtree: true, attributeFilter: ['d', 'href']});
    }, {once: true, capture: true}));
}"""


def report(what: str, times: list[float | None]) -> None:
    """None stands for a move that left the picture as it was."""
    milliseconds = [time for time in times if time is not None]
    median, most = statistics.median(milliseconds), max(milliseconds)
    quick = f"{sum(time <= 150 for time in milliseconds)} of {len(milliseconds)}"
    print(f"{what}: median {median:.0f} ms, most {most:.0f} ms, {quick} within 150 ms")
    print(*map(round, milliseconds), f"and {times.count(None)} with no change", flush=True)


def in_python(case: str, data: str, settings: dict[str, Any]) -> None:
    explorer = cs.Explorer(getattr(cs.datasets, data)(), **settings)
    explorer.wait()
    times, redraws = [], []
    explorer._stage.view.series.mean.mark.observe(
        lambda _: redraws.append(time.perf_counter()), "y"
    )
    for name, value in CHANGES:
        if explorer._controls.by_name[name].field.disabled:
            continue
        redraws.clear()
        start = time.perf_counter()
        setattr(explorer, name, value)
        explorer.wait()
        times.append(1000 * (redraws[0] - start) if redraws else None)
    explorer.close()
    report(f"{case}, from a trait's change to a new posterior mean", times)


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


def redraw(notebook: Any, name: str, key: str) -> float | None:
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
            for case, (data, settings) in CASES.items():
                cell = f"import cswidgets as cs\ncs.Explorer(cs.datasets.{data}(), **{settings})"
                notebook = Notebook(browser, server, [cell], size=(1366, 900))
                idle = settled(notebook).locator(".csw-side .csw-idle label").all_inner_texts()
                times = [redraw(notebook, name, key) for name, key in KEYS if name not in idle]
                report(f"{case} in JupyterLab, from a key press to a repainted curve or map", times)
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
    for case, (data, settings) in CASES.items():
        in_python(case, data, settings)
    measles_in_python("stored fit")
    measles_in_python("first step of a real fit", random_state=1)
    if (chromium := shutil.which("chromium")) and find_spec("playwright"):
        in_jupyterlab(chromium)
