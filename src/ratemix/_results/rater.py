"""What a fit and a blend have in common: they set prices."""

from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ratemix._data.portfolio import Portfolio, as_portfolio
from ratemix._design.design import Design
from ratemix._rating.balance import Balance, balance_of, checked_limits
from ratemix._rating.bonus_malus import bonus_malus
from ratemix._rating.extrapolation import warn_of_extrapolation
from ratemix._rating.per_entry import future_exposures, threshold_rates
from ratemix._rating.prediction import NoClaims, Prediction
from ratemix._rating.premiums import Columns, empty_premium_table, premium_table
from ratemix._rating.renewals import checked_renewals
from ratemix._results.draw_engine import DrawEngine
from ratemix._results.engine import Engine
from ratemix._sampling.run_options import Seed, seed_from
from ratemix._storage.archive import Record, write_archive
from ratemix._storage.portfolio_records import portfolio_record
from ratemix._utils.arguments import flag, interval_level
from ratemix._utils.arrays import Floats
from ratemix._utils.atomic import FilePath
from ratemix._utils.table import Table
from ratemix._utils.user_warnings import warn_user

_WARMING_CLAIMS = (0, 1, 2, 3, 5, 10, 30, 100)


class Rater(ABC):
    """Prices the portfolio that it was fitted to, and histories that it has not seen."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self._known_balance: Balance | None = None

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

    @abstractmethod
    def _record_without_data(self) -> Record:
        """What a file for quoting holds."""

    def save(self, path: FilePath, *, data: bool = True) -> None:
        """Write one file that `load` opens, in this release and in every later one.

        Parameters
        ----------
        path : path
            By custom it ends in ``.ratemix``. A file that is there is replaced in one step.
        data : bool, default True
            Whether the file holds the portfolio, ids included. Without it the file is small, and
            has no risk's id, count or factors. It then quotes new histories, predicts from
            factors, and gives the tariff, the coefficients and bonus-malus tables.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import ratemix as rm
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "quotes.ratemix")
        ...     rm.fit([2, 3, 1, 40, 38, 45], rng=1).save(path, data=False)
        ...     rm.load(path).premiums([2, 41])["rate"].round()
        array([ 2., 41.])
        """
        if flag("data", data):
            record = self._record()
            write_archive(path, {"portfolio": portfolio_record(self.portfolio), **record})
        else:
            write_archive(path, {"portfolio": None, **self._record_without_data()})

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
        floor: float | None = None,
        cap: float | None = None,
    ) -> Table:
        """What each risk should pay, in claims per unit of exposure.

        The rate is for the period after the book's last, at the factors of the risk's last row.

        Parameters
        ----------
        counts : array_like, shape (rows,), or Portfolio, optional
            The claims of histories that were not in the fit. By default the fitted risks
            are rated. An empty batch gives an empty table. Give ranges as a `Portfolio`.
        exposure : array_like, shape (rows,), or float, optional
            Theirs, in the unit of the fit; by default 1 each, with a warning if that is outside
            the range of the fitted exposures. An exposure of 0 gets the tariff rate.
        ids : array_like, shape (rows,), optional
            Rows with the same label are one risk's periods.
        periods : array_like, shape (rows,), optional
            Each row's period, written like the fitted ones. A fit with drift or a trend needs
            them if a risk has several rows, and otherwise takes the last fitted period.
        factors : data frame or mapping of str to array_like, optional
            Each row's rating factors. They are matched by name, and other columns are ignored.
        level : float or None, default 0.95
            The probability in each equal-tailed interval. None skips ``low`` and ``high``,
            and is much faster.
        floor, cap : float, optional
            Limits on ``relativity``. The other risks are scaled so that the fitted book's
            expected claims stay the same, and new histories get that same scale. ``sd``,
            ``low`` and ``high`` still describe the risk's own rate.

        Returns
        -------
        Table
            ``id, count, exposure, multiplicity, rate, sd, low, high, relativity, tariff_rate,
            book_relativity, extrapolated``, a row per entry. ``rate`` is the posterior mean.
            ``tariff_rate`` is that of a risk with the same factors and no history, and
            ``relativity`` is their ratio. ``book_relativity`` is the relativity scaled to
            average 1 over the fitted book, weighted by exposure times ``tariff_rate``.

        Warns
        -----
        UserWarning
            If the model cannot follow a history, which ``extrapolated`` then marks, or if a
            factor has a level that was not fitted.

        Examples
        --------
        >>> import ratemix as rm
        >>> fit = rm.fit([2, 3, 1, 40, 38, 45], rng=1)
        >>> fit.premiums()["relativity"] > 1
        array([False, False, False,  True,  True,  True])
        >>> fit.premiums([1, 3, 41], ids=["van", "van", "taxi"])["rate"].round()
        array([ 2., 41.])
        >>> fit.premiums(floor=0.5)["relativity"].round(1)
        array([0.5, 0.5, 0.5, 1.5, 1.5, 1.5])
        """
        level = None if level is None else interval_level(level)
        limits = checked_limits(floor, cap)
        if counts is None:
            if any(each is not None for each in (exposure, ids, periods, factors)):
                raise ValueError(
                    "exposure, ids, periods and factors describe new histories, so give their "
                    "counts too"
                )
            batch = self._portfolio_for("premiums() of the fitted risks")
            columns = self._engine.fitted_premiums(level)
        elif _is_empty(counts) and all(map(_suits_no_rows, (exposure, ids, periods))):
            return empty_premium_table(level)
        else:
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
            if exposure is None and batch is not counts:
                self._warn_of_unit_exposure()
            engine = self._draw_engine if batch._has_ranges else self._engine
            columns = engine.new_premiums(batch, level)
        balance = self._balance(columns if counts is None else None)
        table = premium_table(batch, columns, self.collective, balance, limits)
        warn_of_extrapolation(batch, columns["extrapolated"])
        return table

    def probability_above(self, rate: ArrayLike) -> Floats:
        """Each fitted entry's posterior probability that its rate is above a value.

        Parameters
        ----------
        rate : array_like, shape (entries,), or float
            In claims per unit of exposure: one for all entries, or one for each. A pandas column
            is matched to the entries as in `predict`.

        Returns
        -------
        ndarray, shape (entries,)

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.fit([2, 3, 1, 40, 38, 45], rng=1).probability_above(10).round(2)
        array([0., 0., 0., 1., 1., 1.])
        """
        rates = threshold_rates(rate, self._portfolio_for("probability_above()"))
        return self._engine.probability_above(rates)

    def predict(
        self,
        future_exposure: ArrayLike,
        *,
        ids: ArrayLike | None = None,
        factors: Any = None,
        level: float | None = 0.95,
        rng: Seed = None,
    ) -> Prediction:
        """The claims of the coming period, for each risk and for all together.

        Without `ids` and `factors` it predicts the fitted entries. With either, it predicts the
        rows that are given, each as a single risk.

        Parameters
        ----------
        future_exposure : array_like, shape (rows,) or (entries,), or float
            In the unit of the fit. For the fitted entries it is that of one risk of each, in
            the order of `premiums`. A pandas column with a default index then goes by position,
            and any other index is matched to the ids, or refused.
        ids : array_like, shape (rows,), optional
            A fitted id brings its history, and any other is priced from its factors alone. Rows
            with the same id are one risk, so they share a rate in ``total``.
        factors : data frame or mapping of str to array_like, optional
            Each row's rating factors, matched by name. By default a fitted id has those of its
            last row.
        level : float or None, default 0.95
            The least probability in each equal-tailed interval. None skips the intervals.
        rng : int or numpy.random.Generator, optional
            The source of randomness for ``total``. Nothing else is random.

        Returns
        -------
        Prediction
            ``.risks``, a table of ``id, mean, sd, low, high``; ``.pmf(claims)``, a probability
            for each row; and ``.total``, draws of all their claims together.

        Examples
        --------
        >>> import numpy as np
        >>> import ratemix as rm
        >>> fit = rm.fit([2, 3, 1, 40, 38, 45], ids=list("abcdef"), rng=1)
        >>> prediction = fit.predict(0.5, rng=1)
        >>> prediction.risks["mean"].round()
        array([ 1.,  1.,  1., 20., 20., 20.])
        >>> bool(80 < np.quantile(prediction.total, 0.995) < 100)
        True
        >>> fit.predict([1, 0.5], ids=["f", "a"]).risks["mean"].round()
        array([41.,  1.])
        """
        level, seed = None if level is None else interval_level(level), seed_from(rng)
        if ids is None and factors is None:
            portfolio = self._portfolio_for("predict() without factors")
            forecast = self._engine.forecast(future_exposures(future_exposure, portfolio))
            return Prediction(forecast, portfolio.ids, portfolio.multiplicity, level, seed)
        fitted = None if ids is None else self._portfolio_for("predict() with ids")
        rows = checked_renewals(fitted, future_exposure, ids, factors, self._factor_names)
        if rows is None:
            nothing = np.zeros(0, np.int64)
            return Prediction(NoClaims(), nothing, nothing, level, seed)
        renewed = self._draw_engine.renewal_forecast(
            rows.exposure, rows.risks, rows.entries, rows.factors
        )
        return Prediction(renewed, rows.ids, np.ones(len(rows.ids), np.int64), level, seed)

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

    def _balance(self, fitted: Columns | None = None) -> Balance:
        """The fitted book's relativities, from its premiums if those are at hand. It is kept."""
        if self._known_balance is None:
            fitted = fitted or self._engine.fitted_premiums(None)
            tariff = fitted.get("tariff_rate", self.collective)
            self._known_balance = balance_of(self.portfolio, fitted["rate"], tariff)
        return self._known_balance

    def _warn_of_unit_exposure(self) -> None:
        if ends := self._exposure_range:
            warn_user(
                "no exposure was given, so each history is priced on an exposure of 1, but the "
                f"fitted exposures run from {ends[0]:,.6g} to {ends[1]:,.6g}; give exposure too"
            )

    def _portfolio_for(self, purpose: str) -> Portfolio:
        """The fitted portfolio. A fit without its data says that this purpose needs it."""
        return self.portfolio

    def _warm(self) -> None:
        """Fill the caches that the first quotes and predictions would."""
        factors = {
            term.name: term.points[:1]
            for part in self._draw_engine.parts
            for term in (part.posterior.book.design or Design(())).terms
            if term.kind != "trend"
        }
        self._balance(), self._exposure_range
        for claims in _WARMING_CLAIMS:
            history = Portfolio(claims, (claims + 0.5) / self.collective, factors=factors or None)
            self._engine.new_premiums(history, 0.95)
        if self._engine is self._draw_engine:
            for _, posterior, _ in self._draw_engine.parts:
                for size in posterior.tiers.tolist():
                    posterior.table(size)
        with suppress(ValueError):  # there are no ids, or the first labels several entries
            repr(self.predict(1.0, ids=self.portfolio.ids[:1], rng=0).risks)
        repr(self.predict(1.0, factors=factors, rng=0).risks)

    @cached_property
    def _exposure_range(self) -> tuple[float, float] | None:
        """The least and the greatest fitted exposure; None if they span 1."""
        exposure = self.portfolio.exposure
        fitted = exposure[(exposure > 0) & (self.portfolio.multiplicity > 0)]
        if not len(fitted) or fitted.min() <= 1 <= fitted.max():
            return None
        return float(fitted.min()), float(fitted.max())


def _suits_no_rows(values: Any) -> bool:
    """Whether this is an empty column, a single value for all rows, or None."""
    return _is_empty(values) or np.ndim(values) == 0


def _is_empty(values: Any) -> bool:
    """Whether this is a column with no rows."""
    is_sized = hasattr(values, "__len__") and getattr(values, "ndim", 1) == 1
    return is_sized and len(values) == 0 and np.ndim(values) == 1
