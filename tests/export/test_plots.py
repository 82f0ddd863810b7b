from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib.text import Text

from cswidgets.analysis import plots

PNG = b"\x89PNG"


def texts(figure):
    assert figure._repr_png_().startswith(PNG)
    return {text.get_text() for text in figure.findobj(Text)}


def drawn(figure, label):
    return [line for axes in figure.axes for line in axes.lines if line.get_label() == label]


def test_a_series_shows_the_models_own_numbers(fitted):
    model, data = fitted("series")
    figure = plots.overview(model, data)
    x, mean = drawn(figure, "mean")[0].get_data()
    np.testing.assert_allclose(mean, model.predict(x[:, None]))
    np.testing.assert_allclose(drawn(figure, "regime 1")[0].get_ydata(), model.weights(x)[:, 1])
    assert drawn(figure, "midpoint")[0].get_xdata()[0] == model.changes()["midpoint"][0]
    assert {"Steps", "A. Source", "Law", "year", "1970"} <= texts(figure)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("states", {"When each place changed", "TX", "Ohio", "Feb"}),
        ("groups", {"A", "D", "regime"}),
        ("grid", {"Fitted surface", "True surface", "x1", "x2"}),
        ("plane", {"Posterior mean", "a", "b"}),
        ("cloud", {"mean at each point", "c"}),
        ("one regime", {"regime 0"}),
    ],
)
def test_each_kind_of_data_gets_its_overview(fitted, case, expected):
    assert expected <= texts(plots.overview(*fitted(case)))


def test_each_places_row_holds_its_own_data_and_midpoint(fitted):
    model, data = fitted("states")
    figure = plots.overview(model, data)
    axes = next(axes for axes in figure.axes if axes.get_title("left") == "Data")
    names = [label.get_text() for label in axes.get_yticklabels()]
    for name, row in zip(names, axes.collections[0].get_array(), strict=True):
        np.testing.assert_allclose(row, data.y[data.places == name])
    midpoints, rows = drawn(figure, "midpoint")[0].get_data()
    assert len(rows) == 4 and np.all(np.diff(midpoints[np.argsort(rows)]) >= 0)


def test_a_change_that_is_not_clear_is_not_marked(fitted):
    model, _ = fitted("flat")
    assert model.has_change_ is False
    assert not drawn(model.plot(), "midpoint")


def test_the_effect_and_the_checks_show_their_tables(fitted):
    model, _ = fitted("series")
    for column in ("counterfactual", "effect", "cumulative"):
        [line] = drawn(model.plot("effect"), column)
        np.testing.assert_array_equal(line.get_ydata(), model.effect().table[column])
    points = model.plot("checks").axes[0].collections[0].get_offsets()
    np.testing.assert_array_equal(points, model.check().table[["year", "residual"]])


@pytest.mark.parametrize("case", ["states", "cloud", "flat"])
def test_the_effect_and_the_checks_take_any_inputs(fitted, case):
    assert "Running sum" in texts(plots.effect(*fitted(case)))
    assert "Held-out residuals" in texts(plots.checks(*fitted(case)))


def test_labels_are_never_mathtext_even_in_threads(fitted):
    model, data = fitted("labels")
    with ThreadPoolExecutor(3) as pool:
        kinds = (plots.overview, plots.effect, plots.checks)
        for shown in pool.map(lambda draw: texts(draw(model, data)), kinds):
            assert {data.y.name, data.title} <= shown
