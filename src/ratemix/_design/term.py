"""One term of a tariff: a factor or the trend, with its points and its prior."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ratemix._data.categories import distinct_values
from ratemix._data.factor_columns import factor_argument
from ratemix._data.histories import Factor
from ratemix._data.label_lookup import LabelLookup
from ratemix._data.limits import MAX_FACTOR_VALUE
from ratemix._data.origin import show
from ratemix._design.splines import place_among_knots
from ratemix._utils.arrays import Floats, Integers

TermKind = Literal["levels", "linear", "smooth", "trend"]

_LINE_REACH = 10.0  # in fitted ranges beyond either end, after which a line stays level too


@dataclass(frozen=True, eq=False)
class Term:
    """A term has an effect at each of its points. Numbers are interpolated between them."""

    name: str
    kind: TermKind
    points: NDArray[Any]  # level labels, ascending knots in the factor's unit, or period labels
    shares: Floats  # (points,) of the fitted exposure; sums to 1
    basis: Floats | None  # (points, coefficients); None is the identity
    prior_sd: Floats  # (coefficients,) NaN where the term's learned sd applies; those come last
    factor_sd: float = 1.0  # a numeric term's first coefficient over this is its slope per unit

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("linear", "smooth")

    def effects_at_points(self, coefficients: Floats) -> Floats:
        """From (..., coefficients) to (..., points), centred on the mean under the shares."""
        effects = coefficients if self.basis is None else coefficients @ self.basis.T
        return np.asarray(effects - (effects @ self.shares)[..., None])

    def place_numbers(self, values: NDArray[Any]) -> tuple[Integers, Floats]:
        """The knot before each value, and how far the value is on the way to the next knot."""
        return place_among_knots(self.points, values, _LINE_REACH if self.kind == "linear" else 0)

    def place_levels(self, factor: Factor) -> tuple[Integers, list[Any]]:
        """Each row's point, or the number of points for a new level; and those new levels."""
        if len(factor.values) == 1:  # spares a single row the fixed cost of what follows
            label = factor.values
            if factor.levels is not None:
                label = factor.levels[int(label[0]), None]
            if (place := self._lookup.places(label))[0] >= 0:
                return place, []
        if factor.levels is None:
            labels, codes = distinct_values(factor.values)
        else:
            labels, codes = factor.levels, factor.values.astype(np.int64, copy=False)
        used = np.flatnonzero(np.bincount(codes))
        found = self._lookup.places(labels[used])
        is_new = found < 0
        found[is_new] = len(self.points)
        places = np.zeros(len(labels), np.int64)
        places[used] = found
        return places.take(codes), labels[used][is_new].tolist()

    @cached_property
    def _lookup(self) -> LabelLookup:
        return LabelLookup(self.points, factor_argument(self.name), is_loose=True)


def numbers_of(name: str, factor: Factor) -> NDArray[Any]:
    """Each row's number, also where the numbers came as text or as categories."""
    if factor.levels is None:
        return factor.values
    codes = factor.values.astype(np.int64, copy=False)
    numbers = np.zeros(len(factor.levels))
    for place in np.flatnonzero(np.bincount(codes)):
        try:
            numbers[place] = float(factor.levels[place])
        except ValueError:
            numbers[place] = np.nan
        if not abs(numbers[place]) <= MAX_FACTOR_VALUE:
            raise ValueError(
                f"{factor_argument(name)} is fitted as numbers, but "
                f"{show(factor.levels[place])} is not a finite number"
            )
    return numbers.take(codes)
