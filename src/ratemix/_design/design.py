"""The design of a tariff: its terms, and where any row lies in each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratemix._data.factor_columns import checked_factors, factor_columns, indexed_columns
from ratemix._data.histories import Factor, Observations
from ratemix._data.input_rows import indexed_origin
from ratemix._data.origin import Origin
from ratemix._data.vectors import shared_index
from ratemix._design.term import Term, numbers_of
from ratemix._utils.arrays import Floats, Integers


class EncodedRows(NamedTuple):
    """With v a term's effects at its points, a row's effect is v[index].

    A numeric term adds fraction * (v[index + 1] - v[index]). In the others, an index equal to
    the number of points stands for a new level, or for a period after the fitted ones.
    """

    index: NDArray[np.int32]  # type: ignore[assignment]  # (terms, rows), C order
    fraction: Floats  # (numeric terms, rows), C order
    unseen: dict[str, list[Any]]  # the labels that were not fitted, by factor


@dataclass(frozen=True, eq=False)
class Design:
    """The terms of a tariff. Their coefficients, and their points, lie term after term."""

    terms: tuple[Term, ...]  # the numeric ones first, and the trend last
    display_order: tuple[int, ...] = ()  # places in `terms`, as the user listed the factors
    trend_steps: Integers | None = None  # the step of each of the trend's points

    @cached_property
    def factor_names(self) -> tuple[str, ...]:
        """In the user's order."""
        terms = (self.terms[place] for place in self.display_order)
        return tuple(term.name for term in terms if term.kind != "trend")

    @cached_property
    def numeric_terms(self) -> int:
        return sum(term.is_numeric for term in self.terms)

    @cached_property
    def coefficient_starts(self) -> Integers:
        """Where each term's coefficients begin, and then where the last one's end."""
        return np.cumsum([0, *(len(term.prior_sd) for term in self.terms)], dtype=np.int64)

    @cached_property
    def point_starts(self) -> Integers:
        """Where each term's points begin, and then where the last one's end."""
        return np.cumsum([0, *(len(term.points) for term in self.terms)], dtype=np.int64)

    @property
    def coefficient_count(self) -> int:
        return int(self.coefficient_starts[-1])

    @property
    def point_count(self) -> int:
        return int(self.point_starts[-1])

    def coefficients_of(self, place: int) -> slice:
        """The coefficients of `terms[place]` among all."""
        return slice(*self.coefficient_starts[place : place + 2].tolist())

    def points_of(self, place: int) -> slice:
        """The points of `terms[place]` among all."""
        return slice(*self.point_starts[place : place + 2].tolist())

    def effects_at_points(self, coefficients: Floats) -> Floats:
        """From (..., all coefficients) to (..., all points), each term centred."""
        effects = np.empty((*coefficients.shape[:-1], self.point_count))
        for place, term in enumerate(self.terms):
            own = coefficients[..., self.coefficients_of(place)]
            effects[..., self.points_of(place)] = term.effects_at_points(own)
        return effects

    def encode(self, observations: Observations) -> EncodedRows:
        """Where the rows of some histories lie in each term."""
        return self.encode_factors(
            observations.factors, observations.step, rows=len(observations.counts)
        )

    def encode_columns(self, factors: Any, rows: int | None = None) -> EncodedRows:
        """The same for a user's frame or mapping, whose other columns are not looked at."""
        columns = factor_columns(factors, self.factor_names)
        index = shared_index(indexed_columns(factors, columns))
        origin = Origin() if index is None else indexed_origin(index)
        return self.encode_factors(checked_factors(columns, rows, origin), rows=rows)

    def encode_factors(
        self,
        factors: Mapping[str, Factor],
        steps: Integers | None = None,
        *,
        rows: int | None = None,
    ) -> EncodedRows:
        """The same for checked factors. Rows without steps lie after the fitted periods."""
        if not all(name in factors for name in self.factor_names):
            factor_columns(factors, self.factor_names)  # names those that are missing
        if rows is None:
            columns = [factors[name].values for name in self.factor_names]
            rows = len(steps) if steps is not None else len(columns[0]) if columns else 1
        index = np.empty((len(self.terms), rows), np.int32)
        fraction = np.empty((self.numeric_terms, rows))
        unseen = {}
        for place, term in enumerate(self.terms):
            if term.kind == "trend":
                index[place] = len(term.points) if steps is None else self._trend_points(steps)
            elif term.kind == "levels":
                index[place], new_levels = term.place_levels(factors[term.name])
                if new_levels:
                    unseen[term.name] = new_levels
            else:
                values = numbers_of(term.name, factors[term.name])
                index[place], fraction[place] = term.place_numbers(values)
        return EncodedRows(index, fraction, unseen)

    def _trend_points(self, steps: Integers) -> Integers:
        assert self.trend_steps is not None
        later_starts = np.append(self.trend_steps[1:], self.trend_steps[-1] + 1)
        return np.searchsorted(later_starts, steps, side="right")
