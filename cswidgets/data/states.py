"""The US states and the District of Columbia: names, codes and centres."""

import csv
import unicodedata
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class State:
    name: str
    postal: str
    fips: int
    longitude: float
    latitude: float


def _read() -> tuple[State, ...]:
    text = (Path(__file__).parent / "bundled" / "states.csv").read_text(encoding="utf-8")
    return tuple(
        State(name, postal, int(fips), float(longitude), float(latitude))
        for name, postal, fips, longitude, latitude in csv.reader(text.splitlines()[1:])
    )


def _key(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text))).casefold()


STATES = _read()
BY_NAME = {state.name: state for state in STATES}
_BY_SPELLING = {_key(text): state for state in STATES for text in (state.name, state.postal)}
_BY_SPELLING["washingtondc"] = BY_NAME["District of Columbia"]


def find(name: object) -> State | None:
    """The state with this name or postal code, in any letter case or punctuation."""
    return _BY_SPELLING.get(_key(str(name)))
