"""What all the checks share: run an answer, compare it with the right one, and say what differs.

A judge takes the answer and returns a remark if it is right. Otherwise it raises `Wrong`.
"""

import html
import traceback
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from cswidgets import palette
from cswidgets.core.arrays import Array

_LOOKS = {
    "right": ("Right.", palette.FIT),
    "wrong": ("Not yet.", palette.CHANGE),
    "unanswered": ("Your turn.", palette.DATA),
}


@dataclass(frozen=True, repr=False)
class Feedback:
    status: str
    message: str

    def __bool__(self) -> bool:
        return self.status == "right"

    def __repr__(self) -> str:
        return f"{_LOOKS[self.status][0]} {self.message}"

    def _repr_html_(self) -> str:
        verdict, colour = _LOOKS[self.status]
        style = f"border-left: 4px solid {colour}; padding: 0.4em 0.8em"
        return f'<div style="{style}"><b>{verdict}</b> {html.escape(self.message)}</div>'


class Wrong(Exception):
    """Its message tells the student what to look at."""


class _Unanswered(Exception):
    pass


def mark(judge: Callable[[Any], str], answer: Any) -> Feedback:
    try:
        _require_answer(answer)
        with np.errstate(all="ignore"):
            return Feedback("right", judge(answer))
    except _Unanswered:
        return Feedback("unanswered", "Replace the ... with your answer and run this cell again.")
    except Wrong as fault:
        return Feedback("wrong", str(fault))


def _require_answer(value: Any) -> None:
    if value is ... or (isinstance(value, tuple) and any(part is ... for part in value)):
        raise _Unanswered


def call(function: Any, *arguments: Any) -> Any:
    """What the student's function returns. It gets copies, so it cannot spoil the comparison."""
    if not callable(function):
        raise Wrong("Pass the function itself to check, with no brackets after its name.")
    try:
        result = function(*deepcopy(arguments))
    except Exception as error:
        own = traceback.extract_tb(error.__traceback__)[1:]
        where = f" at `{own[0].line}`" if own and own[0].line else ""
        raise Wrong(f"Your function raised {type(error).__name__}{where}: {error}") from None
    _require_answer(result)
    if result is None:
        raise Wrong("Your function returned None. Does it end with a return statement?")
    return result


def _describe(shape: tuple[int, ...]) -> str:
    return f"an array of shape {shape}" if shape else "a single number"


def numbers(value: Any, shape: tuple[int, ...] | None = None) -> Array:
    """The value as finite floats, of the given shape if there is one."""
    try:
        array = np.asarray(value)
        is_numeric = array.dtype.kind in "biuf"
    except (TypeError, ValueError):
        is_numeric = False
    if not is_numeric:
        wanted = "real numbers" if shape is None else _describe(shape)
        raise Wrong(f"The answer should be {wanted}, and this is of type {type(value).__name__}.")
    if shape is not None and array.shape != shape:
        raise Wrong(f"The answer should be {_describe(shape)}, not {_describe(array.shape)}.")
    if not np.isfinite(array).all():
        raise Wrong(
            "The answer holds NaN or infinity. Look for an overflow, a division by zero, or the "
            "logarithm or root of a negative number."
        )
    return array.astype(float)


def expect(
    value: Any, right: Any, mistakes: dict[str, Any], otherwise: str, tolerance: float = 1e-6
) -> None:
    """Pass if the value is right. `mistakes` maps a diagnosis to the value that it explains."""
    given = numbers(value)

    def matches(other: Any) -> bool:
        same_shape = given.shape == np.shape(other)
        return same_shape and np.allclose(given, other, rtol=tolerance, atol=1e-9)

    if matches(right):
        return
    for diagnosis, mistaken in mistakes.items():
        if matches(mistaken):
            raise Wrong(diagnosis)
    numbers(given, np.shape(right))
    raise Wrong(otherwise)
