"""A teacher and placeholder students, who use the commands and the files only."""

import csv
import json
from unittest.mock import patch

import nbformat
import numpy as np

from cswidgets import cli
from cswidgets.homework.key import read_key
from cswidgets.homework.simulation import draw_cases


class Classroom:
    def __init__(self, home, seed=0):
        """With no seed the cases are drawn as for a real class, and differ at every run."""
        self.roster, self.folder = home / "roster.txt", home / "week"
        self._rng = None if seed is None else np.random.default_rng(seed)

    def assign(self, names, cases=None):
        self.roster.write_text("\n".join(names), encoding="utf-8")

        def draw(count, rng):
            return cases or draw_cases(count, self._rng or rng)

        with patch("cswidgets.homework.assigning.draw_cases", draw):
            cli.main(["assign", str(self.roster), str(self.folder)])
        return read_key(self.folder / "key.json")

    def notebook(self, student):
        return self.folder / "students" / student.folder / "homework.ipynb"

    def answer(self, student, reasons="Because.", to=None, **answers):
        notebook = nbformat.read(self.notebook(student), as_version=4)
        cell, text = notebook.cells[-2:]
        for name, value in answers.items():
            assert f"\n{name} = ..." in cell.source
            cell.source = cell.source.replace(f"\n{name} = ...", f"\n{name} = {value}")
        text.source = reasons
        (to or self.notebook(student)).write_text(json.dumps(notebook))

    def mark(self):
        """The rows of the sheet, in the order of the key."""
        cli.main(["mark", str(self.folder)])
        with (self.folder / "marks.csv").open(encoding="utf-8-sig", newline="") as sheet:
            return list(csv.DictReader(sheet))

    def feedback(self, student):
        return (self.folder / "feedback" / f"{student.folder}.html").read_text(encoding="utf-8")

    def files(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}


def placeholders(count):
    return [f"Student {number}" for number in range(1, count + 1)]
