"""Whether each main control visibly moves the playground's fit, and what too much of one costs.

Usage: python benchmarks/playground.py [FIRST_SEED] [COUNT]
"""

import sys
from functools import cache, partial
from typing import Any

import numpy as np
from common import fit, show, surface_error

import cswidgets as cs

PAIRS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "1 or 8 features": ({"n_rks": 1}, {"n_rks": 8}),
    "1 or 3 components": ({"n_components": 1}, {"n_components": 3}),
    "exact or Weyl middle": ({}, {"logdet": "weyl-middle"}),
    "8 or 30 features": ({"n_rks": 8}, {"n_rks": 30}),
    "3 or 8 components": ({"n_components": 3}, {"n_components": 8}),
}


def rows(seed: int) -> list[dict[str, Any]]:
    data, found = cs.datasets.playground(seed), []
    fitted = cache(partial(fit, data.X, data.y))
    for name, pair in PAIRS.items():
        models, seconds = zip(*(fitted(**settings) for settings in pair), strict=True)
        one, other = (model.weights(data.X) for model in models)
        weights = min(np.abs(one[:, 0] - other.T), key=np.mean)  # the regimes' order is arbitrary
        means = np.ptp([model.predict(data.X) for model in models], axis=0) / data.y.std()
        both = {
            "surface RMSE": [surface_error(model, data) for model in models],
            "held-out error": [model.check().nmse for model in models],
            "log likelihood": [model.log_marginal_likelihood() for model in models],
            "seconds": seconds,
        }
        found.append(
            {
                "seed": seed,
                "pair": name,
                "weights moved": np.mean(weights > 0.2),
                "mean moved": np.mean(means > 0.2),
            }
            | {key: " / ".join(f"{value:.3g}" for value in values) for key, values in both.items()}
            | {"free": all(not model._fit.has_arrival_times for model in models)}
        )
        print(found[-1], flush=True)
    return found


if __name__ == "__main__":
    first, count = (int(word) for word in [*sys.argv[1:], *["0", "6"][len(sys.argv) - 1 :]])
    show("The playground", [row for seed in range(first, first + count) for row in rows(seed)])
