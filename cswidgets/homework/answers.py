"""The answer cell, read as data. The student's notebook and the marking both read it here."""

import ast
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from cswidgets.homework.simulation import SITES

VERSION = 1
Interval = tuple[float, float]

_LONGEST_ANSWER = 1000
_ROUNDING = 0.025  # six chances of 0.17 mean a sixth each


@dataclass
class Answers:
    change: float | None = None
    when: Interval | None = None
    duration: Interval | None = None
    first: dict[str, float] | None = None  # a chance for every site
    problems: list[str] = field(default_factory=list)

    @property
    def blank(self) -> bool:
        return self == Answers()

    def in_words(self, question: str) -> str:
        match getattr(self, question):
            case None:
                return "no answer"
            case (low, high) if question == "when":
                return f"between months {low:g} and {high:g}"
            case (low, high):
                return f"between {low:g} and {high:g} months"
            case dict(chances):
                likeliest = sorted(filter(chances.get, chances), key=lambda site: -chances[site])
                return ", ".join(f"{site} {_percent(chances[site])}" for site in likeliest)
            case chance:
                return f"{_percent(chance)} chance of a change"


def first_line(code: str) -> str:
    return f"%%answers v{VERSION} {code}"


def code_in(arguments: str) -> str:
    """The student's code, from what follows `%%answers`. Empty if that has been spoilt."""
    found = re.fullmatch(r"\s*v(\d{1,6})\s+(\w+)\s*", arguments)
    if not found:
        return ""
    if int(found[1]) > VERSION:
        raise ValueError("The answers are in the format of a newer cswidgets; upgrade to read it.")
    return found[2]


def read_answers(text: str) -> Answers:
    """Each answer is read by itself, so that a slip in one spoils no other."""
    answers = Answers()
    text = re.sub(r"#.*", "", text)
    stray, *parts = re.split(r"^[ \t]*(\w+)[ \t]*=", text, flags=re.MULTILINE)
    if stray.strip():
        answers.problems.append("Each answer must start with its name and =, as in change = 0.8.")
    for name, source in zip(parts[::2], map(str.strip, parts[1::2]), strict=True):
        if (question := name.lower()) not in _READERS:
            known = ", ".join(_READERS)
            answers.problems.append(f"There is no question {name[:40]}. They are {known}.")
        elif source not in ("", "...", "None"):
            reader, wanted = _READERS[question]
            try:
                setattr(answers, question, reader(_literal(source)))
            except (ValueError, TypeError, SyntaxError, ArithmeticError, RecursionError):
                answers.problems.append(f"Could not read {question}. It must be {wanted}.")
    return answers


class _BareWords(ast.NodeTransformer):
    def visit_Name(self, node: ast.Name) -> ast.Constant:
        return ast.Constant(node.id)


def _literal(source: str) -> Any:
    """A Python literal, with what people type or paste in place of one."""
    if len(source) > _LONGEST_ANSWER:
        raise ValueError("too long")
    source = re.sub(r"np\.float64\(([^()]*)\)", r"\1", source)
    source = re.sub(r"([\d.]+) *%", r"\1e-2", source)
    source = re.sub(r"(?<=\d) *(to|and|-|–) *", ", ", source)
    source = re.sub("[“”‘’]", '"', source)
    try:
        return ast.literal_eval(_BareWords().visit(ast.parse(source, mode="eval")))
    except MemoryError:  # how the parser reports deep nesting
        raise ValueError("too deep") from None


def _number(value: Any) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError("not a number")
    return float(value)


def _chance(value: Any) -> float:
    if isinstance(value, str):
        value = {"yes": 1, "no": 0}.get(value.lower())
    if not 0 <= _number(value) <= 1:
        raise ValueError("not a chance")
    return float(value)


def _interval(value: Any) -> Interval:
    low, high = sorted(map(_number, value))
    return low, high


def _chances_of_sites(value: Any) -> dict[str, float]:
    """What is left of the total is shared among the sites that are not named."""
    given = value if isinstance(value, dict) else {value: 1}
    named = {str(site).strip().upper(): _chance(chance) for site, chance in given.items()}
    others = [site for site in SITES if site not in named]
    left = 1 - sum(named.values())
    if len(given) + len(others) != len(SITES) or not given:
        raise ValueError("not the sites")
    if left < -_ROUNDING or (left > _ROUNDING and not others):
        raise ValueError("not a total of 1")
    chances = named | {site: max(round(left, 9), 0) / len(others) for site in others}
    return {site: chances[site] / math.fsum(chances.values()) for site in SITES}


def _percent(chance: float) -> str:
    return f"{100 * chance:.3g}%"


_READERS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "change": (_chance, "one number from 0 to 1, such as 0.8"),
    "when": (_interval, "two numbers, typed out, such as 20, 24.5"),
    "duration": (_interval, "two numbers, typed out, such as 3, 9"),
    "first": (
        _chances_of_sites,
        f"sites from {SITES[0]} to {SITES[-1]} with chances that add up to 1, "
        'such as {"B": 0.7, "E": 0.3}',
    ),
}
QUESTIONS = dict(zip(_READERS, ("Whether", "When", "How fast", "Where first"), strict=True))
