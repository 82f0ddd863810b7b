"""From bytes to text."""

import codecs
import re

import charset_normalizer

from cswidgets.data.reading.messages import TableError, quote

_MARKS = (
    (codecs.BOM_UTF8, "UTF-8"),
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE = 100_000


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and a description of its encoding."""
    if encoding is not None:
        return _decode_as(content, encoding), encoding
    marked = _marked_encoding(content)
    if marked not in (None, "UTF-8"):
        return _decode_as(content, str(marked)), str(marked)
    head = content[:_SAMPLE]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 100:
        raise TableError("The file is neither text nor an .xlsx workbook.")
    try:
        return content.decode("utf-8"), "UTF-8"
    except UnicodeDecodeError as error:
        line_start = content.rfind(b"\n", 0, error.start) + 1
        start = max(line_start, error.start - 1000)
    # The sample starts a little early, to see any good UTF-8 that came before the bad byte.
    around = content[max(0, start - _SAMPLE) : start + _SAMPLE].decode("utf-8", "replace")
    bad = around.count("\ufffd")
    if marked or len(re.findall(r"[^\x00-\x7f]", around)) >= 2 * bad:
        return _mend(content), "UTF-8 with stray bytes read as cp1252; encoding= overrides it"
    guess = _code_page(content[start : start + _SAMPLE])
    return _decode_as(content, guess), f"{guess}, a guess; if letters look wrong, pass encoding="


def _marked_encoding(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None


def _code_page(sample: bytes) -> str:
    # Accented Latin letters stand alone among ASCII ones; other scripts come in runs. Detectors
    # cannot tell the Latin code pages apart from a few names, so the commonest is taken.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) for run in runs if len(run) > 2) <= sum(map(len, runs)) / 3:
        return "cp1252"
    words = re.findall(rb"[\x80-\xff][\x40-\xff]*", sample.rpartition(b"\n")[0] or sample)
    best = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _mend(content: bytes) -> str:
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return content.decode("utf-8", "surrogateescape").translate(strays)


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise TableError(
            f"There is no text encoding {quote(encoding)}; try 'utf-8' or 'cp1252'.", "encoding"
        ) from None
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise TableError(
            f"Row {row} is not valid {encoding} text; pass the file's encoding=, such as 'cp1250'.",
            "encoding",
        ) from None
