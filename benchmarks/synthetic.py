"""The paper's second experiment: held-out error on the 50x50 grid, with 80% of it for training."""

from typing import Any

import numpy as np
import pandas as pd
import sparse_spectrum
from common import fit, show, surface_error

import cswidgets as cs


def row(seed: int) -> dict[str, Any]:
    data = cs.datasets.synthetic(seed)
    X, y = data.X.to_numpy(), data.y.to_numpy()
    test, train = np.split(np.random.default_rng(seed).permutation(len(y)), [len(y) // 5])
    centre = y[train].mean()

    def nmse(prediction: np.ndarray) -> float:
        return float(np.sum((y[test] - prediction) ** 2) / np.sum((y[test] - centre) ** 2))

    ours, seconds = fit(X[train], y[train], random_state=seed)
    plain = {"n_regimes": 1, "logdet": "exact", "background": "none"}
    singles = [fit(X[train], y[train], n_components=q, **plain)[0] for q in (2, 5)]
    single = max(singles, key=lambda model: model.log_marginal_likelihood())
    training = X[train], y[train] - centre
    fixed, learned = (
        nmse(centre + sparse_spectrum.predict(theta, *training, X[test]))
        for theta in sparse_spectrum.fit_both(*training, seed)
    )
    result = {
        "seed": seed,
        "change surface": nmse(ours.predict(X[test])),
        "spectral mixture": nmse(single.predict(X[test])),
        "SSGP": learned,
        "SSGP fixed": fixed,
        "noise alone": float(0.01**2 / np.mean((y[test] - centre) ** 2)),
        "surface RMSE": surface_error(ours, data),
        "seconds": seconds,
    }
    print(result, flush=True)
    return result


if __name__ == "__main__":
    rows = [row(seed) for seed in range(10)]
    show("NMSE", [*rows, {**pd.DataFrame(rows).median(), "seed": "median"}])
