"""The future claims of fitted risks, worked out from the totals of their histories."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ratemix._data.histories import DistinctHistories, Histories, distinct_histories
from ratemix._numerics.interpolation import interpolated
from ratemix._posterior.history import single_risks
from ratemix._posterior.interface import Parts
from ratemix._posterior.rate_distributions import RateDistribution, averaged
from ratemix._rating.premiums import fitted_rates
from ratemix._rating.total_claims import Groups, total_claims
from ratemix._utils.arrays import Floats, Integers

# What interpolation may add to the error, for a large portfolio.
QUANTILE_TOLERANCE = 1e-3  # of the interval's width, before its ends are made whole
PMF_TOLERANCE = 1e-5

_QUANTILE_FINENESS = 0.5  # of a condensed law, for probabilities within about 1e-5


class FutureClaims:
    """A `Forecast` that works once for each group of entries alike in past and future."""

    def __init__(
        self, parts: Parts, distinct: DistinctHistories, future: Floats, multiplicity: Integers
    ) -> None:
        self._parts, self._rows = parts, distinct.rows
        self._row_of_group, future, risks, self._group_of_entry = _distinct_pairs(
            distinct.row_of_entry, future, multiplicity
        )
        past = self._rows.take(self._row_of_group)
        self._groups = Groups(Histories(past.counts, past.exposure, risks), future)

    def moments(self) -> Floats:
        mean, spread = self._rates * self._groups.future
        return np.array([mean, np.sqrt(mean + spread**2)]).take(self._group_of_entry, axis=1)

    def interval(self, level: float) -> Floats:
        tails = (1 - level) / 2, (1 + level) / 2

        def compute(counts: Floats, exposure: Floats, future: Floats) -> Floats:
            def ends(law: RateDistribution, i: int) -> list[float]:
                return [law.claim_quantile(tail, future[i]) for tail in tails]

            return self._from_each_law(
                Groups(single_risks(counts, exposure), future), ends, _QUANTILE_FINENESS
            )

        def tolerance(ends: Floats) -> Floats:
            return np.tile(QUANTILE_TOLERANCE * (ends[1] - ends[0]), (2, 1))

        past, future = self._groups
        ends = interpolated(compute, [past.counts], [past.exposure, future], tolerance)
        return np.asarray(np.ceil(ends - 1).clip(0).take(self._group_of_entry, axis=1))

    def pmf(self, claims: Integers) -> Floats:
        wanted, group = np.broadcast_arrays(claims, self._group_of_entry)
        group, numbers, _, pair = _distinct_pairs(group.ravel(), wanted.ravel().astype(float))
        past, future = self._groups.take(group)

        def compute(counts: Floats, numbers: Floats, exposure: Floats, future: Floats) -> Floats:
            return self._from_each_law(
                Groups(single_risks(counts, exposure), future),
                lambda law, i: [float(law.pmf(numbers[i], future[i]))],
            )

        found = interpolated(
            compute,
            [past.counts, numbers],
            [past.exposure, future],
            lambda values: np.full(values.shape, PMF_TOLERANCE),
        )
        return np.asarray(found[0, pair].clip(0, 1).reshape(wanted.shape))

    def total(self, rng: np.random.Generator) -> Integers:
        return total_claims(self._parts, self._groups, self._rates[1], rng)

    @cached_property
    def _rates(self) -> Floats:
        """The mean and the sd of a rate in each group."""
        return fitted_rates(self._parts, self._rows)[:, self._row_of_group]

    def _from_each_law(
        self,
        groups: Groups,
        compute: Callable[[RateDistribution, int], list[float]],
        fineness: float = 1.0,
    ) -> Floats:
        """`compute(law, i)` for each group i, shape (values, groups). Each law is found once."""
        rows, row = distinct_histories(groups.past.counts.astype(np.int64), groups.past.exposure)
        order = np.argsort(row)
        members = np.split(order, np.cumsum(rows.multiplicity[:-1]).astype(np.int64))
        # Histories whose longest futures are within a factor 4 are condensed on the same panels.
        longest = np.zeros(len(rows))
        np.maximum.at(longest, row, groups.future)
        band = np.frexp(longest)[1] // 2
        found: dict[int, list[float]] = {}
        for own in (np.flatnonzero(band == each) for each in np.unique(band)):
            laws = self._laws_for(rows.take(own), longest[own].max(), fineness)
            for place, law in zip(own.tolist(), laws, strict=True):
                found |= {i: compute(law, i) for i in members[place].tolist()}
        return np.array([found[i] for i in range(len(row))]).T

    def _laws_for(
        self, histories: Histories, most: float, fineness: float
    ) -> Iterator[RateDistribution]:
        weights = [weight for weight, _ in self._parts]
        own = [part.fitted_laws_for(histories, most, fineness) for _, part in self._parts]
        return (averaged(list(zip(weights, laws, strict=True))) for laws in zip(*own, strict=True))


def _distinct_pairs(
    numbers: Integers, values: Floats, weights: Integers | None = None
) -> tuple[Integers, Floats, Floats, Integers]:
    """Each different pair's number, value and total weight, and which pair each given one is."""
    pairs, pair = distinct_histories(numbers, values, weights)
    return pairs.counts.astype(np.int64), pairs.exposure, pairs.multiplicity, pair
