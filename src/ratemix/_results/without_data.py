"""What `load` returns for a file that was saved with ``data=False``."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from ratemix._data.portfolio import Portfolio
from ratemix._design.book import Book
from ratemix._design.design import Design
from ratemix._design.tariff_tables import coefficient_table, tariff_table
from ratemix._design.tariff_totals import WITHHELD
from ratemix._models.drift import has_drift
from ratemix._output.summary import summarise_without_data
from ratemix._posterior.data_free import FixedGridPosterior, MeanMixingPosterior
from ratemix._posterior.draw_posterior import DrawPosterior
from ratemix._posterior.gamma.state import GammaState
from ratemix._rating.balance import Balance
from ratemix._rating.extract import Extract
from ratemix._results.draw_engine import DrawEngine, DrawPart
from ratemix._results.engine import Engine
from ratemix._results.gamma_fit import GammaPoissonFit
from ratemix._results.mixture_fit import MixtureFit
from ratemix._results.rater import Rater
from ratemix._results.totals_engine import TotalsEngine
from ratemix._results.weighted_fits import WeightedFits
from ratemix._storage.archive import Record
from ratemix._storage.extract_records import balance_record, extract_record
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.table import Table

_OF_A_WHOLE_FIT = {"portfolio", "concentration", *dir(MixtureFit), *dir(GammaPoissonFit)}


class MissingDataError(ValueError, AttributeError):
    """For a call that needs the data. It is an `AttributeError` too, so that `hasattr` works."""


class _WithoutData(Rater):
    def __init__(self, balance: Balance, exposure_range: tuple[float, float] | None) -> None:
        self._known_balance, self._exposure_range = balance, exposure_range

    def __getattr__(self, name: str) -> NoReturn:
        if name in _OF_A_WHOLE_FIT and not name.startswith("_"):
            self._portfolio_for(name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def _portfolio_for(self, purpose: str) -> NoReturn:
        raise MissingDataError(
            f"{purpose} needs the fit with its data, but this file was saved with data=False. It "
            "can give premiums(counts, exposure, ...), predict(exposure, factors=...), "
            "bonus_malus(), and each fit's tariff() and coefficients()"
        )

    def _record(self) -> Record:
        self._portfolio_for("saving with data=True")


class FitWithoutData(_WithoutData):
    """Prices new histories as the fit that was saved does.

    Attributes
    ----------
    model : object
        The model that was fitted.
    """

    def __init__(self, extract: Extract) -> None:
        super().__init__(extract.balance, extract.exposure_range)
        self.model, self._extract = extract.model, extract
        # An engine belongs to a portfolio, so it gets one empty risk, which is never priced.
        self._book = Book(Portfolio(0, 0.0), extract.calendar, extract.design)

    def __repr__(self) -> str:
        return summarise_without_data(self.model, self._book.design, self.tariff(), self.collective)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._extract,)

    def coefficients(self, level: float = 0.95) -> Table:
        """The effects of the factors and the periods on the log scale, as in `Fit.coefficients`."""
        return coefficient_table(*self._design_and_coefficients(), level)

    def tariff(self, level: float = 0.95) -> Table:
        """As `Fit.tariff`, but ``count`` is NaN in a row that holds a single risk."""
        table = tariff_table(*self._design_and_coefficients(), self._extract.totals, level)
        if (is_withheld := table["count"] == WITHHELD).any():
            table["count"] = np.where(is_withheld, np.nan, table["count"])
        return table

    @cached_property
    def _engine(self) -> Engine:
        return self._totals_engine or self._draw_engine

    @cached_property
    def _totals_engine(self) -> TotalsEngine | None:
        if (exact := self._extract.exact) is None:
            return None
        posterior = (
            FixedGridPosterior(exact)
            if isinstance(exact, GammaState)
            else MeanMixingPosterior(*exact)
        )
        return TotalsEngine([(1.0, posterior)], self._book.portfolio, self._book.distinct)

    @cached_property
    def _draw_engine(self) -> DrawEngine:
        posterior = DrawPosterior(self._extract.draws, self._book, has_drift(self.model))
        posterior.least_counts = _at_tiers(self._extract.least_counts, posterior.tiers)
        return DrawEngine([DrawPart(1.0, posterior, self._totals_engine)])

    @property
    def _factor_names(self) -> tuple[str, ...]:
        return self._book.factor_names

    def _record_without_data(self) -> Record:
        return {"fit": extract_record(self._extract)}

    def _design_and_coefficients(self) -> tuple[Design, Floats]:
        design = self._book.design or Design(())
        return design, self._extract.draws.tariff[0, :, len(design.terms) :]


class BlendWithoutData(_WithoutData, WeightedFits):
    """Prices new histories as the blend that was saved does.

    Attributes
    ----------
    fits : tuple of FitWithoutData
    weights : ndarray, shape (fits,)
    """

    fits: tuple[FitWithoutData, ...]

    def __init__(self, fits: Sequence[FitWithoutData], weights: Floats, balance: Balance) -> None:
        super().__init__(balance, fits[0]._exposure_range)
        self.fits, self.weights = tuple(fits), weights

    def __repr__(self) -> str:
        pairs = zip(self.weights, self.fits, strict=True)
        parts = (f"\n  {weight:.3f} {fit._book.label(fit.model)}" for weight, fit in pairs)
        return f"A blend, saved without data{''.join(parts)}"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.fits, self.weights, self._balance())

    def _record_without_data(self) -> Record:
        fits = [fit._record_without_data()["fit"] for fit in self.fits]
        balance = balance_record(self._balance())
        return {"blend": {"weights": self.weights, "fits": fits, "balance": balance}}


def _at_tiers(saved: Floats, tiers: Integers) -> Floats:
    """`least_counts` for these tiers, from rows of the fit's own tiers and their least counts."""
    own = np.minimum(np.searchsorted(saved[0], tiers), saved.shape[1] - 1)
    least = saved[1:3, own]
    least[:, 0] = 0
    return least
