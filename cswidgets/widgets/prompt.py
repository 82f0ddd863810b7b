"""A question for "Predict, then try", as data. `quiz.py` puts it on the screen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Answer = str | float


class Spot(NamedTuple):
    """A guess at a place along the first chart of the picture, by a click or by a slider."""

    low: float
    high: float
    step: float
    within: float
    """A guess this near to the answer is right."""


@dataclass(frozen=True)
class Prompt:
    """The widget shows `start`, the student guesses, and "Try it" changes that by `then`.

    `picture`, `hidden` and `omitted` hold the widget's names for its charts and their parts.
    """

    question: str
    guess: tuple[str, ...] | Spot
    answer: Answer | Callable[[Any], Answer]
    """One that depends on the data or on a draw is read from the widget, once it has settled."""
    why: str
    picture: tuple[str, ...] = ()
    hidden: tuple[str, ...] = ()
    """Parts that would give the answer away, and appear at "Try it"."""
    omitted: tuple[str, ...] = ()
    """Parts that are beside the point, and never appear."""
    start: Mapping[str, Any] = field(default_factory=dict)
    then: Mapping[str, Any] = field(default_factory=dict)
    score: str = ""
    """The one of the Explorer's scores that is asked about, and that the reveal shows alone."""

    def verdict(self, guess: Any, answer: Any) -> str:
        if isinstance(self.guess, Spot):
            is_near = abs(guess - answer) <= self.guess.within
            opening = "Close enough" if is_near else "Not quite"
            return f"{opening}: you guessed {guess:.3g}, and it is at {answer:.3g}. {self.why}"
        if guess == answer:
            return f"Right: “{answer}”. {self.why}"
        return f"Not this time: the answer is “{answer}”. {self.why}"
