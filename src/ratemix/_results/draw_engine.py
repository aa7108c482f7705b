"""The pricing engine for any model and any blend: it prices each history against draws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ratemix._data.histories import Factor
from ratemix._data.portfolio import Portfolio
from ratemix._evaluation.draw_scores import log_likelihoods_by_draw, scores_from_draws
from ratemix._evaluation.goodness_of_fit import GoodnessOfFit, goodness_of_fit
from ratemix._evaluation.replicates import draw_replicates, fitted_histories
from ratemix._evaluation.scores import Scores
from ratemix._posterior.batch import Batch, new_batch, renewal_batch, warn_of_unseen
from ratemix._posterior.draw_posterior import DrawPosterior
from ratemix._posterior.draw_views import class_shares, spaced_mixings
from ratemix._rating.bonus_malus import claim_classes_of_draws
from ratemix._rating.premiums import Columns
from ratemix._rating.priced_rows import PricedPart, PricedRows, RowForecast
from ratemix._results.totals_engine import TotalsEngine
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.silence import ignoring_underflow

_PLOTTED_DRAWS = 1000


class DrawPart(NamedTuple):
    """One fit. If it has a `TotalsEngine` too, that gives its means, so that they agree."""

    weight: float
    posterior: DrawPosterior
    totals: TotalsEngine | None


@dataclass(frozen=True, eq=False)
class DrawEngine:
    """An `Engine` on weighted fits. On a single one it is a `FitEngine` too."""

    parts: Sequence[DrawPart]

    @property
    def collective(self) -> float:
        return sum(part.weight * (part.totals or part.posterior).collective for part in self.parts)

    @ignoring_underflow()
    def fitted_premiums(self, level: float | None) -> Columns:
        return _columns(self._fitted_rows(), level)

    @ignoring_underflow()
    def new_premiums(self, portfolio: Portfolio, level: float | None) -> Columns:
        rows = self._priced(
            lambda posterior: new_batch(posterior.book, portfolio, posterior.unit),
            None if portfolio._has_ranges else lambda totals: totals.new_premiums(portfolio, None),
        )
        return _columns(rows, level)

    def forecast(self, future_exposure: Floats) -> RowForecast:
        multiplicity = self.parts[0].posterior.book.portfolio.multiplicity
        return RowForecast(self._fitted_rows(), future_exposure, multiplicity)

    def renewal_forecast(
        self,
        future_exposure: Floats,
        risks: Integers,
        entries: Integers,
        factors: Mapping[str, Factor] | None,
    ) -> RowForecast:
        """The claims of single risks. The arguments are those of `renewal_batch`."""

        def own_moments(totals: TotalsEngine) -> Columns:
            new = totals.new_premiums(Portfolio(0, 0.0), None)
            fitted = totals.fitted_premiums(None)
            return {name: np.append(fitted[name], new[name])[entries[risks]] for name in new}

        rows = self._priced(
            lambda posterior: renewal_batch(
                posterior.book, posterior.unit, risks, entries, factors
            ),
            own_moments,
        )
        return RowForecast(rows, future_exposure, np.ones(len(risks), np.int64))

    @ignoring_underflow()
    def probability_above(self, rates: Floats) -> Floats:
        return self._fitted_rows().from_laws(lambda laws, rows: laws.above(rates[rows])).clip(0, 1)

    def claim_classes(self, claims: Floats, elapsed: Floats) -> Floats:
        def own(posterior: DrawPosterior, totals: TotalsEngine | None) -> Floats:
            if totals is None:
                return claim_classes_of_draws(posterior, claims, elapsed)
            return totals.claim_classes(claims, elapsed)

        return np.asarray(sum(w * own(posterior, totals) for w, posterior, totals in self.parts))

    def scores(self) -> Scores:
        return scores_from_draws(self._posterior)

    def goodness_of_fit(self, level: float, rng: np.random.Generator) -> GoodnessOfFit:
        replicate = partial(draw_replicates, self._posterior)
        return goodness_of_fit(fitted_histories(self._posterior.book), replicate, level, rng)

    def log_likelihoods(self, entries: Integers) -> Floats:
        return log_likelihoods_by_draw(self._posterior, entries)

    def mixing_cdf(self, rates: Floats) -> Floats:
        mixings = spaced_mixings(self._posterior.draws, _PLOTTED_DRAWS)
        return np.array([mixing.cdf(rates) for mixing in mixings])

    def allocation(self, k: int) -> Floats:
        return class_shares(self._posterior, k)

    @property
    def _posterior(self) -> DrawPosterior:
        (part,) = self.parts
        return part.posterior

    def _fitted_rows(self) -> PricedRows:
        return self._priced(lambda each: each.fitted, lambda totals: totals.fitted_premiums(None))

    def _priced(
        self,
        batch_of: Callable[[DrawPosterior], Batch],
        own_columns: Callable[[TotalsEngine], Columns] | None,
    ) -> PricedRows:
        def exact(totals: TotalsEngine | None) -> Callable[[], Floats] | None:
            if totals is None or own_columns is None:
                return None

            def moments() -> Floats:
                columns = own_columns(totals)
                tariff = np.full(len(columns["rate"]), totals.collective)
                return np.array([columns["rate"], columns["sd"], tariff])

            return moments

        parts = [PricedPart(w, each, batch_of(each), exact(own)) for w, each, own in self.parts]
        warn_of_unseen([part.batch for part in parts], stacklevel=1)
        return PricedRows(parts)


def _columns(rows: PricedRows, level: float | None) -> Columns:
    columns = dict(zip(("rate", "sd", "tariff_rate"), rows.moments, strict=True))
    if level is not None:
        columns["low"], columns["high"] = rows.interval(level)
    return columns
