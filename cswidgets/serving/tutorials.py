"""Copying the tutorials to the user's folder, and opening them in JupyterLab."""

import os
import sys
from pathlib import Path
from urllib.parse import quote

from cswidgets.atomic import write_atomically
from cswidgets.serving import PACKAGE, configure_jupyter


def tutorials_folder() -> Path:
    """Inside the package in a wheel, and beside it in a clone."""
    packaged = PACKAGE / "_tutorials"
    return packaged if packaged.is_dir() else PACKAGE.parent / "tutorials"


def copy_tutorials(source: Path, destination: Path) -> list[Path]:
    """Copy the files that are absent, and return the ones that were kept although they differ."""
    kept = []
    for original in sorted(source.rglob("*")):
        relative = original.relative_to(source)
        if original.is_dir() or any(part.startswith((".", "__")) for part in relative.parts):
            continue
        copy = destination / relative
        if not os.path.lexists(copy):
            copy.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(copy, original.read_bytes())
        elif not copy.is_file() or copy.read_bytes() != original.read_bytes():
            kept.append(relative)
    return kept


def open_tutorials(options: list[str]) -> None:
    source, destination = tutorials_folder(), Path.cwd() / "tutorials"
    notebooks = sorted(source.glob("*.ipynb"))
    if not notebooks:
        sys.exit(f"cswidgets: there are no tutorials in {source}; install the package again.")
    try:
        kept = copy_tutorials(source, destination)
    except OSError as error:
        sys.exit(f"cswidgets: cannot copy the tutorials to {destination}: {error.strerror}.")
    print(f"The tutorials are in {destination}.", flush=True)
    if kept:
        names = ", ".join(map(str, kept))
        print(f"Kept your {names}. To get the original, rename yours and run again.", flush=True)
    defaults = {"--LabApp.default_url": f"/lab/tree/tutorials/{quote(notebooks[0].name)}"}
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in most containers
        defaults["--ServerApp.allow_root"] = "True"
    given = {option.partition("=")[0] for option in options}
    configure_jupyter()
    from jupyterlab.labapp import LabApp

    extra = [f"{name}={value}" for name, value in defaults.items() if name not in given]
    LabApp.launch_instance([*extra, *options])
