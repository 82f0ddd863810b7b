import numpy as np
import pandas as pd
import pytest
from cases import shifts

import cswidgets as cs

x, y = shifts([0, 5], 15)
FRAME, TARGET = pd.DataFrame({"week": x}), pd.Series(y, name="sales")


def changed(values, row, value):
    return values.astype(object if isinstance(value, str) else float).mask(
        values.index == row, value
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_regimes": 0}, 'n_regimes must be a whole number from 1 to 12 or "auto"'),
        ({"n_rks": 2.5}, "n_rks must be a whole number"),
        ({"n_components": -1}, "n_components"),
        ({"kernel": "gauss"}, "kernel must be one of.*'gauss'"),
        ({"kernel": ["rbf"] * 3}, "lists 3 kernel.*n_regimes is 2"),
        ({"surface": None}, "surface must be one of"),
        ({"logdet": "weyl"}, "logdet must be one of.*weyl-middle"),
        ({"logdet": "fiedler", "n_regimes": 3, "surface": "rks"}, "two regimes at most"),
        ({"logdet": "fiedler", "n_regimes": "auto", "surface": "rks"}, "two regimes at most"),
        ({"exclusivity": -1}, "exclusivity"),
        ({"target_transform": "log"}, "needs values above 0.*'sales' row 1 "),
        ({"n_regimes": 9}, "Too few points.*at least 36"),
    ],
)
def test_impossible_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        cs.ChangeSurface(**settings).fit(FRAME, TARGET)


@pytest.mark.parametrize(
    ("X", "target", "message"),
    [
        (FRAME, TARGET * 0, "'sales' is constant"),
        (FRAME[:4], TARGET[:4], "Too few points"),
        (FRAME, TARGET[:-1], "30 rows but y has 29"),
        (FRAME, changed(TARGET, 7, np.inf), "'sales', row 7 is infinite"),
        (FRAME, changed(TARGET, 7, "lots"), "'sales', row 7 holds 'lots'"),
        (changed(FRAME["week"], 3, "soon"), TARGET, "'week', row 3 holds 'soon'"),
        (changed(FRAME["week"], 3, np.nan), TARGET, "'week', row 3 is missing"),
        (FRAME * 0, TARGET, "nothing to change along"),
        (FRAME.map("day {}".format), TARGET, "'week' is text with 30 different values"),
        (FRAME, np.ones((30, 2)), "single column"),
    ],
)
def test_unusable_data(X, target, message):
    with pytest.raises(ValueError, match=message):
        cs.ChangeSurface().fit(X, target)


def test_what_is_left_out_is_said_and_the_input_is_untouched():
    X, target = FRAME.assign(site=4), changed(TARGET, 3, np.nan)
    before = X.copy(), target.copy()
    with pytest.warns(cs.ApproximationWarning) as caught:
        model = cs.ChangeSurface(n_restarts=0).fit(X, target)
    assert [str(warning.message) for warning in caught] == model.notes_[:2]
    assert "1 of 30 rows" in model.notes_[0] and "'site'" in model.notes_[1]
    assert X.equals(before[0]) and target.equals(before[1])
    np.testing.assert_array_equal(model.predict(X[["site", "week"]]), model.predict(X.to_numpy()))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: model.predict(np.ones((3, 2))), "X has 2 features"),
        (lambda model: model.predict(pd.DataFrame({"yr": [1]})), r"not the fitted \['year'\]"),
        (lambda model: model.changes(along="month"), r"not one of.*\['year'\]"),
        (lambda model: model.counterfactual([1900], regime=2), "from 0 to 1"),
        (lambda model: model.log_determinant("fast"), "method must be one of"),
        (lambda model: model.log_marginal_likelihood([1.0]), "shape of theta_"),
    ],
)
def test_bad_questions(coal_model, call, message):
    with pytest.raises(ValueError, match=message):
        call(coal_model)


def test_fit_survives_a_kernel_that_is_often_not_positive_definite():
    class Fragile(cs.Kernel):
        def start(self, lengthscale):
            return np.log([lengthscale])

        def value(self, theta, lag):
            return np.exp(-((lag / np.exp(theta[0])) ** 2)) if theta[0] < -1.3 else 1 - 50 * lag

    t = np.arange(60)
    model = cs.ChangeSurface(kernel=Fragile(), n_restarts=2).fit(t, np.sin(t / 9) + 3 * (t > 30))
    assert np.abs(model.predict(t) - np.sin(t / 9) - 3 * (t > 30)).mean() < 0.2
