import contextlib
import csv
import io
from datetime import date

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import cswidgets as cs
from cswidgets.data.table import TableError, build_dataset, parse_table, suggest

seeded = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
rows = st.lists(
    st.tuples(st.dates(date(1800, 1, 1), date(2100, 1, 1)), st.integers(-(10**9), 10**9)),
    min_size=3,
    max_size=15,
    unique_by=(lambda row: row[0], lambda row: row[1]),
)


@settings(seeded, max_examples=200)
@given(
    rows=rows,
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), (",", "."), (".", ","), ("\xa0", ","), ("", ",")]),
    digits=st.integers(0, 4),
    form=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%b %d, %Y"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    above=st.sampled_from([[], [["Café sales; all, by day"], []], [["Rows", "12"]]]),
    below=st.sampled_from([[], [["Source: a survey, 2020"]], [[], ["Total", "5"]]]),
)
def test_a_file_is_read_correctly_or_names_the_argument_it_needs(
    rows, delimiter, marks, digits, form, encoding, quoting, above, below
):
    values = [n / 10**digits for _, n in rows]
    spell = str.maketrans(dict(zip(",.", marks, strict=True)))
    body = [
        [day.strftime(form), f"{value:,.{digits}f}".translate(spell)]
        for (day, _), value in zip(rows, values, strict=True)
    ]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([*above, ["day", "café"], *body, *below])
    answers = {"decimal": marks[1], "dayfirst": form.startswith("%d")}
    options = {}
    while True:
        try:
            data = cs.read_table(text.getvalue().encode(encoding), **options)
        except TableError as error:
            assert error.argument not in options and f"{error.argument}=" in str(error)
            options[error.argument] = answers.pop(error.argument)
        else:
            break
    assert data.X["day"].dt.date.tolist() == [day for day, _ in rows]
    if not np.allclose(data.y, values, rtol=1e-12):
        # Only 1,234 or 1.234 with no other clue goes by custom, and then a note says so.
        assert any("decimal= overrides it" in note for note in data.notes)


CELLS = ["", "1", "2020", "-3.5", "1,234", "1.234", "inf", "NA", "2020-01-31", "1/2/03", "Ohio"]
CELLS += ["TX", "year", "week", "month", "date", "lat", "lon", "y", "Total", '"', "12:30", "٣", "²"]
CELLS += [
    "#",
    "# a",
    "<1",
    "3 p",
    "x",
    "Jan",
    "Q1",
    "202001",
    "20200131",
    "2020 Q1",
    "-999",
    "hour",
]


@settings(seeded, max_examples=300)
@given(
    st.lists(st.lists(st.sampled_from(CELLS) | st.text(max_size=4), max_size=5), max_size=8),
    st.sampled_from([None, "month"]),
    st.sampled_from([";", " ", "   "]),
)
def test_any_grid_gives_finite_data_or_a_clear_error(grid, aggregate, delimiter):
    content = "\n".join(map(delimiter.join, grid)).encode("utf-8", "replace")
    with contextlib.suppress(TableError):
        table = parse_table(content)
        assert set(suggest(table).target) <= set(table.frame)
        data = build_dataset(table, aggregate=aggregate)
        assert np.isfinite(data.y).all() and not data.X.isna().any(axis=None)


@settings(seeded, max_examples=100)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, unique=True))
def test_floats_come_back_exactly(values):
    text = "t,y\n" + "".join(f"{i},{value!r}\n" for i, value in enumerate(values))
    assert cs.read_table(text).y.tolist() == values
