"""What a fit and a blend have in common: they set prices."""

import warnings
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ratemix._data.portfolio import Portfolio, as_portfolio
from ratemix._rating.bonus_malus import bonus_malus
from ratemix._rating.per_entry import future_exposures
from ratemix._rating.prediction import Prediction
from ratemix._rating.premiums import empty_premium_table, premium_table
from ratemix._rating.renewals import checked_renewals
from ratemix._results.draw_engine import DrawEngine
from ratemix._results.engine import Engine
from ratemix._sampling.run_options import Seed, seed_from
from ratemix._storage.archive import Record, write_archive
from ratemix._storage.portfolio_records import portfolio_record
from ratemix._utils.arguments import interval_level
from ratemix._utils.atomic import FilePath
from ratemix._utils.table import Table


class Rater(ABC):
    """Prices the portfolio that it was fitted to, and histories that it has not seen."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio

    @property
    @abstractmethod
    def _engine(self) -> Engine:
        """What works out the prices."""

    @property
    @abstractmethod
    def _draw_engine(self) -> DrawEngine:
        """What works out the prices that need draws, whatever the model."""

    @property
    @abstractmethod
    def _factor_names(self) -> tuple[str, ...]:
        """The factors that a new row must have."""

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
        return self._engine.collective

    def premiums(
        self,
        counts: ArrayLike | Portfolio | None = None,
        exposure: ArrayLike | None = None,
        *,
        ids: ArrayLike | None = None,
        periods: ArrayLike | None = None,
        factors: Any = None,
        level: float | None = 0.95,
    ) -> Table:
        """What each risk should pay, in claims per unit of exposure.

        Parameters
        ----------
        counts : array_like, shape (rows,), or Portfolio, optional
            The claims of histories that were not in the fit. By default the fitted risks
            are rated. An empty batch gives an empty table.
        exposure : array_like, shape (rows,), or float, optional
            Theirs, in the unit of the fit; by default 1 each, with a warning if that is outside
            the range of the fitted exposures. An exposure of 0 gets the collective rate.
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
        if counts is None:
            if any(each is not None for each in (exposure, ids, periods, factors)):
                raise ValueError(
                    "exposure, ids, periods and factors describe new histories, so give their "
                    "counts too"
                )
            columns = self._engine.fitted_premiums(level)
            return premium_table(self.portfolio, columns, self.collective)
        if _is_empty(counts) and all(map(_suits_no_rows, (exposure, ids))):
            return empty_premium_table(level)
        names = self._factor_names
        batch = as_portfolio(
            counts,
            exposure,
            None,
            ids,
            periods=periods,
            factors=factors if names else None,
            factor_names=names or None,
        )
        if exposure is None and batch is not counts and self._unit_exposure_warning:
            warnings.warn(self._unit_exposure_warning, stacklevel=2)
        engine = self._draw_engine if batch._has_ranges else self._engine
        return premium_table(batch, engine.new_premiums(batch, level), self.collective)

    def predict(
        self,
        future_exposure: ArrayLike,
        *,
        ids: ArrayLike | None = None,
        factors: Any = None,
        level: float | None = 0.95,
        rng: Seed = None,
    ) -> Prediction:
        """The future claims of the fitted risks, and of the portfolio.

        Parameters
        ----------
        future_exposure : array_like, shape (entries,), or float
            For one risk of each entry, in the unit of the fit and the order of `premiums`.
            A pandas column with a default index goes by position. Any other index is matched
            to the ids, or refused.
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
        if ids is not None or factors is not None:
            rows, *risks = checked_renewals(
                self.portfolio, future_exposure, ids, factors, self._factor_names
            )
            renewed = self._draw_engine.renewal_forecast(rows.exposure, *risks)
            return Prediction(renewed, rows, level, seed_from(rng))
        forecast = self._engine.forecast(future_exposures(future_exposure, self.portfolio))
        return Prediction(forecast, self.portfolio, level, seed_from(rng))

    def bonus_malus(self, years: int = 10, claims: int = 5, *, exposure: float = 1.0) -> Table:
        """The relativity that a new risk earns by its total claims over its first years.

        The table is balanced: in every year the relativities average 1. It is for an average
        risk, whose factors neither raise nor lower its rate. With drift a year is one period, and
        a recent claim costs more than an old one. A cell is then the rate of the coming year,
        averaged over all the ways in which its total of claims can fall in time.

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
        return bonus_malus(self._engine.claim_classes, years, claims, exposure)

    @cached_property
    def _unit_exposure_warning(self) -> str | None:
        """What to say when an exposure of 1 is assumed; None if the fitted ones span it."""
        exposure = self.portfolio.exposure
        fitted = exposure[(exposure > 0) & (self.portfolio.multiplicity > 0)]
        if not len(fitted) or fitted.min() <= 1 <= fitted.max():
            return None
        return (
            "no exposure was given, so each history is priced on an exposure of 1, but the fitted "
            f"exposures run from {fitted.min():,.6g} to {fitted.max():,.6g}; give exposure too"
        )


def _suits_no_rows(values: Any) -> bool:
    """Whether this is an empty column, a single value for all rows, or None."""
    return _is_empty(values) or np.ndim(values) == 0


def _is_empty(values: Any) -> bool:
    """Whether this is a column with no rows."""
    is_sized = hasattr(values, "__len__") and getattr(values, "ndim", 1) == 1
    return is_sized and len(values) == 0 and np.ndim(values) == 1
