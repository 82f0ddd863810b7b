"""The `cswidgets` command. Each job is imported when it is asked for, so that --help is quick."""

import argparse
import sys
from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from cswidgets._version import __version__

DESCRIPTION = """\
  cswidgets                       copy the tutorials to ./tutorials, and open them
  cswidgets app [FILE]            serve the Explorer, on a table or a session, and the labs
  cswidgets assign ROSTER FOLDER  write homework for each name in a list, CSV file or workbook
  cswidgets mark FOLDER           write FOLDER/marks.csv, and feedback for each student
  cswidgets warm                  compile the model now, for all who share this installation

options of assign:
  --topics=A,B        some of control, doubt, components, features and bound; by default all
  --difficulty=LEVEL  easy, normal or hard
  --reasons=POINTS    how many of the 100 points you will give for the reasons; by default 0

A tutorial or a student's file that is already there is never replaced. Options not listed
here, such as --port=8899 or --no-browser, go last and are passed on to JupyterLab or Voila."""


def main(argv: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="cswidgets",
        usage="cswidgets [app [FILE] | assign ROSTER FOLDER | mark FOLDER | warm] [options]",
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
        case ["mark" | "warm", *_] if options:
            parser.error(f"{words[0]} takes no options, and was given {options[0]}")
        case ["assign", roster, folder]:
            choices = _choices_of_homework(options)
            from cswidgets.homework.assigning import assign

            _report(partial(assign, **choices), roster, folder)
        case ["mark", folder]:
            from cswidgets.homework.marking import mark

            _report(mark, folder)
        case ["warm"]:
            from cswidgets.serving.warming import warm

            _report(warm)
        case ["assign", *_]:
            parser.error("assign takes a ROSTER and a FOLDER, and then any options")
        case ["mark", *_]:
            parser.error("mark takes one FOLDER")
        case _:
            parser.error(f"unknown command: {' '.join(words)}")


def _choices_of_homework(options: list[str]) -> dict[str, Any]:
    """Only those that are given, since a folder keeps the ones that it began with."""
    parser = argparse.ArgumentParser(
        prog="cswidgets assign ROSTER FOLDER",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    parser.add_argument("--topics", type=lambda text: text.lower().replace(",", " ").split())
    parser.add_argument("--difficulty", type=str.lower)
    parser.add_argument("--reasons", type=float)
    return vars(parser.parse_args(options))


def _report(job: Callable[..., list[str]], *paths: str) -> None:
    try:
        report = "\n".join(job(*map(_path, paths)))
    except OSError as error:
        cause = f"{error.filename2 or error.filename}: {error.strerror}."
        sys.exit(f"cswidgets: {cause if error.filename else error}")
    except ValueError as error:
        sys.exit(f"cswidgets: {error}")
    encoding = sys.stdout.encoding or "utf-8"  # a pipe on Windows cannot spell every name
    print(report.encode(encoding, "replace").decode(encoding))


def _path(name: str) -> Path:
    return Path(name).expanduser().absolute()


if __name__ == "__main__":
    main()
