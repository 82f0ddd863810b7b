"""Coal for ten seeds and several strengths of the exclusivity prior, and the Nile."""

from typing import Any

from common import fit, show

import cswidgets as cs


def row(data: Any, **settings: Any) -> dict[str, Any]:
    model, seconds = fit(data.X, data.y, **settings)
    changes = model.changes()
    columns = ["midpoint", "midpoint_low", "midpoint_high", "duration"]
    found = {name: " ".join(f"{value:.1f}" for value in changes[name]) for name in columns}
    return {**settings, "changes": len(changes), **found, "seconds": seconds}


if __name__ == "__main__":
    coal, nile = cs.datasets.coal(), cs.datasets.nile()
    show("Coal", [row(coal, random_state=seed) for seed in range(10)])
    show("Coal by prior", [row(coal, exclusivity=e) for e in (0.0, 0.01, 0.03, 0.1, 0.3, 1.0)])
    show("Nile", [row(nile, n_regimes=n, random_state=s) for n in (2, "auto") for s in range(5)])
