"""The stages of the search along time, each against dense algebra or brute force."""

import numpy as np
import pytest
from cswidgets.core.arrivals import NEVER, Arrivals
from cswidgets.core.search.arrival.common_step import common_step
from cswidgets.core.search.arrival.filter import solve
from cswidgets.core.search.arrival.likelihood import Likelihood, lanes_of, weights_of
from cswidgets.core.search.arrival.panel import Panel
from cswidgets.core.search.arrival.sketch import Sketch, prior
from scipy.special import expit, logsumexp
from scipy.stats import multivariate_normal, norm

from cswidgets.core.arrays import numeric_jacobian
from cswidgets.core.background import Term
from cswidgets.core.inputs import Inputs
from cswidgets.core.places import Places
from cswidgets.core.search import wild
from cswidgets.core.search.arrival import pooling, revision, scoring
from cswidgets.core.search.arrival.profile import Trials, profile
from cswidgets.core.search.arrival.seasons import find_periods

KERNEL = {
    "noise": 0.4,
    "rough": 0.5,
    "rough_length": 0.2,
    "smooth": 0.6,
    "smooth_length": 0.5,
    "frequency": 9.0,
}


def panel_of(t, y, place, controls=None, periods=()):
    controls = np.empty((0, len(t))) if controls is None else controls
    nowhere = np.empty((place.max() + 1, 0))
    spacing = float(np.median(np.diff(np.unique(t))))
    return Panel(
        t, y, place, y, 0 * y, controls, nowhere, spacing, 1e-3, 0, 1, lambda: None, periods
    )


def random_sketch(differ_in, seed, n_places=3, fill=0.8):
    rng = np.random.default_rng(seed)
    place, slot = np.nonzero(rng.random((n_places, 25)) < fill)
    t = np.linspace(-1, 1, 25)[slot]
    panel = panel_of(t, rng.normal(size=len(t)), place, rng.normal(size=(1, len(t))), (0.4,))
    sizes = {(k, r): v for r in range(2 if differ_in == "all" else 1) for k, v in KERNEL.items()}
    sizes |= {("own_level", 0): 2.0, ("own_trend", 0): 0.3, ("own_size", 0): 0.5}
    sizes |= {("gain", 1): 2.0} if differ_in == "scale" else {}
    values = {name: np.log(size) + rng.normal(0, 0.3) for name, size in sizes.items()}
    dates = rng.uniform(-0.2, 0.2, (2, n_places)) + [[-0.4], [0.4]]
    scales, paces = np.exp(rng.normal(0, 0.3, n_places)), rng.normal(-1.5, 0.3, dates.shape)
    terms = tuple(c for c in panel.choices(2) if c.term.order == 1)
    return panel, Sketch(
        values, terms, np.zeros(len(t), bool), scales, dates, paces, (0, 1, 0), differ_in
    )


def dense(panel, sketch):
    """The covariance of the scaled target: of each place's own parts, and of the linear terms."""
    t, per_scale = panel.t, 1 / sketch.scales[panel.place]
    progress = (t - sketch.dates[:, panel.place]) / np.exp(sketch.log_paces[:, panel.place])
    first, second = expit(2 * np.log(9) * progress)
    weights, lag = np.array([1 - first * (1 - second), first * (1 - second)]), abs(t[:, None] - t)
    size = {name: np.exp(value) for name, value in sketch.values.items()}

    def kernel(r):
        rate = 1 / size["smooth_length", r]
        turn = np.hypot(size["frequency", r], rate / 30)
        smooth = np.exp(-rate * lag) * (np.cos(turn * lag) + rate / turn * np.sin(turn * lag))
        rough = np.exp(-lag / size["rough_length", r])
        return size["rough", r] ** 2 * rough + size["smooth", r] ** 2 * smooth

    if sketch.differ_in == "all":
        own = sum(np.outer(w, w) * kernel(r) for r, w in enumerate(weights))
        noise = [size["noise", 0], size["noise", 1]] @ weights
    else:
        gain = [1, size.get(("gain", 1), 1)] @ weights
        own, noise = np.outer(gain, gain) * kernel(0), gain * size["noise", 0]
    for kind, carrier in (("own_level", per_scale), ("own_trend", t), ("own_size", weights[1])):
        own = own + size[kind, 0] ** 2 * np.outer(carrier, carrier)
    own = own * (panel.place[:, None] == panel.place) + np.diag(noise**2 + (1e-3 * per_scale) ** 2)
    columns = [2 * per_scale, 1.5 * panel.controls * per_scale, 2 * weights[1]]
    for term, regime in sketch.terms:
        columns.append(
            term.deviation * term.columns(t) * (1 if regime is None else weights[regime])
        )
    return own, np.vstack(columns).T @ np.vstack(columns)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("differ_in", ["level", "scale", "all"])
def test_the_filter_equals_dense_algebra(differ_in, seed):
    panel, sketch = random_sketch(differ_in, seed)
    scales = sketch.scales[panel.place]
    covariance = sum(dense(panel, sketch)) * np.outer(scales, scales)
    expected = multivariate_normal(cov=covariance).logpdf(panel.y)
    found = Likelihood(panel, sketch)(lanes_of(sketch)).log_likelihood
    assert found == pytest.approx([expected], abs=1e-6)


@pytest.mark.parametrize("count", [2, 7, 8, 9, 21])
def test_every_lane_is_a_model_by_itself(count):
    panel, sketch = random_sketch("all", 0)
    rng, likelihood = np.random.default_rng(count), Likelihood(panel, sketch)
    values = sketch.values | {("shift", 0): 0.0, ("skew", 0): 0.0, ("drift", 0): -1.0}
    values |= {("drift_length", 0): -1.0}
    likelihood = Likelihood(panel, sketch.but(values=values))
    lanes = {name: v + 0.1 * rng.integers(0, 2, count) for name, v in values.items()}
    alone = [likelihood({n: v[[at]] for n, v in lanes.items()}) for at in range(count)]
    np.testing.assert_allclose(
        likelihood(lanes).log_likelihood, [a.log_likelihood[0] for a in alone]
    )


def test_shocks_are_a_shared_term_where_places_have_only_noise():
    panel, sketch = random_sketch("level", 0)
    values = {("noise", 0): 0.0, ("shock", 0): -0.5, ("drift", 0): -0.2, ("drift_length", 0): -1.0}
    sketch = Sketch(values, (), sketch.wild, np.ones(3), np.empty((0, 3)), np.empty((0, 3)))
    lag = np.abs(panel.t[:, None] - panel.t)
    shared = np.exp(-1.0) * (lag == 0) + np.exp(-0.4 - lag * np.e)
    covariance = np.eye(len(lag)) + shared + 4 + 2.25 * panel.controls.T @ panel.controls
    found = Likelihood(panel, sketch)(lanes_of(sketch)).log_likelihood
    assert found == pytest.approx([multivariate_normal(cov=covariance).logpdf(panel.y)], abs=1e-3)


def test_the_smoother_solves_and_gives_the_inverses_diagonal():
    panel, sketch = random_sketch("all", 1)
    likelihood, lanes = Likelihood(panel, sketch), lanes_of(sketch)
    system = likelihood.system(lanes, likelihood.weights(lanes), panel.y[None, :, None])
    inverse = np.linalg.inv(dense(panel, sketch)[0])
    np.testing.assert_allclose(solve(system), [inverse @ panel.y, inverse.diagonal()], atol=1e-6)


def test_a_row_that_is_set_aside_counts_as_absent():
    panel, sketch = random_sketch("scale", 2)
    kept = np.arange(len(panel.t)) != 30
    without = panel_of(
        panel.t[kept], panel.y[kept], panel.place[kept], panel.controls[:, kept], (0.4,)
    )
    aside = Likelihood(panel, sketch.but(wild=~kept))(lanes_of(sketch))
    absent = Likelihood(without, sketch.but(wild=~kept[kept]))(lanes_of(sketch))
    assert aside.log_likelihood == pytest.approx(absent.log_likelihood, abs=1e-3)


def test_scoring_ends_at_an_optimum_and_laplace_matches_quadrature():
    rng, t = np.random.default_rng(0), np.linspace(-1, 1, 80)
    panel = panel_of(t, 0.5 * rng.normal(size=80), np.zeros(80, int))
    none = np.empty((0, 1))
    sketch = Sketch({("noise", 0): 1.0}, (), np.zeros(80, bool), np.ones(1), none, none)
    fitted, grid = scoring.fit(panel, sketch), np.linspace(-2, 1, 301)
    heights = Likelihood(panel, sketch)({("noise", 0): grid}).log_likelihood
    heights += norm(*prior(panel, sketch, [("noise", 0)])).logpdf(grid)
    assert fitted.sketch.values["noise", 0] == pytest.approx(grid[heights.argmax()], abs=0.03)
    expected = logsumexp(heights) + np.log(0.01)
    assert fitted.log_likelihood - fitted.occam == pytest.approx(expected, abs=0.15)


def stepped_panel(dates, size, seed=0, pace=0.1):
    t, place = np.tile(np.linspace(-1, 1, 60), len(dates)), np.repeat(np.arange(len(dates)), 60)
    y = size * expit(2 * np.log(9) * (t - dates[place]) / pace)
    y += 0.3 * np.random.default_rng(seed).normal(size=len(t))
    steps = dates[None], np.full((1, len(dates)), np.log(pace))
    sketch = Sketch({("noise", 0): np.log(0.3)}, (), t > 2, np.ones(len(dates)), *steps, (0, 1))
    return panel_of(t, y, place), sketch


def test_a_profile_closes_in_on_every_places_own_date():
    dates = np.array([-0.5, 0.1, 0.6])
    panel, sketch = stepped_panel(dates, 6.0, pace=0.3)
    found = profile(Trials(panel, sketch), 0, (21, 8), None)
    low, high = found.window[0]
    assert (low < dates).all() and (dates < high).all() and (high - low < 0.4).all()
    assert (found.table.max(axis=(1, 2)) > found.present - 0.5).all()
    assert (found.never < found.present - 100).all()


def test_terms_and_wild_rows_are_chosen_by_the_evidence():
    panel, sketch = stepped_panel(np.array([0.1]), 2.0)
    y = panel.y + np.sin(2 * np.pi * panel.t / 0.2) * weights_of(panel, sketch)[0]
    panel = panel_of(panel.t, y, panel.place, periods=(0.2,))
    sketch = revision.with_best_terms(panel, sketch)
    assert [(c.term.period, c.term.order, c.regime) for c in sketch.terms] == [(0.2, 1, 0)]
    y[45] += 3
    assert np.flatnonzero(revision.Residuals(panel, sketch).wild).tolist() == [45]


def test_common_spikes_are_a_pattern_and_rare_ones_are_suspects():
    offsets = np.random.default_rng(0).normal(size=120)
    offsets[11::12] = 15
    assert not wild.suspects(offsets, np.ones(120)).any()
    offsets[50] = 9999
    assert np.flatnonzero(wild.suspects(offsets, np.ones(120))).tolist() == [50]


def test_scales_are_pooled_only_as_far_as_they_are_alike():
    rng = np.random.default_rng(0)
    noise, variances, logs = rng.normal(0, 0.1, 30), np.full(30, 0.01), rng.normal(0, 1, 30)
    assert revision.shrunk_scales(noise, variances)[1] == 0
    scales, spread = revision.shrunk_scales(logs + noise, variances)
    assert 0.6 < spread < 1.4 and np.std(np.log(scales) - logs) < 0.13


@pytest.mark.parametrize("samples", [12, 9.37])
def test_a_period_is_found_beside_a_trend_and_a_step(samples):
    t, at = np.linspace(-1, 1, 150), np.arange(150)
    y = np.sin(2 * np.pi * at / samples) + 3 * t + 2 * (t > 0.2)
    y += 0.3 * np.random.default_rng(0).normal(size=150)
    period = find_periods(t, y, 2 / 149, np.empty(0))[0] * 149 / 2
    assert period == pytest.approx(samples, abs=1e-9 if samples == 12 else 0.03)


def test_a_season_that_fades_keeps_its_period():
    t, at, errors = np.linspace(-1, 1, 120), np.arange(120), []
    for seed in range(10):
        y = 2 * np.sin(2 * np.pi * at / 9.5) * (at < 50)
        y += 0.6 * np.random.default_rng(seed).normal(size=120)
        errors.append(find_periods(t, y, 2 / 119, np.empty(0))[0] * 119 / 2 - 9.5)
    assert np.sqrt(np.mean(np.square(errors))) < 0.15  # twice the Cramér-Rao bound


@pytest.mark.parametrize("period", [0, 0.2])
def test_a_common_step_is_dated_through_shocks_and_may_never_come(period):
    dates = np.array([-0.5, NEVER, -0.1, 0.0, 0.3, NEVER, 0.5])
    panel, sketch = stepped_panel(dates, 0.0, pace=0.02)
    shapes = Term(period, 1).columns(panel.t) if period else np.ones((1, len(panel.t)))
    shocks = np.tile(np.random.default_rng(1).normal(0, 0.4, 60), len(dates))
    y = panel.y + shocks + 5 * panel.place
    guess = common_step(panel, y + 1.5 * shapes[0] * weights_of(panel, sketch)[1], shapes)
    np.testing.assert_allclose(guess.dates, dates, atol=0.07)
    assert guess.strength > 10 * common_step(panel, y, shapes).strength


def gaussian_cells(readings, error):
    centres = np.linspace(-1, 1, 401)
    likelihood = norm(readings[:, None], error).pdf(centres)
    return pooling.Cells(centres, np.full(401, 1 / 401), likelihood, np.zeros(len(readings)))


def test_pooling_round_a_centre_equals_the_gaussian_formula(monkeypatch):
    monkeypatch.setattr(pooling, "_STRAY", 0.0)
    readings = np.array([0.1, 0.25, -0.05, 0.3])
    cells = gaussian_cells(readings, 0.05)
    [pooled] = pooling.around_a_centre(cells, 0.1, (0.0,))
    mean = pooled.prior[0] @ cells.centres
    assert mean == pytest.approx(readings[1:].mean(), abs=1e-3)
    assert pooled.prior[0] @ (cells.centres - mean) ** 2 == pytest.approx(0.01 + 0.0125 / 3, 0.01)
    # A wide Gaussian prior on the centre has this density at its top, and the flat one has 1 / 2.
    expected = multivariate_normal(cov=0.0125 * np.eye(4) + 1e4).logpdf(readings)
    assert pooled.log_evidence == pytest.approx(
        expected - norm(0, 100).logpdf(0) - np.log(2), abs=0.01
    )


def test_pooling_round_a_map_equals_the_gaussian_formula(monkeypatch):
    monkeypatch.setattr(pooling, "_STRAY", 0.0)
    rng = np.random.default_rng(0)
    features = 0.1 * rng.normal(size=(12, 3))
    covariance = features @ features.T + (0.04**2 + 0.05**2) * np.eye(12)
    readings = np.linalg.cholesky(covariance) @ rng.normal(size=12)
    cells = gaussian_cells(readings, 0.05)
    [pooled] = pooling.around_maps(cells, features[None], np.array([0.04]), 0.0)
    assert pooled.log_evidence == pytest.approx(
        multivariate_normal(cov=covariance).logpdf(readings), abs=0.01
    )
    expected = covariance[0, 1:] @ np.linalg.solve(covariance[1:, 1:], readings[1:])
    assert pooled.prior[0] @ cells.centres == pytest.approx(expected, abs=1e-3)


def test_arrivals_have_the_right_gradient_and_keep_their_dates():
    rng = np.random.default_rng(0)
    X = np.column_stack([np.repeat([-1, 0, 1.0], 30), np.tile(np.linspace(-1, 1, 30), 3)])
    dates = np.array([[-0.5, -0.2, NEVER], [0.6, 0.7, NEVER]])
    places = Places(X, Inputs.of(X))
    steps = Arrivals(places, (0, 1, 2), dates, np.full((2, 3), -1.5), rng.random(4), (0.3, 0.5))
    theta, gradient = rng.normal(0, 0.1, 8), rng.normal(size=(3, 90))
    weights, pullback = steps.evaluate(theta, X)
    expected = numeric_jacobian(lambda t: np.vdot(steps.evaluate(t, X)[0], gradient), theta)
    np.testing.assert_allclose(pullback(gradient), expected, atol=1e-6)
    np.testing.assert_allclose(weights[0, 60:], 1)
    theta[:4] = 0
    between = np.array([[-1, -0.5], [0, -0.2], [-0.5, -0.35]])
    np.testing.assert_allclose(steps.evaluate(theta, between)[0][0], 0.5, atol=0.01)
