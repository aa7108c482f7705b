"""What a fit and a blend have in common: they set prices."""

from abc import ABC, abstractmethod
from functools import cached_property

from numpy.typing import ArrayLike

from ratemix._data.histories import DistinctHistories, distinct_histories
from ratemix._data.portfolio import Portfolio, as_portfolio
from ratemix._posterior.interface import Parts, collective_of
from ratemix._rating.bonus_malus import bonus_malus
from ratemix._rating.prediction import Prediction
from ratemix._rating.premiums import fitted_premiums, new_premiums
from ratemix._sampling.run_options import Seed, seed_from
from ratemix._storage.archive import Record, write_archive
from ratemix._storage.portfolio_records import portfolio_record
from ratemix._utils.arguments import interval_level
from ratemix._utils.atomic import FilePath
from ratemix._utils.table import Table


class Rater(ABC):
    """Prices the portfolio that it was fitted to, and histories that it has not seen."""

    def __init__(self, portfolio: Portfolio, rows: DistinctHistories) -> None:
        self.portfolio, self._distinct = portfolio, rows

    @property
    @abstractmethod
    def _parts(self) -> Parts:
        """The posteriors that set the prices, with their weights."""

    @abstractmethod
    def _record(self) -> Record:
        """What a saved file holds besides the portfolio."""

    def save(self, path: FilePath) -> None:
        """Write one file that `load` opens, in this release and in every later one.

        It holds the portfolio, ids included. A file at `path` is replaced in one step.

        Parameters
        ----------
        path : path
            By custom it ends in ``.ratemix``.
        """
        write_archive(path, {"portfolio": portfolio_record(self.portfolio), **self._record()})

    @cached_property
    def collective(self) -> float:
        """The claim rate of a risk with no history: the posterior mean of the mean rate."""
        return collective_of(self._parts)

    def premiums(
        self,
        counts: ArrayLike | Portfolio | None = None,
        exposure: ArrayLike | None = None,
        *,
        ids: ArrayLike | None = None,
        level: float | None = 0.95,
    ) -> Table:
        """What each risk should pay, in claims per unit of exposure.

        Parameters
        ----------
        counts : array_like, shape (rows,), or Portfolio, optional
            The claims of histories that were not in the fit. By default the fitted risks
            are rated.
        exposure : array_like, shape (rows,), or float, optional
            Theirs, in the unit of the fit; by default 1 each. A history with an exposure of 0
            gets the collective rate.
        ids : array_like, shape (rows,), optional
            Rows with the same label are one risk's periods and are summed.
        level : float or None, default 0.95
            The probability in each equal-tailed interval. None skips ``low`` and ``high``,
            and is much faster.

        Returns
        -------
        Table
            ``id, count, exposure, multiplicity, rate, sd, low, high, relativity``, a row per
            entry. ``rate`` is the posterior mean, and ``relativity`` is that over `collective`.

        Examples
        --------
        >>> import ratemix as rm
        >>> fit = rm.fit([2, 3, 1, 40, 38, 45], rng=1)
        >>> fit.premiums()["relativity"] > 1
        array([False, False, False,  True,  True,  True])
        >>> fit.premiums([1, 3, 41], ids=["van", "van", "taxi"])["rate"].round()
        array([ 2., 41.])
        """
        level = None if level is None else interval_level(level)
        if counts is not None:
            return new_premiums(self._parts, as_portfolio(counts, exposure, None, ids), level)
        if exposure is not None or ids is not None:
            raise ValueError("exposure and ids describe new histories, so give their counts too")
        return fitted_premiums(self._parts, self.portfolio, self._distinct, level)

    def predict(
        self, future_exposure: ArrayLike, *, level: float | None = 0.95, rng: Seed = None
    ) -> Prediction:
        """The future claims of the fitted risks, and of the portfolio.

        Parameters
        ----------
        future_exposure : array_like, shape (entries,), or float
            For one risk of each entry, in the unit of the fit and the order of `premiums`.
        level : float or None, default 0.95
            The least probability in each equal-tailed interval. None skips the intervals.
        rng : int or numpy.random.Generator, optional
            The source of randomness for ``total``. Nothing else is random.

        Returns
        -------
        Prediction
            ``.risks``, a table of ``id, mean, sd, low, high``; ``.pmf(claims)``, a probability
            for each entry; and ``.total``, draws of the portfolio's claims.

        Examples
        --------
        >>> import numpy as np
        >>> import ratemix as rm
        >>> prediction = rm.fit([2, 3, 1, 40, 38, 45], rng=1).predict(0.5, rng=1)
        >>> prediction.risks["mean"].round()
        array([ 1.,  1.,  1., 20., 20., 20.])
        >>> bool(80 < np.quantile(prediction.total, 0.995) < 100)
        True
        """
        level = None if level is None else interval_level(level)
        seed = seed_from(rng)
        return Prediction(self._parts, self.portfolio, self._distinct, future_exposure, level, seed)

    def bonus_malus(self, years: int = 10, claims: int = 5, *, exposure: float = 1.0) -> Table:
        """The relativity that a new risk earns by its total claims over its first years.

        The table is balanced: in every year the relativities average 1.

        Parameters
        ----------
        years : int, default 10
            The table runs from 1 year to this many.
        claims : int, default 5
            The last class, which means this many claims or more.
        exposure : float, default 1.0
            A year's exposure, in the unit of the fit.

        Returns
        -------
        Table
            ``years, claims, probability, relativity``. It prints as a grid.

        Examples
        --------
        >>> import ratemix as rm
        >>> fit = rm.fit([0, 1, 2, 3], multiplicity=[9000, 850, 120, 30], model="gamma")
        >>> table = fit.bonus_malus(years=1, claims=2)
        >>> round(float(table["probability"] @ table["relativity"]), 9)
        1.0
        """
        return bonus_malus(self._parts, years, claims, exposure)


def rows_of(portfolio: Portfolio) -> DistinctHistories:
    """A portfolio's distinct rows, and each entry's row."""
    return distinct_histories(portfolio.counts, portfolio.exposure, portfolio._rows.multiplicity)
