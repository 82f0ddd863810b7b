"""The paper's third experiment: all of measles, by seed and by the strength of the prior."""

import resource
from typing import Any

from common import fit, show

import cswidgets as cs


def row(data: Any, **settings: Any) -> dict[str, Any]:
    model, seconds = fit(data.X, data.y, **settings)
    places = data.X[["longitude", "latitude"]].assign(state=data.places).drop_duplicates()
    changes = model.changes(intervals=False).merge(places).sort_values("midpoint")
    midpoints, slopes = changes["midpoint"], changes["slope"]
    result = {
        **settings,
        "states with one change": int((changes["state"].value_counts() == 1).sum()),
        "first": f"{changes['state'].iloc[0]} {midpoints.min():.1f}",
        "median": midpoints.median(),
        "last": f"{changes['state'].iloc[-1]} {midpoints.max():.1f}",
        "spread": f"{midpoints.max() - midpoints.min():.1f}",
        "median duration": f"{changes['duration'].median():.1f}",
        "steepest / flattest": f"{slopes.max() / slopes.min():.1f}",
        "log likelihood": round(model.log_marginal_likelihood()),
        "converged": model.converged_,
        "seconds": round(seconds),
    }
    print(result, flush=True)
    return result


if __name__ == "__main__":
    measles = cs.datasets.measles()
    show("By seed", [row(measles, random_state=seed) for seed in range(5)])
    show("By prior, seed 0", [row(measles, exclusivity=strength) for strength in (0.0, 0.03, 0.3)])
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
