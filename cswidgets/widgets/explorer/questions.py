"""Predict, then try, for the bundled data. tests/teaching checks every answer."""

from cswidgets.widgets.prompt import Prompt

_WEIGHTS, _FIT, _MAPS = ("weights",), ("fit",), ("surface", "truth")

QUESTIONS = {
    "playground": (
        Prompt(
            "The true surface is an island. What will a single RKS feature make of it?",
            ("The same island", "Straight stripes", "A smaller island"),
            "Straight stripes",
            "One cosine has straight, parallel crests. It takes several to close a curve.",
            _MAPS,
            then={"n_rks": 1},
        ),
        Prompt(
            "The outer regime has three rhythms. With one component in place of three, what "
            "happens to the error on held-out points?",
            ("It falls", "It stays the same", "It rises"),
            "It rises",
            "One component must cover all three with a single broad bump, which lets noise in.",
            ("spectra", *_FIT),
            start={"n_components": 3},
            then={"n_components": 1},
            score="error",
        ),
        Prompt(
            "The middle Weyl bound is cheap, and too high. If the fit trusts it, what happens to "
            "the true likelihood?",
            ("It falls", "It stays the same", "It rises"),
            "It falls",
            "The fit moves to where the bound has less slack, at the expense of the data.",
            ("slack", *_FIT),
            then={"logdet": "weyl-middle"},
            score="likelihood",
        ),
    ),
    "coal": (
        Prompt(
            "Will twenty RKS features find more changes than five?",
            ("Yes", "No"),
            "No",
            "On a series a default fit gives each change a date and a pace, and uses no cosines.",
            _WEIGHTS,
            then={"n_rks": 20},
        ),
        Prompt(
            "The square root is the usual scale for counts. Where will it put the midpoint?",
            ("Earlier", "In the same year", "Later"),
            "Later",
            "It magnifies the gap between 0 and 1, and years with no accident come in the 1890s.",
            _WEIGHTS,
            then={"target_transform": "sqrt"},
        ),
        Prompt(
            "An exclusivity of 1 makes mixing costly. What will it do to the duration?",
            ("Shorten it", "Leave it", "Lengthen it"),
            "Shorten it",
            "The counts say little about the pace, so the prior decides it.",
            _WEIGHTS,
            then={"exclusivity": 1.0},
        ),
    ),
    "nile": (
        Prompt(
            "With a third regime, what happens to the evidence for a change?",
            ("It falls", "It stays the same", "It rises"),
            "It falls",
            "A third regime can only fit noise, and it must pay for its place and its level.",
            (*_FIT, *_WEIGHTS),
            then={"n_regimes": 3},
            score="evidence",
        ),
    ),
}
