"""Numbers as they are written: one numeral at a time, or a column of plain ones at once."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratemix._arrays import Floats

POINT, COMMA = b".,"

# What stands in for a number that is not known, in lower case.
MISSING = frozenset({"", ".", "-", "na", "n/a", "#n/a", "nan", "null", "none"})

_BLOCK_ROWS = 32_768  # small enough for the processor's cache
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])  # those that are exact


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
    marks: NDArray[np.uint8]  # POINT, COMMA or 0
    may_be_thousands: NDArray[np.bool_]  # as in 1,234 but not in 0,234 or 1234,567


def plain_numerals(cells: NDArray[np.bytes_]) -> PlainNumerals:
    """Parse a column of text that has at least one cell."""
    letters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    blocks = [
        _parse_block(np.ascontiguousarray(letters[start : start + _BLOCK_ROWS].T))
        for start in range(0, len(cells), _BLOCK_ROWS)
    ]
    return PlainNumerals(*(np.concatenate(parts) for parts in zip(*blocks, strict=True)))


def _parse_block(letters: NDArray[np.uint8]) -> PlainNumerals:
    """The letters have a row for each position within a cell, and a column for each cell."""
    digits = letters - np.uint8(ord("0"))
    is_digit = digits < 10
    is_mark = (letters == POINT) | (letters == COMMA)
    is_end = letters == 0
    is_plain = (is_digit | is_mark | is_end).all(axis=0) & (is_end[1:] >= is_end[:-1]).all(axis=0)
    length = is_digit.sum(axis=0, dtype=np.uint8)
    is_plain &= (length > 0) & (is_mark.sum(axis=0, dtype=np.uint8) <= 1) & is_end[32:].all(axis=0)

    digits *= is_digit
    factors = is_digit * np.uint8(9) + np.uint8(1)
    mantissas = np.zeros(letters.shape[1], dtype=np.uint64)
    decimals = np.zeros(letters.shape[1], dtype=np.uint8)
    is_past_mark = np.zeros(letters.shape[1], dtype=bool)
    for position in range(min(len(letters), 32)):
        if position >= 19:  # one more digit could overflow
            is_plain &= (mantissas < 10**18) | ~is_digit[position]
        mantissas *= factors[position]
        mantissas += digits[position]
        is_past_mark |= is_mark[position]
        decimals += is_past_mark & is_digit[position]
    is_plain &= decimals < len(_POWERS_OF_TEN)
    mantissas *= is_plain

    return PlainNumerals(
        is_plain,
        _divide(mantissas, _POWERS_OF_TEN.take(decimals, mode="clip")),
        (letters * is_mark).max(axis=0) * is_plain,
        is_plain & (decimals == 3) & (length >= 4) & (length <= 6) & (digits[0] > 0),
    )


def _divide(mantissas: NDArray[np.uint64], powers: Floats) -> Floats:
    """The nearest float to each quotient, as Python's `float` would give for the numeral."""
    high = mantissas.astype(np.float64)
    quotients = high / powers
    if mantissas.max() <= 2**53:
        return quotients  # both sides are exact, so there is one rounding
    # Correct by the remainder, which Dekker's product of split factors gives exactly.
    low = (mantissas - high.astype(np.uint64)).view(np.int64)
    product = quotients * powers
    (q_high, q_low), (p_high, p_low) = _split(quotients), _split(powers)
    error = ((q_high * p_high - product) + q_high * p_low + q_low * p_high) + q_low * p_low
    corrected: Floats = quotients + (((high - product) - error) + low) / powers
    return np.where(low == 0, quotients, corrected)


def _split(values: Floats) -> tuple[Floats, Floats]:
    scaled = values * (2.0**27 + 1)
    high = scaled - (scaled - values)
    return high, values - high
