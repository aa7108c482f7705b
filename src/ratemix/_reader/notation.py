"""Numbers as they are written. pyx/text/numerals.pyx has the grammar."""

import unicodedata
from enum import IntEnum
from typing import NamedTuple

from ratemix._core.numerals import parse_numeral

# What stands in for a number that is not known, in lower case.
MISSING = frozenset(
    {"", ".", "..", "-", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n", "suppressed"}
)

_TYPOGRAPHY = str.maketrans("\u2212\u2019", "-'")


class Notation(IntEnum):
    """The decimal mark that makes sense of a numeral."""

    UNREAD = 0  # neither
    EITHER = 1  # 1234, or 1 234
    POINT = 2  # 0.5, or 1,234,567
    COMMA = 3
    POINT_OR_THOUSANDS = 4  # 1.234
    COMMA_OR_THOUSANDS = 5


class Numeral(NamedTuple):
    value: float  # where a mark may set off thousands, with it as the decimal mark
    notation: int


def read_numeral(text: str) -> Numeral:
    """The text's value and notation. Typographic signs and full-width digits are read too."""
    # A raised footnote mark would become a digit, so it stays as it is.
    if not text.isascii() and not any(c.isnumeric() and not c.isdecimal() for c in text):
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).strip()
    return Numeral(*parse_numeral(text.encode(errors="replace")))


def is_numeral(text: str) -> bool:
    return text.isdecimal() or read_numeral(text).notation != Notation.UNREAD
