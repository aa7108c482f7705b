"""Counts that are written as ranges, such as 4-10, 5+ and <5."""

import math
import re
from typing import Any

import numpy as np

from ratemix._data.categories import Categories, read_column
from ratemix._data.origin import Origin
from ratemix._utils.arrays import Floats

_RANGE = re.compile(
    r"(?P<from>\d+) ?(?:\+|plus|(?:or|and|&) (?:more|over|above|up)"
    r"|(?:und|oder) mehr|(?:et|ou) plus)"
    r"|(?:>=|≥) ?(?P<least>\d+)|(?:>|over|more than) ?(?P<above>\d+)"
    r"|(?:<=|≤|up to|at most) ?(?P<most>\d+)|(?P<until>\d+) (?:or|and) (?:less|fewer|under)"
    r"|(?:<|under|(?:less|fewer) than) ?(?P<below>\d+)"
    r"|(?P<low>\d+) ?(?:[-\u2013\u2014]|to|bis|à) ?(?P<high>\d+)",
    re.IGNORECASE,
)


def count_range(text: str) -> tuple[float, float] | None:
    """The lowest and the highest count of a range, or None if the text is no range."""
    match = _RANGE.fullmatch(text.strip())
    if match is None:
        return None
    ends = {name: float(digits) for name, digits in match.groupdict().items() if digits}
    lowest = ends.get("low", ends.get("from", ends.get("least", ends.get("above", -1.0) + 1)))
    below = ends.get("below", math.inf)
    highest = ends.get("high", ends.get("most", ends.get("until", below - 1)))
    return (lowest, highest) if lowest <= highest else None


def counts_and_highest(counts: Any, open_class: str, origin: Origin) -> tuple[Any, Floats | None]:
    """Counts with text among them as each row's lowest and highest count.

    The highest is None unless ranges were asked for. Other counts come back as they are.
    """
    column = read_column(counts, "counts", origin)
    if not isinstance(column, Categories):
        return column, None
    ranges = [count_range(label) if isinstance(label, str) else None for label in column.labels]
    bounds = np.empty((2, len(ranges)), object)  # what is no number is named by the usual checks
    for place, (label, found) in enumerate(zip(column.labels, ranges, strict=True)):
        count = float(label) if isinstance(label, str) and label.strip().isdecimal() else label
        bounds[0, place], bounds[1, place] = found or (count, 0)
    highest = bounds[1].astype(float).take(column.codes) if open_class == "range" else None
    return bounds[0].take(column.codes), highest


def refuse_ranges(counts: Any, origin: Origin) -> None:
    """Say how a range can be taken, if one is among the counts."""
    for row, count in enumerate(np.asarray(counts, object).reshape(-1).tolist()):
        if isinstance(count, str) and count_range(count):
            problem = (
                "is a range. Take it as one with Portfolio(..., open_class='range'), or as its "
                "lowest count, which understates the claims, with open_class='minimum'"
            )
            raise ValueError(origin.error("counts", row, count, problem)) from None
