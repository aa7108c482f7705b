"""The rows of a tariff's table, with the fitted exposure and claims behind each."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratemix._data.categories import distinct_values
from ratemix._data.histories import Histories
from ratemix._design.design import Design
from ratemix._design.splines import spread_knots
from ratemix._design.term import numbers_of
from ratemix._utils.arrays import Floats, Integers

WITHHELD = -1  # in place of a count
_ROUND_VALUES = 10
_MOST_SHOWN_AS_THEY_ARE = 12
_LEEWAY = 0.4  # of the way to the next value, so that two values never round to the same


class TermTotals(NamedTuple):
    """A value for each of one term's rows in the table."""

    values: Floats | None  # at which a numeric term is shown; None for a row per point
    exposure: Floats
    count: Integers  # type: ignore[assignment]


TariffTotals = tuple[TermTotals, ...]  # in the order of `Design.terms`


def tariff_totals(design: Design, histories: Histories, *, withholds: bool = False) -> TariffTotals:
    """The totals of the fitted histories, whose exposure must be in the user's unit.

    If it `withholds`, a row of the table that holds a single risk does not give its claims.
    """
    rows = histories.observations
    if rows is None:
        return ()
    risks = histories.multiplicity[rows.history]
    exposure, counts = rows.exposure * risks, rows.counts * risks
    totals = []
    for term, points in zip(design.terms, design.encode(rows).index, strict=True):
        shown, size, places = None, len(term.points), points
        if term.is_numeric:
            distinct, codes = distinct_values(numbers_of(term.name, rows.factors[term.name]))
            is_fitted = (distinct >= term.points[0]) & (distinct <= term.points[-1])
            shown = _round_values(distinct[is_fitted], np.bincount(codes, risks)[is_fitted])
            size = len(shown)
            places = np.searchsorted(shown[:-1] + np.diff(shown) / 2, distinct, "right")[codes]
        exposed, claimed = (np.bincount(places, each, size)[:size] for each in (exposure, counts))
        if withholds:
            one_of_each = np.zeros(places.max() + 1, np.int64)
            one_of_each[places] = rows.history
            has_others = (one_of_each[places] != rows.history) | (risks > 1)
            claimed[(np.bincount(places, has_others, size)[:size] == 0) & (exposed > 0)] = WITHHELD
        totals.append(TermTotals(shown, exposed.astype(float), np.rint(claimed).astype(np.int64)))
    return tuple(totals)


def _round_values(distinct: NDArray[Any], risks: NDArray[Any]) -> Floats:
    """Round numbers within the range, which lie closer together where the rows do."""
    if len(distinct) <= _MOST_SHOWN_AS_THEY_ARE:
        return np.unique(distinct.astype(np.float64))
    values = np.unique(spread_knots(distinct.astype(np.float64), risks, _ROUND_VALUES))
    leeway = _LEEWAY * np.diff(values)
    bounds = zip(values, values - np.r_[0, leeway], values + np.r_[leeway, 0], strict=True)
    return np.array([_roundest(*map(float, each)) for each in bounds])


def _roundest(value: float, lowest: float, highest: float) -> float:
    """The number from `lowest` to `highest` with the fewest digits, and of those the nearest."""
    if lowest <= 0 <= highest:
        return 0.0
    first = math.floor(math.log10(max(abs(lowest), abs(highest))))
    for power, digit in itertools.product(range(first, max(first - 16, -300), -1), (10, 5)):
        multiple = math.floor(value / (digit * 10.0**power))
        near = [float(f"{digit * each}e{power}") for each in (multiple, multiple + 1)]
        if within := [each for each in near if lowest <= each <= highest]:
            return min(within, key=lambda each: abs(each - value))
    return value
