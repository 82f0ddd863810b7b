"""What the model says about data whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from cases import shifts
from scipy.signal import lfilter
from scipy.special import expit

import cswidgets as cs
from cswidgets.core import resources


@pytest.mark.parametrize("seed", [0, 1, 101])
def test_coal_changes_once_around_the_act(coal, seed):
    model = cs.ChangeSurface(random_state=seed).fit(coal.X, coal.y)
    [change] = model.changes(intervals=False).itertuples()
    assert 1885 <= change.midpoint <= 1893 and 5 <= change.duration <= 20 and model.has_change_


def test_the_table_of_changes_agrees_with_the_weights(coal_model):
    [change] = coal_model.changes().itertuples()
    weights = coal_model.weights([change.start, change.midpoint, change.end])
    np.testing.assert_allclose(weights, [[0.9, 0.1], [0.5, 0.5], [0.1, 0.9]], atol=1e-4)
    assert change.slope == pytest.approx(1 / change.duration, rel=0.1)
    assert change.midpoint_low < change.midpoint < change.midpoint_high
    assert change.duration_low < change.duration < change.duration_high
    weights, low, high = coal_model.weights([1855, change.midpoint], return_interval=True)
    assert (low <= weights).all() and (weights <= high).all()
    assert (high - low)[0, 0] < 0.05 and (high - low)[1, 0] > 0.3


def test_units_and_row_order_do_not_matter(coal, coal_model):
    rows = np.random.default_rng(0).permutation(112)
    X, y = coal.X.iloc[rows] * 1e-3 + 7, coal.y.iloc[rows] * 1e6 - 13
    model = cs.ChangeSurface().fit(X, y)
    midpoint = (model.changes()["midpoint"][0] - 7) * 1e3
    assert midpoint == pytest.approx(coal_model.changes()["midpoint"][0], abs=1e-6)
    np.testing.assert_allclose(
        (model.predict(X) + 13) / 1e6, coal_model.predict(coal.X)[rows], 1e-7
    )


def test_dates_and_unix_seconds_give_the_same_change():
    dates = pd.Series(pd.date_range("2001-01-01", periods=60, freq="MS", tz="Asia/Tokyo"), name="d")
    y, seconds = shifts([0, 4])[1], dates.map(pd.Timestamp.timestamp)
    by_date, by_second = (cs.ChangeSurface().fit(x, y).changes().iloc[0] for x in (dates, seconds))
    assert by_date["midpoint"].timestamp() == pytest.approx(by_second["midpoint"], abs=1)
    assert by_date["duration"].total_seconds() == pytest.approx(by_second["duration"], abs=1)
    assert str(by_date["midpoint_low"].tz) == "Asia/Tokyo"


def test_the_nile_changes_once():
    nile = cs.datasets.nile()
    model = cs.ChangeSurface("auto").fit(nile.X, nile.y)
    assert model.changes()["midpoint"].tolist() == pytest.approx([1898], abs=3)
    assert model.compare().query("chosen")["n_regimes"].tolist() == [2]


@pytest.mark.parametrize(("levels", "regimes"), [([0, 5, 0], [1, 0]), ([0, 5, 10], [1, 2])])
def test_auto_counts_regimes_and_knows_one_that_returns(levels, regimes):
    changes = cs.ChangeSurface("auto").fit(*shifts(levels)).changes(intervals=False)
    assert changes["to_regime"].tolist() == regimes
    np.testing.assert_allclose(changes["midpoint"], [29.5, 59.5], atol=1)


@pytest.mark.parametrize("kind", ["white", "autocorrelated", "trend", "season", "outliers"])
def test_no_change_is_called_no_change(kind):
    t, noise = shifts([0], 120)
    y = {
        "white": noise,
        "autocorrelated": lfilter([1], [1, -0.8], noise),
        "trend": noise + t / 30,
        "season": noise + 3 * np.sin(t / 2),
        "outliers": noise + 9 * np.isin(t, [20, 23, 90]),
    }[kind]
    model = cs.ChangeSurface("auto").fit(t, y)
    assert model.n_regimes_ == 1 and model.changes().empty
    assert model.summary().startswith("No clear change")


def test_two_regimes_forced_on_noise_are_not_believed():
    model = cs.ChangeSurface().fit(*shifts([0], 80))
    assert model.has_change_ is False and "No clear change" in model.finding()
    with pytest.warns(cs.ApproximationWarning, match="No clear change"):
        model.changes()


@pytest.mark.parametrize("kind", ["variance", "frequency"])
def test_changes_that_leave_the_level_alone(kind):
    t, noise = shifts([0], 160)
    is_late = t >= 70
    y = (
        noise * (1 + 3 * is_late)
        if kind == "variance"
        else noise + 4 * np.sin(t / (3 - 2 * is_late))
    )
    changes = cs.ChangeSurface("auto").fit(t, y).changes(intervals=False)
    assert changes["midpoint"].tolist() == pytest.approx([70], abs=6)


def test_rival_answers_are_shown():
    """A linear surface has one change, and this series has two that are exactly as good."""
    half = shifts([0, 6], 30)[1][:45]
    model = cs.ChangeSurface(kernel="rbf", surface="linear").fit(
        np.arange(90), np.r_[half, half[::-1]]
    )
    [midpoint] = model.changes()["midpoint"]
    assert abs(midpoint - 44.5) == pytest.approx(15, abs=1)
    assert np.abs(model.rivals()["midpoint"] - (89 - midpoint)).min() < 2
    assert "do about as well" in model.summary() and "favoured 2 change" in model.summary()


def test_groups_change_at_their_own_times():
    X = pd.DataFrame({"shop": np.repeat(["a", "b"], 40), "week": np.tile(np.arange(40), 2)})
    y = shifts([0], 80)[1] + 6 * (X["week"] > np.repeat([14, 24], 40)).to_numpy()
    model = cs.ChangeSurface(n_restarts=1, kernel="rbf").fit(X, y)
    changes = model.changes()
    assert changes["shop"].tolist() == ["a", "b"]
    np.testing.assert_allclose(
        changes[["midpoint_low", "midpoint_high"]].T, [[14.5, 24.5]] * 2, atol=1.5
    )
    _, low, high = model.weights(X, return_interval=True)
    assert ((high - low)[:, 0] > 0.2).mean() < 0.25
    np.testing.assert_allclose(model.effect().totals["total"], [150, 90], rtol=0.2)


@pytest.mark.slow
def test_a_surface_is_recovered_on_a_grid():
    data = cs.datasets.synthetic(0, (20, 20))
    model = cs.ChangeSurface(n_restarts=1).fit(data.X, data.y)
    assert (
        np.sqrt(np.mean((model.weights(data.X) - data.truth) ** 2)) < 0.2
    )  # a flat surface gives 0.45
    assert model.changes(along="x1", intervals=False).columns[0] == "x2"


@pytest.mark.filterwarnings("ignore::cswidgets.core.notices.ApproximationWarning")
@pytest.mark.slow
def test_large_place_data_goes_through_tiles_and_kronecker_products(monkeypatch):
    rng = np.random.default_rng(0)
    places = np.repeat(rng.uniform(0, 1, (30, 2)), 160, axis=0)
    X = np.column_stack([places, np.tile(np.arange(160), 30)])[rng.random(4800) < 0.9]
    level = 4 * expit((X[:, 2] - 60 - 30 * X[:, 0]) / 4)
    y = level + rng.normal(size=len(X))
    model = cs.ChangeSurface(kernel="rbf", surface="linear", n_restarts=0).fit(X, y)
    changes = model.changes()
    assert model.solver_ == "tiles" and "approximation" in model.summary() and len(changes) == 30
    np.testing.assert_allclose(changes["midpoint"], 60 + 30 * changes["x0"], atol=1.5)
    assert 0 < (changes["midpoint_high"] - changes["midpoint_low"]).max() < 6
    assert np.abs(model.predict(X) - level).mean() < 0.1
    monkeypatch.setattr(resources, "memory_limit", lambda: 10**9)
    with pytest.raises(MemoryError, match='GB.*Use logdet="auto" or "tiles"'):
        cs.ChangeSurface(surface="linear", logdet="exact").fit(X, y)


def test_effect_of_a_level_shift():
    x, y = shifts([10, 6], 50)
    model = cs.ChangeSurface().fit(x, y)
    effect = model.effect()
    total, low, high, percent, *_ = effect.totals.iloc[0]
    assert percent == pytest.approx(-40, abs=4)
    assert total == pytest.approx(50 * (y[50:].mean() - y[:50].mean()), rel=0.05)
    assert low < -200 < high and 1 <= (high - low) / (2 * 1.645 * np.sqrt(2 * 50)) * 1.1 < 3
    np.testing.assert_allclose(effect.table["cumulative"], effect.table["effect"].cumsum())
    np.testing.assert_allclose(effect.table["effect"][:40], 0, atol=0.01)
    assert "lower" in effect.sentence and "assumes" in effect.sentence
    mean, std = model.counterfactual([95], regime=0, return_std=True)
    assert abs(mean[0] - 10) < 2 * std[0] and std[0] > 1 / np.sqrt(50)


@pytest.mark.parametrize("transform", ["log", "log1p", "sqrt"])
def test_transforms_answer_in_the_users_units(transform):
    x, z = shifts([0, 6])
    y = 100 * np.exp(z / 5)
    model = cs.ChangeSurface(target_transform=transform).fit(x, y)
    np.testing.assert_allclose(model.predict([10, 50]), [100, 332], rtol=0.15)
    low, high = model.interval(x, noise=True)
    assert 0.8 <= np.mean((low < y) & (y < high)) <= 0.98
    assert model.effect().totals["total"][0] == pytest.approx(30 * 232, rel=0.15)


def test_held_out_predictions_equal_dense_algebra(coal, coal_model):
    (mean, covariance), y, checks = coal_model.prior(coal.X), coal.y.to_numpy(), coal_model.check()
    rest = np.arange(112) != 30
    gain = np.linalg.solve(covariance[rest][:, rest], covariance[rest, 30])
    assert checks.table["held_out"][30] == pytest.approx(mean[30] + gain @ (y - mean)[rest])
    assert 0.8 < checks.coverage < 0.97


def test_checks_notice_a_kernel_that_misses_the_pattern():
    t, noise = shifts([0], 150)
    y = noise + 2 * np.sin(t / 2) + 30 * np.sin(t / 30)
    y[[20, 100]] += 12
    assert "heavy tails" in repr(cs.ChangeSurface(1, kernel="rbf").fit(t, y).check())


def test_the_spectrum_shows_the_period_and_holds_the_variance():
    t, noise = shifts([0], 150)
    model = cs.ChangeSurface(1).fit(t, noise + 3 * np.sin(2 * np.pi * t / 12))
    frequency, density = model.spectrum(0).to_numpy().T
    assert frequency[density.argmax()] == pytest.approx(1 / 12, abs=0.003)
    variance = model.covariance_curve(0)["covariance"][0]
    assert np.trapezoid(density, frequency) == pytest.approx(variance, rel=0.02)
