"""The pricing engine for any model and any blend: it prices each history against draws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ratemix._data.histories import Factor
from ratemix._data.portfolio import Portfolio
from ratemix._evaluation.draw_scores import log_likelihoods_by_draw, scores_from_draws
from ratemix._evaluation.goodness_of_fit import GoodnessOfFit, goodness_of_fit
from ratemix._evaluation.replicates import draw_replicates, fitted_histories
from ratemix._evaluation.scores import Scores
from ratemix._posterior.batch import (
    Batch,
    experience_of,
    mean_effects,
    new_batch,
    renewal_batch,
    warn_of_unseen,
)
from ratemix._posterior.class_reach import class_reach
from ratemix._posterior.draw_posterior import DrawPosterior
from ratemix._posterior.draw_views import class_shares, spaced_mixings
from ratemix._rating.bonus_malus import claim_classes_of_draws
from ratemix._rating.extrapolation import Pricing, extrapolated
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
        return self._columns(self._fitted_rows(), level)

    @ignoring_underflow()
    def new_premiums(self, portfolio: Portfolio, level: float | None) -> Columns:
        rows = self._priced(
            lambda posterior: new_batch(posterior.book, portfolio, posterior.unit),
            None if portfolio._has_ranges else lambda totals: totals.new_premiums(portfolio, None),
        )
        return self._columns(rows, level)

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
            return totals.renewal_premiums(entries[risks])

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
        warn_of_unseen([part.batch for part in parts])
        return PricedRows(parts)

    def _columns(self, rows: PricedRows, level: float | None) -> Columns:
        columns: Columns = dict(zip(("rate", "sd", "tariff_rate"), rows.moments, strict=True))
        if level is not None:
            columns["low"], columns["high"] = rows.interval(level)
        pricings = []
        each_part = zip(rows.parts, rows.part_moments, self._effects_and_reach, strict=True)
        for part, (weight, moments), (effects, reach) in each_part:
            posterior = part.posterior
            experience = experience_of(part.batch, posterior.unit, effects, posterior.drifts)
            pricings.append(Pricing(weight, experience, moments, reach))
        columns["extrapolated"] = extrapolated(pricings)
        return columns

    @cached_property
    def _effects_and_reach(self) -> list[tuple[Floats, tuple[float, float]]]:
        """Each part's mean effects, and the reach of its classes in tariff rates."""
        found = []
        for _, posterior, _ in self.parts:
            design, effects = posterior.book.design, np.zeros(0)
            if design is not None and design.coefficient_count:
                tariff = posterior.draws.tariff.mean(axis=(0, 1))
                effects = mean_effects(design, tariff[len(design.terms) :])
            low, high = class_reach(posterior.draws)
            found.append((effects, (low / posterior.collective, high / posterior.collective)))
        return found


def blended_draws(engines: Sequence[DrawEngine], weights: Floats) -> DrawEngine:
    """The engine of a blend, from those of its fits."""
    pairs = zip(weights.tolist(), engines, strict=True)
    return DrawEngine([engine.parts[0]._replace(weight=w) for w, engine in pairs if w > 0])
