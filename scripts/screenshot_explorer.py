"""Take the README's screenshot in real JupyterLab: python scripts/screenshot_explorer.py"""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[1]


def main() -> None:
    sys.path.insert(0, str(ROOT / "tests"))
    from browser.jupyter_harness import CHROMIUM_FLAGS, Notebook, Server

    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        server = Server("lab", home)
        try:
            cells = ["import cswidgets as cs\ncs.Explorer(cs.datasets.playground())"]
            notebook = Notebook(browser, server, cells, size=(1366, 970))
            notebook.widget().get_by_text("This fit:").wait_for()
            notebook.press("RKS features", "Home")
            notebook.widget().get_by_text("RKS features 5 → 1").wait_for()
            notebook.widget().get_by_role("button", name="Reset").click()
            notebook.widget().get_by_text("RKS features 1 → 5").wait_for()
            notebook.steady()
            notebook.page.screenshot(path=ROOT / "docs" / "images" / "explorer.png")
        finally:
            server.stop()


if __name__ == "__main__":
    main()
