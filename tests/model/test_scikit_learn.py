import numpy as np
import pandas as pd
import pytest
from cases import shifts
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.utils.estimator_checks import check_estimator

import cswidgets as cs

ONE_DIMENSIONAL = dict.fromkeys(
    ["check_fit1d", "check_fit2d_predict1d"], "A series may be given as a 1-D X."
)


@pytest.mark.filterwarnings("ignore")
def test_it_keeps_the_contract_of_an_estimator():
    model = cs.ChangeSurface(kernel="rbf", surface="linear", n_restarts=0, n_regimes=1, max_iter=5)
    results = check_estimator(model, expected_failed_checks=ONE_DIMENSIONAL, on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []
    assert len(results) > 40


def test_feature_names_are_those_of_the_last_fit():
    x, y = shifts([0, 5], 10)
    model = cs.ChangeSurface(1).fit(pd.DataFrame({"week": x}), y)
    assert model.feature_names_in_.tolist() == ["week"]
    assert not hasattr(model.fit(x, y), "feature_names_in_")


def test_an_interrupt_stops_a_search_over_parameters():
    calls = []

    def interrupt(progress):
        calls.append(progress)
        raise KeyboardInterrupt

    x, y = shifts([0, 5])
    search = GridSearchCV(cs.ChangeSurface(), {"n_rks": [1, 2]}, cv=KFold(2, shuffle=True))
    with pytest.raises(KeyboardInterrupt):
        search.fit(x[:, None], y, callback=interrupt)
    assert len(calls) == 1
    assert np.isfinite(
        cs.ChangeSurface().fit(x, y, callback=lambda progress: True).predict(x)
    ).all()
