"""How far each of the Explorer's main controls moves a fit: python benchmarks/controls.py"""

import warnings

import numpy as np

import cswidgets as cs
from cswidgets.widgets.explorer.scores import scores_of
from cswidgets.widgets.explorer.switch import MODELS

MOVES = [
    *({"n_rks": count} for count in (1, 2, 20)),
    *({"n_components": count} for count in (1, 5)),
    *({"logdet": bound} for bound in ("weyl-middle", "weyl-greedy")),
]


def main(data: cs.Dataset, switch: str) -> None:
    print(f"{data.title}, {switch}")
    first = cs.ChangeSurface(verbose=False, **MODELS[switch]).fit(data.X, data.y)
    leaders = first.weights(data.X).argmax(axis=1)
    for move in [{}, *MOVES]:
        model = cs.ChangeSurface(verbose=False, **MODELS[switch], **move)
        scores = scores_of(model.fit(data.X, data.y, preview_from=first))
        moved = np.mean(model.weights(data.X).argmax(axis=1) != leaders)
        print(
            f"held-out error {scores.error:5.1f}%, likelihood {scores.likelihood:8.1f}, evidence "
            f"{scores.evidence:6.1f}, {min(moved, 1 - moved):4.0%} of rows change regime:",
            move or "defaults",
            "" if model.converged_ else "(not converged)",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for switch in ("Paper's model", "Auto"):
        main(cs.datasets.measles_seasons(), switch)
