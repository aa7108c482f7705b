"""Future claims, for each risk and for the portfolio."""

from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ratemix._data.limits import MAX_CLAIMS
from ratemix._data.origin import Origin
from ratemix._data.value_checks import checked_whole
from ratemix._data.vectors import as_numbers
from ratemix._rating.per_entry import entry_places
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table


class Forecast(Protocol):
    """The future claims of one risk of each entry, as a pricing engine works them out."""

    def moments(self) -> Floats:
        """The mean and the sd, shape (2, entries)."""

    def interval(self, level: float) -> Floats:
        """The whole ends of the equal-tailed interval, shape (2, entries)."""

    def pmf(self, claims: Integers) -> Floats:
        """P(exactly so many claims), which are broadcast against the entries."""

    def total(self, rng: np.random.Generator) -> Integers:
        """Draws of all entries' claims together, multiplicities counted."""


class NoClaims:
    """The `Forecast` of an empty batch."""

    def moments(self) -> Floats:
        return np.zeros((2, 0))

    def interval(self, level: float) -> Floats:
        return np.zeros((2, 0))

    def pmf(self, claims: Integers) -> Floats:
        return np.zeros((*claims.shape[:-1], 0))

    def total(self, rng: np.random.Generator) -> Integers:
        return np.zeros(1, np.int64)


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
        forecast: Forecast,
        ids: NDArray[Any],
        multiplicity: Integers,
        level: float | None,
        seed: int,
    ) -> None:
        self._forecast, self._ids, self._multiplicity = forecast, ids, multiplicity
        self._level, self._seed = level, seed

    @ignoring_underflow()
    def __repr__(self) -> str:
        level = self._level or 0.95
        low, high = np.quantile(self.total, [(1 - level) / 2, (1 + level) / 2])
        mean = (self._forecast.moments()[0] * self._multiplicity).sum()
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
        # The interval is first, since a mixture finds many of the moments on the way.
        ends = None if self._level is None else self._forecast.interval(self._level)
        mean, sd = self._forecast.moments()
        table = Table({"id": self._ids, "mean": mean, "sd": sd})
        if ends is not None:
            table["low"], table["high"] = (
                ends.astype(np.int64) if ends.max(initial=0) < 2**63 else ends
            )
        return table

    @cached_property
    @ignoring_underflow()
    def total(self) -> Integers:
        """Draws of the whole portfolio's claims, multiplicities counted; shape (draws,)."""
        return self._forecast.total(np.random.default_rng(self._seed))

    @ignoring_underflow()
    def pmf(self, claims: ArrayLike) -> Floats:
        """Each entry's probability of exactly so many future claims.

        Parameters
        ----------
        claims : int or array_like
            One number for all entries, or one for each. As in SciPy it is broadcast against
            the entries, so ``numpy.arange(5)[:, None]`` gives a row for each of 0 to 4 claims.
            A pandas column is matched to the entries as in `predict`.

        Returns
        -------
        ndarray, shape (entries,) or (..., entries)

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.fit([0, 1, 30], model="gamma", rng=1).predict(1.0).pmf(0).round(1)
        array([0.8, 0.4, 0. ])
        """
        entries, shape = len(self._ids), np.shape(claims)
        if shape[-1:] not in ((), (1,), (entries,)):
            raise ValueError(
                f"claims has shape {shape}, but there are {entries:,} entries; give one number, "
                "one for each entry, or a column such as numpy.arange(5)[:, None]"
            )
        numbers = as_numbers(np.ravel(claims), "claims", Origin())
        if len(numbers) == 0:
            return np.empty((*shape[:-1], entries))
        whole = checked_whole(numbers, MAX_CLAIMS, "claims", Origin()).reshape(shape)
        if shape:
            whole = whole[..., entry_places(claims, "claims", self._ids)]
        return self._forecast.pmf(whole)
