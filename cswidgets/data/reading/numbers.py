"""Numbers as people write them."""

import re
import unicodedata

_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})
_UNIT = re.compile(r"^([-+(]?) ?[$€£¥₹] ?| ?[$€£¥₹%](?=[-)]?$)")
_WITH_POINT = re.compile(
    r"[-+]?((\d+|[1-9]\d{0,2}([, ']\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?|\.\d+)(e[-+]?\d+)?"
)
_WITH_COMMA = re.compile(r"[-+]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d+)?|,\d+)(e[-+]?\d+)?")
_INFINITY = re.compile(r"[-+]?(inf|infinity)")
_FROM_POINT = str.maketrans("", "", ", '")
_FROM_COMMA = str.maketrans(",", ".", ". '")


def readings(text: str) -> tuple[float | None, float | None]:
    """The value with a decimal point and with a decimal comma; None where that is no number."""
    if len(text) > 400:
        return None, None
    if not text.isascii():
        # Not NFKC on everything: it would turn the footnote mark in 12² into a digit.
        text = "".join(
            unicodedata.normalize("NFKC", c) if "\uff00" < c < "\uff5f" else c for c in text
        )
        text = text.translate(_SIGNS).replace("∞", "inf")
    text = _UNIT.sub(r"\1", text.lower())
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if _INFINITY.fullmatch(text):
        return float(text), float(text)
    return (
        float(text.translate(_FROM_POINT)) if _WITH_POINT.fullmatch(text) else None,
        float(text.translate(_FROM_COMMA)) if _WITH_COMMA.fullmatch(text) else None,
    )
