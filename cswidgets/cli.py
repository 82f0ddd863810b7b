"""The `cswidgets` command. Each job is imported when it is asked for, so that --help is quick."""

import argparse
import sys
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from cswidgets._version import __version__

DESCRIPTION = """\
  cswidgets             copy the tutorials to ./tutorials and open them in JupyterLab
  cswidgets app [FILE]  serve the Explorer, on a table or a saved session, and the labs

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
            from cswidgets.serving.tutorials import open_tutorials

            open_tutorials(options)
        case ["app"] | ["app", _]:
            file = _path(words[1]) if words[1:] else None
            if file and not file.is_file():
                parser.error(f"there is no file {file}")
            from cswidgets.serving.app import serve_app

            serve_app(file, options)
        case _:
            parser.error(f"unknown command: {' '.join(words)}")


def _path(name: str) -> Path:
    return Path(name).expanduser().absolute()


if __name__ == "__main__":
    main()
