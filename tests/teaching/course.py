"""The tutorials as data: their cells, and each exercise with the solution printed beneath it."""

import re
from pathlib import Path
from typing import NamedTuple

import nbformat

TUTORIALS = Path(__file__).resolve().parents[2] / "tutorials"
NOTEBOOKS = {path.name: nbformat.read(path, 4) for path in sorted(TUTORIALS.glob("*.ipynb"))}


class Exercise(NamedTuple):
    notebook: str
    imports: str
    starter: str
    call: str
    folds: str

    @property
    def solution(self):
        return re.search(r"Solution</summary>.*?```python\n(.*?)```", self.folds, re.S)[1]

    def attempt(self, code):
        """The feedback for this code, typed into the exercise's cell above its check."""
        namespace = {}
        exec("\n".join([self.imports, self.starter, code]), namespace)
        return eval(self.call, namespace)


def _exercises():
    for name, notebook in NOTEBOOKS.items():
        imports = []
        for cell, following in zip(notebook.cells, notebook.cells[1:], strict=False):
            if cell.cell_type == "code":
                imports += re.findall(r"^(?:import|from) .*", cell.source, re.M)
            if "exercise" in cell.metadata.get("tags", []):
                starter, call = cell.source.rsplit("\n", 1)
                exercise = Exercise(name, "\n".join(imports), starter, call, following.source)
                yield re.match(r'check\("(\w+)"', call)[1], exercise


EXERCISES = dict(_exercises())
