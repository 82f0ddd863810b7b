"""The four questions, and how their answers are read."""

import math

from cswidgets.homework.answers import CHANCE, Interval, Kind, chance, literal, number, percent
from cswidgets.homework.format1.simulation import SITES

_ROUNDING = 0.025  # six chances of 0.17 mean a sixth each


def _interval(source: str) -> Interval:
    low, high = sorted(map(number, literal(source)))
    return low, high


def _chances_of_sites(source: str) -> dict[str, float]:
    """What is left of the total is shared among the sites that are not named."""
    value = literal(source)
    given = value if isinstance(value, dict) else {value: 1}
    named = {str(site).strip().upper(): chance(share) for site, share in given.items()}
    others = [site for site in SITES if site not in named]
    left = 1 - sum(named.values())
    if len(given) + len(others) != len(SITES) or not given:
        raise ValueError("not the sites")
    if left < -_ROUNDING or (left > _ROUNDING and not others):
        raise ValueError("not a total of 1")
    chances = named | {site: max(round(left, 9), 0) / len(others) for site in others}
    return {site: chances[site] / math.fsum(chances.values()) for site in SITES}


def _sites_in_words(chances: dict[str, float]) -> str:
    likeliest = sorted(filter(chances.get, chances), key=lambda site: -chances[site])
    return ", ".join(f"{site} {percent(chances[site])}" for site in likeliest)


KINDS = {
    "change": CHANCE,
    "when": Kind(
        _interval,
        "two numbers, typed out, such as 20, 24.5",
        lambda ends: f"between months {ends[0]:g} and {ends[1]:g}",
    ),
    "duration": Kind(
        _interval,
        "two numbers, typed out, such as 3, 9",
        lambda ends: f"between {ends[0]:g} and {ends[1]:g} months",
    ),
    "first": Kind(
        _chances_of_sites,
        f"sites from {SITES[0]} to {SITES[-1]} with chances that add up to 1, "
        'such as {"B": 0.7, "E": 0.3}',
        _sites_in_words,
    ),
}
TITLES = dict(zip(KINDS, ("Whether", "When", "How fast", "Where first"), strict=True))
