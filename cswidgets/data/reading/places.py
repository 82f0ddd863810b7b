"""Place names as inputs: US states by their centres, any other names as a group."""

import numpy as np
import pandas as pd

from cswidgets.data import states
from cswidgets.data.reading.cells import key, tidy
from cswidgets.data.reading.messages import count, listing
from cswidgets.data.reading.names import role

_BY_FIPS = {str(state.fips): state for state in states.STATES}


def locate(label: str, values: np.ndarray, notes: list[str]) -> tuple[pd.Series, pd.DataFrame]:
    """One spelling of each row's place, and the input columns that stand for it."""
    codes, distinct = pd.factorize(values)
    texts = [tidy(value) for value in distinct]
    found = [_BY_FIPS.get(text) if "fips" in key(label) else states.find(text) for text in texts]
    known = [state for state in found if state]
    # As countries, CA, DE and Georgia are not states.
    if len(known) == len(found) and role(label) != "country":
        table = pd.DataFrame(known).iloc[codes].reset_index(drop=True)
        notes.append(f"Places: {count(len(set(known)), 'US state')}, each at its centre.")
        return table["name"].rename(label), table[["longitude", "latitude"]]
    spellings: dict[str, str] = {}
    names = np.array([spellings.setdefault(key(text), text) for text in texts], dtype=object)
    note = f"Places: {count(len(spellings), 'name')}."
    if len(found) / 2 < len(known) < len(found) and role(label) != "country":
        strangers = listing(text for text, state in zip(texts, found, strict=True) if not state)
        note += f" For a map of US states, leave out {strangers}."
    notes.append(note)
    places = pd.Series(names[codes], name=label)
    return places, places.to_frame()
