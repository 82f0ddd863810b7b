"""The exercises of tutorials 1 to 5."""

from typing import Any

from cswidgets.teaching._marking import Wrong, expect, numbers


def blend(answer: Any) -> str:
    expect(
        answer,
        2.6,
        {
            "The weights are the wrong way round: 0.25 belongs to the new regime.": 1.4,
            "That is the plain average, which holds only at the midpoint.": 2.0,
            "That is the new regime's share alone. Add the old regime's.": 0.2,
            "That is the old regime's share alone. Add the new regime's.": 2.4,
            "The weights sum to 1, so the old regime has 0.75, not 1.": 3.4,
        },
        "Multiply each regime's level by its weight, and add the two.",
    )
    return "A change surface is this weighted average, with weights that move."


def nile_year(answer: Any) -> str:
    year = float(numbers(answer, ()))
    if not 1871 <= year <= 1970:
        raise Wrong("The answer is a calendar year within the record, 1871 to 1970.")
    if 1885 <= year <= 1893:
        raise Wrong("That looks like the coal answer. Choose Nile under Data set.")
    if abs(year - 1898) > 3:
        raise Wrong("With the default settings, read off the year where the two weights cross.")
    return "Work on the Aswan dam began in 1898, though the drop is usually put down to rainfall."


EXERCISES = [blend, nile_year]
