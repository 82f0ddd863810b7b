"""The `cswidgets` command, which opens the tutorials or serves the Explorer."""

import argparse
import os
import sys
import tempfile
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from urllib.parse import quote

from cswidgets._version import __version__
from cswidgets.atomic import write_atomically

PACKAGE = Path(__file__).resolve().parent
UPLOAD_LIMIT = 100_000_000  # server_config/ allows messages a little larger than this

DESCRIPTION = """\
  cswidgets             copy the tutorials to ./tutorials and open them in JupyterLab
  cswidgets app [FILE]  serve the Explorer through Voila, on a table or a saved session

A file that is already in ./tutorials is never replaced. Options not listed here, such as
--port=8899 or --no-browser, go last and are passed on to JupyterLab or Voila."""


def main(argv: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="cswidgets",
        usage="cswidgets [app [FILE]] [options]",
        description=DESCRIPTION,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"cswidgets {__version__}")
    # Only leading words are ours: in "--port 8899" the number is not a file.
    words = list(takewhile(lambda argument: not argument.startswith("-"), arguments))
    _, options = parser.parse_known_args(arguments[len(words) :])
    match words:
        case []:
            open_tutorials(options)
        case ["app"]:
            serve_app(None, options)
        case ["app", name]:
            file = Path(name).expanduser().absolute()
            if not file.is_file():
                parser.error(f"there is no file {file}")
            serve_app(file, options)
        case _:
            parser.error(f"unknown command: {' '.join(words)}")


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
    _configure_jupyter()
    from jupyterlab.labapp import LabApp

    extra = [f"{name}={value}" for name, value in defaults.items() if name not in given]
    LabApp.launch_instance([*extra, *options])


def app_code(file: Path | None) -> str:
    """The one cell that Voila runs for each visitor."""
    explorer = "cs.Explorer()" if file is None else f"cs.Explorer({str(file)!r})"
    return f"import os\nimport cswidgets as cs\nos.chdir({os.getcwd()!r})\n{explorer}"


def serve_app(file: Path | None, options: list[str]) -> None:
    _configure_jupyter()
    import nbformat
    from voila.app import Voila

    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(app_code(file))],
        metadata={"kernelspec": kernel, "title": "Change surface explorer"},
    )
    # Voila serves the pictures in its notebook's folder, so that is not the user's folder.
    with tempfile.TemporaryDirectory(prefix="cswidgets-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "explorer.ipynb")
        nbformat.write(notebook, path)
        Voila.launch_instance([str(path), *options])


def _configure_jupyter() -> None:
    """Add our settings to the user's own, and tell the widgets how large an upload may be."""
    folders = [os.environ.get("JUPYTER_CONFIG_PATH"), str(PACKAGE / "server_config")]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, folders))
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")  # the kernel that has cswidgets
    os.environ.setdefault("CSWIDGETS_UPLOAD_LIMIT", str(UPLOAD_LIMIT))


if __name__ == "__main__":
    main()
