"""What publishers write beside a value, or in its stead."""

import re

# Letters that can be a multiplier or a unit (5 k, 2 bn, 3 m) are never flags.
FLAGS = r"(?!bn|ns|us)[bcdefnprsuz]{1,4}|[AEPR]|@[A-Z]"
_MULTIPLIER = r"(k|m|mn|mio|bn|mrd|thousands?|millions?|billions?)\b"
_SUFFIX = (
    r" ?[*#†‡§]{1,3}| ?\|\|| \d\)"
    rf"| ?[(\[](?i:(?!{_MULTIPLIER})[a-z][a-z. ]{{0,14}}\d{{0,4}}|\d\d?)[)\]]"
    rf"| (?:{FLAGS})(?!\w)"
    r"| (?i:provisional|preliminary|revised|estimated?|est\.?|forecast)"
)
_MARKED = re.compile(rf"(?P<before>[*~] ?)?(?P<value>.*?[\w%])(?P<after>(?:{_SUFFIX}){{0,3}})")
# Not on short whole numbers, where a letter is part of a name such as 12e.
_LETTERED = re.compile(r"(?P<value>.*(?:\d[.,]\d+|\d{3}(?!s)))[eprsEPR]")
_BOUND = re.compile(r"(<=?|>=?|≤|≥) ?(.+)")
_WITHHELD = re.compile(
    r"[x/cfmu]|mm|[(\[][a-z]{1,2}[)\]]|suppressed|confidential|withheld|unreliable"
    r"|ice|eqp|ssn|bkw|dis|mnt|rat",  # why a river gauge has no reading
    re.IGNORECASE,
)


def unmarked(text: str) -> str:
    """The text without any flag, footnote mark or remark."""
    if len(text) > 60:
        return text
    found = _MARKED.fullmatch(text)
    bare = found["value"] if found else text
    lettered = _LETTERED.fullmatch(bare)
    return lettered["value"] if lettered else bare


def bound(text: str) -> tuple[str, str]:
    """ "<" or ">" and the limit, for a censored value; otherwise "" and the text."""
    found = _BOUND.fullmatch(text)
    return ("<" if found[1][0] in "<≤" else ">", found[2]) if found else ("", text)


def is_withheld(text: str) -> bool:
    """Whether this says why there is no value. Only among numbers: elsewhere it may be a name."""
    return _WITHHELD.fullmatch(text) is not None


def is_trace(text: str) -> bool:
    return text.lower() in ("t", "tr", "trace")
