"""Future claims, for each risk and for the portfolio."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ratemix._data.histories import DistinctHistories, distinct_histories
from ratemix._data.limits import MAX_CLAIMS
from ratemix._data.origin import Origin
from ratemix._data.portfolio import Portfolio
from ratemix._data.value_checks import checked_exposure, checked_whole
from ratemix._data.vectors import as_numbers, shared_index
from ratemix._numerics.tabulation import tabulated
from ratemix._posterior.interface import Parts
from ratemix._posterior.rate_distributions import RateDistribution
from ratemix._rating.premiums import fitted_law, fitted_rates
from ratemix._rating.total_claims import Groups, total_claims
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table

# What interpolation may add to the error, for a large portfolio.
QUANTILE_TOLERANCE = 1e-3  # of the interval's width, before its ends are made whole
PMF_TOLERANCE = 1e-5


class Prediction:
    """The claims to come, as `Fit.predict` returns them. Each part is computed on first use.

    Examples
    --------
    >>> import ratemix as rm
    >>> prediction = rm.fit([2, 3, 1, 40, 38, 45], model="gamma", rng=1).predict(1.0, rng=1)
    >>> list(prediction.risks), prediction.total.shape
    (['id', 'mean', 'sd', 'low', 'high'], (10000,))
    """

    def __init__(
        self,
        parts: Parts,
        portfolio: Portfolio,
        rows: DistinctHistories,
        future_exposure: ArrayLike,
        level: float | None,
        seed: int,
    ) -> None:
        self._parts, self._portfolio, self._level, self._seed = parts, portfolio, level, seed
        self._rows, row_of_entry = rows
        future = _checked_future(future_exposure, portfolio)
        pairs, self._group_of_entry = distinct_histories(
            row_of_entry, future, portfolio.multiplicity
        )
        self._row_of_group = pairs.counts.astype(np.int64)
        counts, exposure, _ = self._rows.take(self._row_of_group)
        self._groups = Groups(counts, exposure, pairs.exposure, pairs.multiplicity)

    @ignoring_underflow()
    def __repr__(self) -> str:
        level = self._level or 0.95
        low, high = np.quantile(self.total, [(1 - level) / 2, (1 + level) / 2])
        mean = (self._rates[0] * self._groups.future * self._groups.risks).sum()
        return (
            f"The portfolio's claims: {mean:,.1f} expected, "
            f"{100 * level:g}% interval {low:,.0f} to {high:,.0f}\n\n{self.risks!r}"
        )

    @cached_property
    @ignoring_underflow()
    def risks(self) -> Table:
        """``id, mean, sd, low, high`` of the future claims of one risk of each entry.

        The interval's ends are whole numbers, so it holds at least the probability asked for.
        """
        mean, spread = self._rates * self._groups.future
        columns = {"mean": mean, "sd": np.sqrt(mean + spread**2)}
        if self._level is not None:
            columns["low"], columns["high"] = self._interval(self._level)
        by_entry = {name: values[self._group_of_entry] for name, values in columns.items()}
        return Table({"id": self._portfolio.ids, **by_entry})

    @cached_property
    @ignoring_underflow()
    def total(self) -> Integers:
        """Draws of the whole portfolio's claims, multiplicities counted; shape (draws,)."""
        rng = np.random.default_rng(self._seed)
        return total_claims(self._parts, self._groups, self._rates[1], rng)

    @ignoring_underflow()
    def pmf(self, claims: ArrayLike) -> Floats:
        """Each entry's probability of exactly so many future claims.

        Parameters
        ----------
        claims : int or array_like
            One number for all entries, or one for each. As in SciPy it is broadcast against
            the entries, so ``numpy.arange(5)[:, None]`` gives a row for each of 0 to 4 claims.

        Returns
        -------
        ndarray, shape (entries,) or (..., entries)

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.fit([0, 1, 30], model="gamma", rng=1).predict(1.0).pmf(0).round(1)
        array([0.8, 0.4, 0. ])
        """
        entries, shape = len(self._portfolio), np.shape(claims)
        if shape[-1:] not in ((), (1,), (entries,)):
            raise ValueError(
                f"claims has shape {shape}, but there are {entries:,} entries; give one number, "
                "one for each entry, or a column such as numpy.arange(5)[:, None]"
            )
        _refuse_other_order(claims, "claims", self._portfolio)
        numbers = as_numbers(np.ravel(claims), "claims", Origin())
        if len(numbers) == 0:
            return np.empty((*shape[:-1], entries))
        whole = checked_whole(numbers, MAX_CLAIMS, "claims", Origin()).reshape(shape)
        wanted, group = np.broadcast_arrays(whole, self._group_of_entry)
        pairs, pair = distinct_histories(group.ravel(), wanted.ravel().astype(float))
        counts, exposure, future, _ = (x[pairs.counts.astype(np.int64)] for x in self._groups)

        def compute(counts: Floats, claims: Floats, exposure: Floats, future: Floats) -> Floats:
            return self._by_history(
                counts, exposure, future, lambda law, i: [float(law.pmf(claims[i], future[i]))]
            )

        found = tabulated(
            compute,
            [counts, pairs.exposure],
            [exposure, future],
            lambda values: np.full(values.shape, PMF_TOLERANCE),
        )
        return np.asarray(found[0, pair].clip(0, 1).reshape(wanted.shape))

    @cached_property
    def _rates(self) -> Floats:
        return fitted_rates(self._parts, self._rows)[:, self._row_of_group]

    def _interval(self, level: float) -> Floats:
        tails = (1 - level) / 2, (1 + level) / 2

        def compute(counts: Floats, exposure: Floats, future: Floats) -> Floats:
            def ends(law: RateDistribution, i: int) -> list[float]:
                return [law.claim_quantile(tail, future[i]) for tail in tails]

            return self._by_history(counts, exposure, future, ends)

        def tolerance(ends: Floats) -> Floats:
            return np.tile(QUANTILE_TOLERANCE * (ends[1] - ends[0]), (2, 1))

        counts, exposure, future, _ = self._groups
        whole = np.ceil(tabulated(compute, [counts], [exposure, future], tolerance) - 1).clip(0)
        return np.asarray(whole.astype(np.int64) if whole.max() < 2**63 else whole)

    def _by_history(
        self,
        counts: Floats,
        exposure: Floats,
        future: Floats,
        compute: Callable[[RateDistribution, int], list[float]],
    ) -> Floats:
        """`compute(law, i)` for each i, finding each history's law once; shape (values, i)."""
        rows, row = distinct_histories(counts.astype(np.int64), exposure)
        order = np.argsort(row)
        members = np.split(order, np.cumsum(rows.multiplicity[:-1]).astype(np.int64))
        found = []
        for count, past, alike in zip(rows.counts, rows.exposure, members, strict=True):
            law = fitted_law(self._parts, count, past).for_exposure(future[alike].max())
            found += [compute(law, i) for i in alike.tolist()]
        return np.array(found)[np.argsort(order)].T


def _checked_future(given: ArrayLike, portfolio: Portfolio) -> Floats:
    name, entries = "future_exposure", len(portfolio)
    origin = Origin({"exposure": name})
    values = as_numbers(given, name, origin)
    if len(values) != entries and np.ndim(given) != 0:
        raise ValueError(
            f"{name} has {len(values):,} values, but the fit has {entries:,} entries; "
            "give one number, or one for each row of premiums()"
        )
    _refuse_other_order(given, name, portfolio)
    return np.broadcast_to(checked_exposure(values, origin), entries)


def _refuse_other_order(given: ArrayLike, name: str, portfolio: Portfolio) -> None:
    """Values go to the entries by position, which a pandas index of their ids may contradict."""
    index = shared_index({name: given})
    if index is None or portfolio._rows.ids is None or len(index) != len(portfolio):
        return
    labels, ids = list(index), portfolio.ids.tolist()
    if labels in (ids, list(range(len(ids)))):
        return
    # Whole numbers may be those of a frame's rows, and equal some ids by chance.
    shared = set(labels) & set(ids)
    if shared == set(ids) or (shared and index.dtype.kind not in "iu"):
        raise ValueError(
            f"{name} has the fit's ids in another order, or not all of them; "
            "reorder it with .loc[fit.portfolio.ids]"
        )
