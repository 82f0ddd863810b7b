"""What a problem is made of."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from cswidgets.homework.answers import CHANCE, INTERVAL, Kind


@dataclass(frozen=True)
class Question:
    name: str
    text: str
    asks: Literal["chance", "position", "value", "size"]
    par: float = 0.0  # about the width of a good 90% interval
    line: dict[str, Any] = field(default_factory=dict)  # the rows that it is about
    at: float = 0.0  # where on that line, for a value

    @property
    def kind(self) -> Kind:
        return CHANCE if self.asks == "chance" else INTERVAL


@dataclass(frozen=True)
class Draw:
    """One student's data for one problem, and the truth behind it."""

    columns: dict[str, list[Any]]  # the target is None where it is withheld
    signal: list[float]  # the target without its noise
    truth: dict[str, float]  # for each question

    @classmethod
    def of(cls, table: pd.DataFrame, signal: np.ndarray, **truth: float) -> Self:
        table = table.round(2)
        columns = table.astype(object).where(table.notna(), None).to_dict("list")
        rounded = {name: round(float(value), 2) for name, value in truth.items()}
        return cls(columns, signal.ravel().round(2).tolist(), rounded)

    @property
    def table(self) -> pd.DataFrame:
        """As the student gets it."""
        return pd.DataFrame(self.columns).dropna().reset_index(drop=True)


@dataclass(frozen=True)
class Problem:
    topic: str  # what the lecturer asks for
    name: str  # what the student sees, which does not give the topic away
    title: str
    story: str
    inputs: list[str]
    target: str
    settings: dict[str, Any]  # of the first fit, which misleads
    code: str  # makes and shows that fit, with {model} for the ChangeSurface
    questions: tuple[Question, ...]
    symptom: str  # where to look
    remedy: str
    draw: Callable[[np.random.Generator], Draw]

    @property
    def file(self) -> str:
        return f"{self.name}.csv"
