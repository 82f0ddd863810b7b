"""Print the lowest release that pyproject.toml allows of what the model and the reader need."""

import re
import tomllib
from pathlib import Path

_WIDGETS_AND_SERVERS = ("anywidget", "bqplot", "ipy", "jupyter", "nbformat", "trait", "voila")


def main() -> None:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    for requirement in project["dependencies"]:
        if not requirement.startswith(_WIDGETS_AND_SERVERS):
            [(name, lowest)] = re.findall(r"^([\w-]+)>=([\d.]+)", requirement)
            print(f"{name}=={lowest}")


if __name__ == "__main__":
    main()
