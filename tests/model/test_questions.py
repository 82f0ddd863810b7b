"""Known dates, counts out of a population, and known errors."""

import io

import numpy as np
import pandas as pd
import pytest

import cswidgets as cs

pytestmark = pytest.mark.filterwarnings("ignore::cswidgets.ApproximationWarning")
T = pd.DataFrame({"t": np.arange(60)})
COUNTS = np.random.default_rng(0).poisson(5, 60)
LAWS = {"A": 1990, "B": 1995, "C": 2000}


def towns(parting=0.0):
    """Six towns that drift together. A law lowers three of them by 3."""
    rng = np.random.default_rng(0)
    years = np.arange(1970, 2018)
    X = pd.DataFrame({"town": np.repeat(list("ABCDEF"), 48), "year": np.tile(years, 6)})
    y = 20 + np.tile(rng.normal(0, 0.3, 48).cumsum(), 6) + np.repeat(rng.normal(0, 3, 6), 48)
    y += rng.normal(size=len(X)) - 3 * (X["year"] >= X["town"].map(LAWS))
    return X, (y + parting * X["town"].isin(LAWS) * (X["year"] - 1970)).rename("sales")


@pytest.fixture(scope="module")
def laws():
    return cs.ChangeSurface(at=LAWS).fit(*towns())


def test_places_that_are_not_named_are_the_comparison_group(laws):
    changes, effect = laws.changes(), laws.effect()
    assert dict(zip(changes["town"], changes["start"].round(), strict=True)) == LAWS
    assert "(not D, E and F)" in laws.finding()
    np.testing.assert_allclose(effect.totals["total"], [-84, -69, -54, 0, 0, 0], rtol=0.2)
    assert effect.overall["total"] == pytest.approx(effect.totals["total"].sum())
    before = effect.table[effect.table["year"] < 1990]
    np.testing.assert_allclose(before["effect"], 0, atol=1e-9)


def test_placebos_ask_of_earlier_dates_and_of_untreated_places(laws):
    check = laws.check()
    assert set(check.placebos["placebo"]) == {"earlier date", "untreated place"}
    assert check.placebos["percent"].abs().max() < abs(laws.effect().overall["percent"]) / 2
    assert "already parting" not in repr(check)


def test_places_that_were_already_parting_are_named_as_such():
    assert "already parting" in repr(cs.ChangeSurface(at=LAWS).fit(*towns(0.4)).check())


def test_an_effect_that_is_not_clear_still_has_its_interval():
    model = cs.ChangeSurface(at=30).fit(T, 10 + np.random.default_rng(1).normal(size=60))
    total = model.effect().totals.iloc[0]
    assert model.change_probability_ < 0.5 and "90% interval" in model.finding()
    assert total["total_low"] < 0 < total["total_high"]


def test_a_date_may_be_text_and_there_may_be_several():
    months = pd.date_range("2015-01-01", periods=90, freq="MS")
    y = np.repeat([0, 5, 2], 30) + 0.5 * np.random.default_rng(0).normal(size=90)
    model = cs.ChangeSurface(at=["July 2017", months[60]]).fit(months, y)
    np.testing.assert_allclose(model.changes()["level_change"], [5, -3], atol=0.6)
    assert model.effect(change=1).totals["total"][0] == pytest.approx(-90, rel=0.2)


def test_a_growing_exposure_is_no_change_and_a_falling_rate_is_one():
    rng, X = np.random.default_rng(0), T.assign(people=np.where(T["t"] < 20, 1000, 4000))
    steady = cs.ChangeSurface(exposure="people").fit(X, rng.poisson(0.01 * X["people"]))
    assert not steady.has_change_
    rate = np.where(T["t"] < 40, 0.01, 0.005)
    model = cs.ChangeSurface(exposure="people").fit(X, rng.poisson(rate * X["people"]))
    assert model.changes()["midpoint"].tolist() == pytest.approx([39.5], abs=2)
    np.testing.assert_allclose(model.predict(X.iloc[[5, 30, 55]]), [10, 40, 20], rtol=0.2)
    assert "rate fell" in model.finding()


def test_zeros_and_ones_stay_between_them():
    t = np.arange(300)
    model = cs.ChangeSurface().fit(t, np.random.default_rng(0).random(300) < 0.05 + 0.9 * (t > 99))
    for mean in (model.predict(np.arange(-50, 400)), model.counterfactual(t)):
        assert ((mean > 0) & (mean < 1)).all()
    assert model.changes()["midpoint"].tolist() == pytest.approx([99.5], abs=4)


def test_small_counts_get_a_hint():
    assert 'likelihood="counts"' in " ".join(cs.ChangeSurface().fit(T, COUNTS // 3).notes_)


def test_rows_with_large_known_errors_count_for_less():
    errors = np.where(T["t"] < 40, 0.3, 6.0)
    X, y = T.assign(se=errors), errors * np.random.default_rng(0).normal(size=60)
    model = cs.ChangeSurface(standard_errors="se").fit(X, y)
    assert not model.has_change_ and np.abs(model.predict(X)[:40]).max() < 0.3


@pytest.mark.parametrize(
    "settings", [{"at": 30}, {"exposure": "n"}, {"standard_errors": "n"}], ids=str
)
def test_each_question_works_under_a_bound_is_saved_and_is_refused_by_a_free_surface(settings):
    X, y = T if "at" in settings else T.assign(n=1.0), COUNTS + 12 * (T["t"] >= 30)
    model = cs.ChangeSurface(logdet="weyl-middle", **settings).fit(X, y)
    assert model.changes()["midpoint"].tolist() == pytest.approx([30], abs=2)
    model.save(buffer := io.BytesIO())
    loaded = cs.load(io.BytesIO(buffer.getvalue()))
    np.testing.assert_array_equal(loaded.predict(X), model.predict(X))
    assert loaded.get_params() == model.get_params() and loaded.finding() == model.finding()
    with pytest.raises(ValueError, match='needs arrival times.*surface="auto"'):
        cs.ChangeSurface(surface="rks", **settings).fit(X, y)


@pytest.mark.parametrize(
    ("settings", "X", "y", "message"),
    [
        ({"at": 99}, T, COUNTS, "99, which is outside the data"),
        ({"at": "soon"}, T, COUNTS, "'soon', which cannot be read"),
        ({"at": {"Z": 1990}}, *towns(), "'Z', which is not a place"),
        ({"likelihood": "counts"}, T, COUNTS - 6, "row 0 is -3.*negative"),
        ({"likelihood": "counts"}, T, COUNTS + 0.5, "row 0 .*whole"),
        ({"likelihood": "binomial", "exposure": "n"}, T.assign(n=4), COUNTS, "row 1 .*trials"),
        ({"exposure": "n"}, T.assign(n=T["t"]), COUNTS, "row 0 is 0.*above 0"),
        ({"exposure": "n"}, T, COUNTS, "'n', which is neither"),
        ({"standard_errors": "se"}, T.assign(se=-1.0), COUNTS, "row 0 is -1"),
    ],
)
def test_bad_input_is_named(settings, X, y, message):
    with pytest.raises(ValueError, match=message):
        cs.ChangeSurface(**settings).fit(X, y)
