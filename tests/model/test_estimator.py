"""ChangeSurface as a scikit-learn regressor and as a Gaussian process."""

import gc
import pickle
import weakref

import joblib
import numpy as np
import pytest
from cases import Bump, RationalQuadratic, shifts
from scipy.stats import multivariate_normal
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import cswidgets as cs
from cswidgets.core.arrays import numeric_jacobian
from cswidgets.core.logdet import METHODS


def test_likelihood_and_log_determinant_equal_dense_algebra(coal, coal_model):
    mean, covariance = coal_model.prior(coal.X)
    expected = multivariate_normal(mean, covariance).logpdf(coal.y)
    assert coal_model.log_marginal_likelihood() == pytest.approx(expected, abs=1e-8)
    assert coal_model.log_determinant() == pytest.approx(np.linalg.slogdet(covariance)[1], abs=1e-8)


def test_likelihood_gradient(coal_model):
    theta = coal_model.theta_ + 0.01
    value, gradient = coal_model.log_marginal_likelihood(theta, eval_gradient=True)
    assert value == pytest.approx(coal_model.log_marginal_likelihood(theta))
    expected = numeric_jacobian(coal_model.log_marginal_likelihood, theta)
    np.testing.assert_allclose(gradient, expected, atol=1e-5)


def test_one_regime_equals_scikit_learns_gaussian_process():
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 10, (60, 1))
    y = 50 + 4 * np.sin(X[:, 0]) + rng.normal(0, 0.5, 60)
    model = cs.ChangeSurface(1, kernel="rbf", background="none", exclusivity=0).fit(X, y)
    mean, queries = model.prior(X)[0][0], np.linspace(-1, 11, 25)[:, None]
    theirs = GaussianProcessRegressor(ConstantKernel(9) * RBF(1.0) + WhiteKernel()).fit(X, y - mean)
    expected, std = theirs.predict(queries, return_std=True)
    assert model.log_marginal_likelihood() == pytest.approx(
        theirs.log_marginal_likelihood(), abs=1e-4
    )
    prediction, latent = model.predict(queries, return_std=True)
    np.testing.assert_allclose(prediction, mean + expected, atol=2e-3)
    np.testing.assert_allclose(latent**2 + theirs.kernel_.k2.noise_level, std**2, rtol=1e-2)
    assert model.changes().empty


def test_clone_pipelines_cross_validation_and_pickle():
    x, y = shifts([0, 5])
    model = cs.ChangeSurface(kernel="rbf", n_restarts=0)
    with pytest.raises(NotFittedError):
        clone(model).predict(x)
    folds = KFold(3, shuffle=True, random_state=0)
    assert (
        cross_val_score(make_pipeline(StandardScaler(), model), x[:, None], y, cv=folds).min() > 0.5
    )
    prediction = model.fit(x, y).predict(x)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).predict(x), prediction)


def test_a_model_that_has_answered_can_still_be_pickled():
    model = cs.ChangeSurface().fit(*shifts([0, 5]))
    finding = model.finding()
    assert pickle.loads(pickle.dumps(model)).finding() == finding


@pytest.mark.parametrize(
    "settings",
    [
        *({"logdet": method} for method in METHODS[1:]),
        {"logdet": "weyl-middle", "hold_surface": True},
        {"kernel": ["matern", "periodic"], "surface": "linear"},
        {"kernel": "exponential", "surface": "polynomial", "noise": "shared"},
        {"kernel": RationalQuadratic(), "surface": Bump()},
        {"n_rks": 1, "n_components": 1},
        {"n_rks": 12, "n_components": 4},
    ],
    ids=lambda settings: "-".join(v if isinstance(v, str) else k for k, v in settings.items()),
)
def test_every_option_finds_a_clear_step(settings):
    x, y = shifts([0, 6])
    model = cs.ChangeSurface(n_restarts=1, **settings).fit(x, y)
    assert model.changes(intervals=False)["midpoint"].tolist() == pytest.approx([29.5], abs=1.5)
    assert model.solver_ == settings.get("logdet", "exact")
    assert ("no approximation" in model.summary()) == (model.solver_ == "exact")
    if "weyl" in model.solver_:
        assert "(true)" in model.summary()


@pytest.mark.parametrize("stop_at", [1, 100])
def test_an_interrupt_keeps_the_best_so_far(coal, stop_at):
    seen = []

    def interrupt(progress):
        seen.append(progress)
        if len(seen) == stop_at:
            raise KeyboardInterrupt

    with pytest.warns(ConvergenceWarning, match="stopped early"):
        model = cs.ChangeSurface().fit(coal.X, coal.y, callback=interrupt)
    assert model.interrupted_ and model.has_change_ is None
    np.testing.assert_array_equal(model.predict(coal.X), seen[-1].snapshot().predict(coal.X))
    assert model.weights(coal.X).shape == (112, 2) and "stopped early" in model.summary()


def test_progress_rises_and_a_preview_never_changes_the_result(coal, coal_model):
    seen = []
    warm = cs.ChangeSurface(n_rks=3).fit(coal.X, coal.y, seen.append, preview_from=coal_model)
    fractions = [progress.fraction for progress in seen]
    assert seen[0].stage == "warm start" and fractions == sorted(fractions) and fractions[-1] <= 1
    np.testing.assert_array_equal(warm.theta_, cs.ChangeSurface(n_rks=3).fit(coal.X, coal.y).theta_)


def test_a_model_is_freed_as_soon_as_it_is_dropped(coal):
    gc.disable()
    try:
        model = weakref.ref(cs.ChangeSurface().fit(coal.X, coal.y))
        assert model() is None
    finally:
        gc.enable()


def test_verbose_and_non_convergence_are_heard(coal, capsys):
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        model = cs.ChangeSurface(surface="rks", max_iter=1, n_restarts=0, verbose=True).fit(
            coal.X, coal.y
        )
    assert "Fitting" in capsys.readouterr().err
    assert not model.converged_ and "converged" in model.notes_[0]


def test_a_later_fit_reuses_the_stages_that_its_settings_leave_alone(coal, coal_model):
    for settings in ({"n_rks": 3}, {"logdet": "weyl-middle"}):
        stages = []
        warm = cs.ChangeSurface(**settings)
        warm.fit(coal.X, coal.y, lambda progress, s=stages: s.append(progress.stage), coal_model)
        assert "proposing changes" not in stages
        cold = cs.ChangeSurface(**settings).fit(coal.X, coal.y)
        np.testing.assert_array_equal(warm.theta_, cold.theta_)
        assert warm.summary() == cold.summary()


@pytest.fixture(scope="module")
def serial(coal):
    return cs.ChangeSurface(surface="rks").fit(coal.X, coal.y)


@pytest.mark.slow
def test_joblib_workers_give_the_serial_result(coal, serial):
    parallel = cs.ChangeSurface(surface="rks", n_jobs=2).fit(coal.X, coal.y)
    np.testing.assert_array_equal(parallel.theta_, serial.theta_)


def test_a_dask_cluster_gives_the_serial_result(coal, serial):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.Client(host="127.0.0.1", **options),
        distributed.get_task_stream() as tasks,
        joblib.parallel_config(backend="dask"),
    ):
        model = cs.ChangeSurface(surface="rks", n_jobs=-1).fit(coal.X, coal.y)
    assert tasks.data
    np.testing.assert_array_equal(model.theta_, serial.theta_)


@pytest.mark.parametrize("logdet", ["exact", "tiles"])
def test_a_free_surface_that_the_evidence_chose_takes_a_named_solver(logdet):
    data = cs.datasets.playground()
    model = cs.ChangeSurface(logdet=logdet, n_restarts=0).fit(data.X, data.y)
    assert model.solver_ == logdet and "arrival times" not in model.summary()
