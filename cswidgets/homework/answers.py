"""An answer cell, read as data. The student's notebook and the marking both read it here."""

import ast
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, NamedTuple

from cswidgets.data.reading.messages import quote

NEWEST_VERSION = 2
Interval = tuple[float, float]

_LONGEST_ANSWER = 1000
_MOST_LINES = 200
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_INTERVAL = re.compile(
    rf"[\[(]? ?({_NUMBER})(?: ?(?:,|;|to|and|–) ?|- ?| - | )({_NUMBER}) ?[\])]?", re.IGNORECASE
)


class Kind(NamedTuple):
    """A kind of answer: how it is read, what it must look like, and how it is said back."""

    read: Callable[[str], Any]
    wanted: str
    in_words: Callable[[Any], str]


class Header(NamedTuple):
    """What follows `%%answers`. The code is empty if that has been spoilt."""

    version: int = 0
    code: str = ""
    problem: str = ""

    def __str__(self) -> str:
        return f"%%answers v{self.version} {self.code} {self.problem}".rstrip()


@dataclass
class Answers:
    given: dict[str, Any] = field(default_factory=dict)
    slips: list[str] = field(default_factory=list)

    @property
    def blank(self) -> bool:
        return not self.given and not self.slips

    def in_words(self, question: str, kinds: Mapping[str, Kind]) -> str:
        if question not in self.given:
            return "no answer"
        return kinds[question].in_words(self.given[question])


def read_header(arguments: str) -> Header:
    found = re.fullmatch(r"v(\d{1,6}) (\w+)(?: (\w+))?", " ".join(arguments[:200].split()))
    if not found:
        return Header()
    if int(found[1]) > NEWEST_VERSION:
        raise ValueError("The answers are in the format of a newer cswidgets; upgrade to read it.")
    return Header(int(found[1]), found[2], found[3] or "")


def read_answers(text: str, kinds: Mapping[str, Kind], signs: str = "=") -> Answers:
    """Each answer is read by itself, so that a slip in one spoils no other."""
    answers = Answers()
    lines = [line for line in re.sub(r"#.*", "", text).split("\n") if line.strip()]
    if len(lines) > _MOST_LINES:
        answers.slips.append(f"Only the first {_MOST_LINES} lines of answers were read.")
    for name, sign, source in _statements(lines[:_MOST_LINES], kinds):
        question, left = name.lower(), source[:0]
        if not name:
            left = source
        elif question not in kinds:
            nearest = get_close_matches(question[:40], kinds, 1)
            advice = f" Did you mean {nearest[0]}?" if nearest else ""
            answers.slips.append(f"There is no question {name[:40]}.{advice}")
        elif not sign or sign not in signs:
            answers.slips.append(f"Could not read {question}. Put = after its name.")
        else:
            try:
                value, left = _longest_readable(source, kinds[question])
                answers.given |= {} if value is None else {question: value}
            except ValueError:
                wanted = kinds[question].wanted
                answers.slips.append(f"Could not read {question}. It must be {wanted}.")
        if left:
            answers.slips.append(
                f"The line {quote(left[0].strip(), 40)} was not read. An answer starts with its "
                "name and =, and a remark with #."
            )
    return answers


def _statements(
    lines: list[str], kinds: Mapping[str, Kind]
) -> Iterator[tuple[str, str, list[str]]]:
    """Each name, the sign after it, and the lines from there to the next name."""
    name, sign = "", ""
    source: list[str] = []
    for line in lines:
        start = re.match(r"[ \t]*(\w+)[ \t]*([=:]?)", line)
        if start and (start[2] == "=" or start[1].lower() in kinds):
            yield name, sign, source
            name, sign, source = start[1], start[2], [line[start.end() :]]
        else:
            source.append(line)
    yield name, sign, source


def _longest_readable(lines: list[str], kind: Kind) -> tuple[Any, list[str]]:
    """The answer, which may run over several lines, and the lines that are no part of it."""
    for end in range(len(lines), 0, -1):
        if sum(map(len, lines[:end])) > _LONGEST_ANSWER:
            continue
        source = "\n".join(lines[:end]).strip()
        try:
            return None if source in ("", "...", "None") else kind.read(source), lines[end:]
        except (ValueError, TypeError, SyntaxError, ArithmeticError, RecursionError):
            continue
    raise ValueError("unreadable")


class _BareWords(ast.NodeTransformer):
    def visit_Name(self, node: ast.Name) -> ast.Constant:
        return ast.Constant(node.id)


def literal(source: str) -> Any:
    """A Python literal, with what people type or paste in place of one."""
    source = re.sub(r"([\d.]+) *%", r"\1e-2", _without_numpy(source))
    source = re.sub(r"(?<=\d) *(to|and|-|–) *", ", ", source)
    source = re.sub("[“”‘’]", '"', source)
    try:
        return ast.literal_eval(_BareWords().visit(ast.parse(source, mode="eval")))
    except MemoryError:  # how the parser reports deep nesting
        raise ValueError("too deep") from None


def number(value: Any) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError("not a number")
    return float(value)


def chance(value: Any) -> float:
    if isinstance(value, str):
        value = {"yes": 1, "no": 0}.get(value.lower())
    if not 0 <= number(value) <= 1:
        raise ValueError("not a chance")
    return float(value)


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _without_numpy(source: str) -> str:
    return re.sub(r"np\.float64\(([^()]*)\)", r"\1", source)


def _interval(source: str) -> Interval:
    """Its ends may be negative, so a hyphen with a space before it and none after is a minus."""
    found = _INTERVAL.fullmatch(" ".join(_without_numpy(source).replace("−", "-").split()))
    if not found:
        raise ValueError("not an interval")
    low, high = sorted(number(float(end)) for end in found.groups())
    return low, high


CHANCE = Kind(
    lambda source: chance(literal(source)),
    "one number from 0 to 1, such as 0.8",
    lambda share: f"{percent(share)} chance of a change",
)
INTERVAL = Kind(
    _interval,
    "two numbers, typed out, such as 20, 24.5",
    lambda ends: f"between {ends[0]:g} and {ends[1]:g}",
)
