import json
import re
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cswidgets import palette
from cswidgets.widgets import ticks
from cswidgets.widgets.base import close_tree
from cswidgets.widgets.cells import cells
from cswidgets.widgets.chart import Chart
from cswidgets.widgets.heat import Heat
from cswidgets.widgets.parts import Dots, Line, Spans
from cswidgets.widgets.still import still_picture
from cswidgets.widgets.text import Text

seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)


@pytest.fixture
def chart():
    made = Chart("Title", "x", "y")
    yield made
    close_tree(made)


def test_the_shared_parts_import_each_other_in_no_circle():
    imports = {
        path.stem: re.findall(
            r"from cswidgets\.widgets(?:\.| import )(\w+)", path.read_text("utf-8")
        )
        for path in Path(ticks.__file__).parent.glob("*.py")
    }
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("chart") < order.index("parts") < order.index("heat")


@seeded
@given(st.floats(-1, 1), st.floats(1e-4, 10), st.integers(-20, 20))
def test_number_ticks_lie_in_range_and_say_their_value(start, span, power):
    low, high = start * 10.0**power, (start + span) * 10.0**power
    marks = ticks.linear_ticks(low, high, 5)
    assert 2 <= len(marks) == len(set(marks.values())) <= 6
    units = {"k": "e3", "M": "e6", "G": "e9", "T": "e12"}
    for value, label in marks.items():
        assert low - 1e-6 * (high - low) <= value <= high + 1e-6 * (high - low)
        said = float(label.translate(str.maketrans(units)))
        assert said == pytest.approx(value, abs=1e-3 * (high - low))


@seeded
@given(st.floats(-50_000, 30_000), st.floats(-3.5, 4.5))
def test_date_ticks_are_few_and_distinct(start, log_days):
    marks = ticks.date_ticks(start, start + 10**log_days, 5)
    assert 1 <= len(marks) == len(set(marks.values())) <= 5


@pytest.mark.parametrize(
    ("value", "key"),
    [(1900.0, "1900"), (0.5, "0.5"), (1e-5, "0.00001"), (1e-7, "1e-7"), (2e21, "2e+21")],
)
def test_tick_labels_are_keyed_as_javascript_prints_numbers(value, key):
    assert ticks.javascript_key(value) == key


def test_dates_are_drawn_by_their_own_clock():
    noon = pd.Series(pd.to_datetime(["1970-01-02 12:00", None])).dt.tz_localize("Asia/Tokyo")
    np.testing.assert_array_equal(ticks.as_floats(noon), [1.5, np.nan])


def test_long_labels_get_room_and_fewer_ticks():
    chart = Chart(y_label="a very long name for what was measured " * 2, height=150, width=260)
    chart.x.cover(pd.date_range("2024-03-01", periods=30, freq="h"))
    assert chart.y.label.endswith("…") and len(chart.x.ticks) == 2
    assert chart.figure.fig_margin["right"] > 30
    close_tree(chart)


def test_a_missing_cell_travels_as_null(chart):
    heat = Heat(chart)
    heat.set([0, 1], [0, 1], [[0, np.nan], [5, 10]])
    sent = json.dumps(heat.mark.get_state("color")["color"], allow_nan=False)
    assert json.loads(sent) == [[0, None], [128, 255]]
    assert chart.x.limits == (-0.5, 1.5)


def test_zero_on_a_log_axis_is_a_gap():
    chart = Chart(log_y=True)
    line = Line(chart, palette.FIT)
    line.set([1, 2, 3, 4], [1, 0, 3, 0])
    np.testing.assert_array_equal(line.mark.y, [1, np.nan, 3])
    close_tree(chart)


def test_the_legend_lists_only_what_is_drawn_and_escapes_it(chart):
    dots, spans = Dots(chart, label="<b>dots"), Spans(chart, palette.CHANGE, "spans")
    dots.set([1], [2])
    spans.set([np.nan], [1])
    legend = chart.children[0].value
    assert "&lt;b&gt;dots" in legend and "spans" not in legend


def test_a_table_is_escaped_and_says_when_it_is_cut():
    text = Text()
    text.set_table(pd.DataFrame({"<i>": ["<script>"] * 7}), most=5)
    assert "<script>" not in text.value and "<i>" not in text.value
    assert "first 5 of 7 rows" in text.value
    close_tree(text)


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([1887.04, 1890.0, np.nan], ["1887.0", "1890.0", "–"]),
        ([0.0, 5.514, 12.0], ["0.00", "5.51", "12.00"]),
        ([-0.001, 25.3, 31.0], ["0.0", "25.3", "31.0"]),
        ([2.0, 3.0], ["2", "3"]),
        ([0.5, 2.25, 123456.0], ["0.50", "2.25", "123,456.00"]),
        ([1e-9, 2.5e-7], ["1.00e-09", "2.50e-07"]),
        ([np.inf, 1.5], ["inf", "1.5"]),
        (pd.to_timedelta([100, 1461], unit="D"), ["0.3 years", "4.0 years"]),
        (
            pd.to_datetime(["2020-01-01 00:00", "2020-01-02 06:30"]),
            ["2020-01-01 00:00", "2020-01-02 06:30"],
        ),
        ([True, None], ["yes", "–"]),
        (["a", 1], ["a", "1"]),
    ],
)
def test_a_column_has_one_precision_and_one_unit(values, texts):
    assert cells(values) == texts


def test_a_preview_loses_no_digit():
    assert cells([1234.56789, 2.0], rounded=False) == ["1234.56789", "2.00000"]


def test_curves_with_labels_take_different_dashes_by_themselves(chart):
    lines = [Line(chart, palette.regime(at), f"regime {at}") for at in range(6)]
    assert len({(line.mark.line_style, line.mark.stroke_width) for line in lines}) == 6
    assert lines[0].mark.line_style == Line(chart, palette.FIT).mark.line_style == "solid"


def test_a_chart_describes_what_is_on_show(chart):
    chart.title = 'A "<b>" title'
    chart.x.show(0, 10)
    mean, secret = Line(chart, palette.FIT, "mean"), Line(chart, palette.FIT, "secret")
    secret.veil(True)
    for line in (mean, secret):
        line.set([0, 1], [0, 1])
    assert chart.description.endswith("Across: x, marked from 0 to 10. Up: y. It shows: mean.")
    assert 'data-description="A &quot;&lt;b&gt;&quot; title.' in chart.children[0].value
    assert not secret.mark.visible
    secret.veil(False)
    assert secret.mark.visible and chart.description.endswith("mean; secret.")


def test_the_still_picture_takes_broken_mathtext_literally(chart):
    chart.title = chart.x.label = r"$\frac$"
    Line(chart, palette.FIT, r"$\oops$").set([0, 1], [0, 1])
    assert still_picture([chart], r"$\no$").startswith(b"\x89PNG")
