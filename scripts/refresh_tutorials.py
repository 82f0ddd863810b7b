"""Run notebooks and store their outputs in place: all the tutorials, or the ones named.

A notebook that fails is left as it was.
"""

import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from cswidgets.atomic import write_atomically

TUTORIALS = Path(__file__).resolve().parents[1] / "tutorials"
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    ).execute()
    notebook.metadata.pop("widgets", None)
    notebook.metadata["language_info"] = {"name": "python"}
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        for output in cell.get("outputs", []):
            # A view of a widget that no longer exists would hide its still picture.
            output.get("data", {}).pop(WIDGET_VIEW, None)
    write_atomically(path, (nbformat.writes(notebook) + "\n").encode())


def main(names: list[str]) -> int:
    failed = False
    for path in [Path(name).resolve() for name in names] or sorted(TUTORIALS.glob("*.ipynb")):
        start = time.monotonic()
        try:
            refresh(path)
        except (CellExecutionError, FileNotFoundError) as error:
            print(f"{path.name} failed:\n{error}", file=sys.stderr)
            failed = True
        else:
            seconds, size = time.monotonic() - start, path.stat().st_size
            print(f"{path.name}: {seconds:.0f} s, {size / 1000:.0f} kB", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
