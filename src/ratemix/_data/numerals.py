"""Numbers as they are written: one numeral at a time, or a column of plain ones at once."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratemix._arrays import Floats
from ratemix._core.text import parse_numerals

# What stands in for a number that is not known, in lower case.
MISSING = frozenset({"", ".", "-", "na", "n/a", "#n/a", "nan", "null", "none"})


def _numeral_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<sign>[{thousands} '])\d{{3}}(?:(?P=sign)\d{{3}})*"
    in_lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    whole = rf"(?:\d+|{grouped}|{in_lakhs})"
    return re.compile(
        rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|(?:\d+[{decimal}]?\d*|[{decimal}]\d+)(?:[eE][-+]?\d+)?)",
        re.ASCII,
    )


_PATTERNS = {".": _numeral_pattern(".", ","), ",": _numeral_pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_TYPOGRAPHY = str.maketrans("\u2212\u2019", "-'")


def readings(text: str) -> dict[str, float]:
    """A numeral's value under each decimal mark that makes sense of it."""
    if not text.isascii():
        if any(letter.isnumeric() and not letter.isdecimal() for letter in text):
            return {}  # a raised footnote mark would become a digit
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).strip()
    return {
        mark: float(text.translate(_TO_PYTHON[mark]))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


def is_numeral(text: str) -> bool:
    return text.isdecimal() or (len(text) < 100 and bool(readings(text)))


class PlainNumerals(NamedTuple):
    """Cells that hold only digits and at most one mark."""

    is_plain: NDArray[np.bool_]  # the other fields mean nothing where this is False
    values: Floats  # with the mark as a decimal mark
    marks: NDArray[np.uint8]  # the byte of a point or a comma, or 0
    may_be_thousands: NDArray[np.bool_]  # as in 1,234 but not in 0,234 or 1234,567


def plain_numerals(cells: NDArray[np.bytes_]) -> PlainNumerals:
    """Parse a column of text that has at least one cell."""
    letters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    return PlainNumerals(*parse_numerals(letters))
