"""Coal for fifty seeds, on other scales and under given strengths of exclusivity, and the Nile."""

from typing import Any

from common import fit, show

import cswidgets as cs


def row(data: Any, **settings: Any) -> dict[str, Any]:
    model, seconds = fit(data.X, data.y, **settings)
    changes = model.changes()
    columns = [
        "midpoint",
        "midpoint_low",
        "midpoint_high",
        "duration",
        "duration_low",
        "duration_high",
    ]
    found = {name: " ".join(f"{value:.1f}" for value in changes[name]) for name in columns}
    evidence = model.compare()["evidence"].iloc[1]
    return {**settings, "changes": len(changes), **found, "evidence": evidence, "seconds": seconds}


if __name__ == "__main__":
    coal, nile = cs.datasets.coal(), cs.datasets.nile()
    show("Coal", [row(coal, random_state=seed) for seed in range(50)])
    show("Coal by scale", [row(coal, target_transform=name) for name in ("sqrt", "log1p")])
    show("The paper's model", [row(coal, background="none", surface="rks", exclusivity=0)])
    show("Coal by prior", [row(coal, exclusivity=e) for e in (0.0, 0.01, 0.03, 0.1, 0.3, 1.0)])
    show("Nile", [row(nile, n_regimes=n, random_state=s) for n in (2, "auto") for s in range(5)])
