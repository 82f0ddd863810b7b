"""Print the lowest release that pyproject.toml allows of what the model and the reader need."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

_WIDGETS_AND_SERVERS = ("anywidget", "bqplot", "ipy", "jupyter", "nbformat", "trait", "voila")


def main() -> None:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    for requirement in map(Requirement, project["dependencies"]):
        if not requirement.name.startswith(_WIDGETS_AND_SERVERS):
            [lowest] = [rule.version for rule in requirement.specifier if rule.operator == ">="]
            print(f"{requirement.name}=={lowest}")


if __name__ == "__main__":
    main()
