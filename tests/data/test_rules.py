"""The reader's two rules, on seeded random files.

A name is never paired with a column that is not its own, and every argument that a message
suggests gives the right result.
"""

import ast
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from data.downloads import LAYOUTS, assert_same

import cswidgets as cs
from cswidgets.data.table import TableError

NAMES = ["level", "flow", "Rain", "depth", "wind", "sunshine", "pH", "temperature"]
TITLES = ["Gull Rock", "Made-up lake record", "Readings from the pier", "Site 12, since 1990"]
SEEDS = range(150)


@dataclass
class Record:
    text: str
    times: list
    columns: dict  # each measurement's values by time. No two columns share a value.
    tidy: bool  # whether every column has its name, and every row all its cells
    answers: dict  # what the file's author would say of dayfirst and decimal

    def owner(self, data):
        """The name of the column that was read, whole and against the right times."""
        found = dict(zip(data.X.iloc[:, -1], data.y, strict=True))
        assert data.X.shape[1] == 1 and len(found) == len(data.y), self.text
        owners = [name for name, values in self.columns.items() if values == found]
        assert owners, f"{data} {data.notes}\n{self.text}"
        return owners[0]


def record(seed, names=NAMES, style=None, faulty=True):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    style = style or pick("aligned", "aligned", "aligned", " ", "  ", ",", ";", "\t")
    comma = style in (";", "\t") and pick(False, True)
    n = int(rng.integers(14, 30))
    clock = pick("year", "month", "date")
    times = list(range(1990, 1990 + n))
    head, rows = ["year"], [[str(t)] for t in times]
    if clock != "year":
        times = list(pd.date_range("1990-01", periods=n, freq="MS"))
        head, rows = ["year", "month"], [[str(t.year), str(t.month)] for t in times]
    if clock == "date":
        form = pick("%Y-%m-%d", "%d/%m/%Y", "%Y%m%d")
        head, rows = ["date"], [[t.strftime(form)] for t in times]
    n_times, columns = len(head), {}
    for j, name in enumerate(rng.permutation(names)[: rng.integers(1, 5)].tolist()):
        values = np.round(100 * j + 20 + rng.permutation(n) * 1.1, 1)
        name = pick(name, name, name, name, f"mean {name}")
        head.append(name)
        columns[name] = dict(zip(times, values, strict=True))
        for row, value in zip(rows, values, strict=True):
            row.append(f"{value:.1f}".replace(".", "," if comma else "."))

    spaced = style in ("aligned", " ", "  ")
    fault = pick(None, None, "unnamed", "unnamed", "no names", "spare name", "gap", "remarks")
    fault = fault if faulty else None
    phrases = any(" " in name for name in head)
    if style in (" ", "  ") and phrases and fault == "unnamed":
        fault = None  # one word more and one fewer, evenly spaced, cannot be told from names
    widths = [max(len(head[j]), len(rows[-1][j]), 5) + pick(2, 3, 5) for j in range(len(head))]
    if fault == "unnamed":
        for j in pick(range(n_times), [len(head) - 1], [0]):
            head[j] = ""
    if fault == "gap":
        i, j = int(rng.integers(n)), int(rng.integers(n_times, len(head)))
        rows[i][j] = ""
        del columns[head[j]][times[i]]

    def line(cells):
        if style == "aligned":
            return "".join(map(str.rjust, cells, widths)).rstrip()
        return style.join(filter(None, cells) if spaced else cells)

    body = [line(row) for row in rows]
    if fault == "remarks" and spaced:
        start = rng.integers(n)
        body[start:] = [row + pick("*  Provisional", "  Not checked") for row in body[start:]]
    mark = pick("", "", "#", "# ")
    header = line(head)
    if fault == "unnamed" and not spaced and pick(False, True):
        header = style.join(filter(None, head))
    if fault == "spare name":
        header = ("site" + (" " if spaced else style) + header).lstrip()
    header = mark + header[len(mark) * header.startswith("  ") :]
    above = [mark + pick(*TITLES)] * pick(0, 1) + [header] * (fault != "no names")
    tidy = fault in (None, "remarks") and not (phrases and style == " ")
    answers = {"dayfirst": True, "decimal": "," if comma else "."}
    return Record("\n".join([*above, *body, ""]), times, columns, tidy, answers)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_name_gives_its_own_column_or_is_refused(seed):
    file = record(seed)
    for name in file.columns:
        try:
            data = cs.read_table(file.text, target=name, dayfirst=True)
        except TableError:
            assert not file.tidy, file.text
        else:
            assert file.owner(data) == name, file.text


def suggestions(message, answers):
    """Each way of doing as the message says, read from its words alone."""
    for argument in ("dayfirst", "decimal"):
        if f"{argument}={answers[argument]!r}" in message.partition("pass ")[2]:
            return [{argument: answers[argument]}]
    if offer := re.search(r"(target|inputs)= with (.*)", message):
        names = re.findall(r"'(?:[^'\\]|\\.)*'", offer[2])
        return [{offer[1]: ast.literal_eval(name)} for name in names]
    if message.startswith("There is no column"):
        return [{"target": None}]
    return [{"header": int(row)} for row in re.findall(r"header=(\d+)", message)]


def follow(text, answers, **options):
    """Every data set that the messages lead to. A suggestion never leads to a dead end."""
    try:
        return [cs.read_table(text, **options)]
    except TableError as error:
        ways = suggestions(str(error), answers)
        assert ways or not re.search(r"\w=", str(error)), str(error)
        found = []
        for way in ways:
            assert options | way != options, f"{error}\n{text}"
            reached = follow(text, answers, **options | way)
            assert reached, f"{way}, from: {error}\n{text}"
            found += reached
        return found


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_every_suggested_argument_gives_a_whole_column_by_its_times(seed):
    file = record(seed)
    reached = {file.owner(data) for data in follow(file.text, file.answers)}
    # Only a row whose cells cannot be placed is refused outright, and then no argument is named.
    assert reached == set(file.columns) or not reached and not file.tidy, file.text
    for name in file.columns:
        owners = {file.owner(data) for data in follow(file.text, file.answers, target=name)}
        assert name in owners or not reached, file.text


@pytest.mark.parametrize("seed", range(12))
def test_each_table_of_a_file_is_reached_by_the_header_that_is_named(seed):
    style = [",", "\t", "aligned"][seed % 3]
    files = [record(2 * seed + i, NAMES[i::2], style, faulty=False) for i in (0, 1)]
    text = "\n".join(file.text for file in files)
    for file, other in (files, files[::-1]):
        for name in file.columns:
            [data] = follow(text, file.answers, target=name)
            assert file.owner(data) == name
            [row] = re.findall(r"header=(\d+)", " ".join(data.notes))
            reached = follow(text, other.answers, header=int(row))
            assert set(map(other.owner, reached)) == set(other.columns)


@pytest.mark.parametrize("write", LAYOUTS.values(), ids=LAYOUTS)
def test_the_messages_lead_from_no_arguments_to_a_download_s_values(write):
    download = write(np.random.default_rng(2))
    try:
        found = [cs.read_table(download.text)]
    except TableError as error:
        ways = suggestions(str(error), {"dayfirst": None, "decimal": None})
        right = [way for way in ways if download.target in way["target"]]
        found = [cs.read_table(download.text, **way) for way in right[:1]]
    else:
        if download.target not in (None, found[0].y.name):  # the first table, of several
            found = [cs.read_table(download.text, target=download.target)]
    [data] = found
    assert_same(data, download)
