"""Colours with one meaning each, shared by the widgets and the static pictures.

The hues follow Okabe and Ito's colour-blind-safe set, moved towards middle lightness so that they
read on white and on near-black. The ramps are samples of matplotlib's viridis and plasma.
"""

DATA = "#8a8f98"  # observations
FIT = "#009e73"  # the model's answer: posterior mean and band
BACKGROUND = "#2a83c6"  # what all regimes share, drawn at the first regime's level
CHANGE = "#d55e00"  # where a change is: midpoint and span
INK = "#222222"  # reference lines and text; the widgets turn it light on a dark theme
TRUTH = INK  # what is known: true surfaces, exact values
EVENT = INK  # known events, always dashed
PINNED = "#9b7fdb"  # an earlier or rival answer, kept for comparison
GHOST = "#d3b0ff"  # the same, over a heat map
APPROXIMATION = "#cc79a7"  # a bound or an estimate that stands in for the truth
MISSING = "#c9ccd1"  # cells and places with no value

REGIMES = ("#2a83c6", "#e69f00", "#b5578f", "#56b4e9", "#a39b1f", "#8c6d4f")

VALUES = ("#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#fde725")  # the target
TIMING = ("#3a049a", "#8104a7", "#b83289", "#df6263", "#f9983e", "#f8df25")  # facts of a change
WEIGHTS = (REGIMES[0], "#f2f0eb", REGIMES[1])  # from the first regime to the second
SIGNED = ("#762a83", "#f2f0eb", "#1b7837")  # below and above zero


def regime(index: int) -> str:
    """The colour of a regime, counted from 0 in order of appearance."""
    return REGIMES[index % len(REGIMES)]
