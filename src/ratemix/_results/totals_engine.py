"""The pricing engine for models under which a history counts only through its totals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ratemix._data.histories import DistinctHistories
from ratemix._data.portfolio import Portfolio
from ratemix._evaluation.goodness_of_fit import GoodnessOfFit, goodness_of_fit
from ratemix._evaluation.replicates import plain_replicates
from ratemix._evaluation.scores import Scores, leave_one_out_scores
from ratemix._posterior.history import each_history, single_risks
from ratemix._posterior.interface import Parts, Posterior, collective_of
from ratemix._rating.bonus_malus import claim_classes
from ratemix._rating.exceedance import probability_above
from ratemix._rating.future_claims import FutureClaims
from ratemix._rating.premiums import Columns, fitted_premiums, fitted_rates, new_premiums, new_rates
from ratemix._utils.arrays import Floats, Integers

_PLOTTED_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class TotalsEngine:
    """An `Engine` on weighted posteriors. On a single one it is a `FitEngine` too."""

    parts: Parts
    portfolio: Portfolio
    distinct: DistinctHistories

    @property
    def collective(self) -> float:
        return collective_of(self.parts)

    def fitted_premiums(self, level: float | None) -> Columns:
        return fitted_premiums(self.parts, self.distinct, level)

    def new_premiums(self, portfolio: Portfolio, level: float | None) -> Columns:
        histories = single_risks(portfolio.counts.astype(float), portfolio.exposure)
        return new_premiums(self.parts, histories, level)

    def renewal_premiums(self, entries: Integers) -> Columns:
        """The mean and the sd of these entries' rates. -1 stands for a risk with no history."""
        moments = np.repeat(self._blank_rates, len(entries), axis=1)
        if (is_fitted := entries >= 0).any():
            rows = self.distinct.row_of_entry[entries[is_fitted]]
            moments[:, is_fitted] = self._fitted_rates[:, rows]
        return {"rate": moments[0], "sd": moments[1]}

    def probability_above(self, rates: Floats) -> Floats:
        return probability_above(self.parts, self.distinct, rates)

    def forecast(self, future_exposure: Floats) -> FutureClaims:
        return FutureClaims(self.parts, self.distinct, future_exposure, self.portfolio.multiplicity)

    def claim_classes(self, claims: Floats, elapsed: Floats) -> Floats:
        return np.asarray(sum(w * claim_classes(part, claims, elapsed) for w, part in self.parts))

    def scores(self) -> Scores:
        return leave_one_out_scores(self._posterior, self.distinct.rows)

    def goodness_of_fit(self, level: float, rng: np.random.Generator) -> GoodnessOfFit:
        rows = self.distinct.rows
        return goodness_of_fit(rows, partial(plain_replicates, self._posterior, rows), level, rng)

    def log_likelihoods(self, entries: Integers) -> Floats:
        rows, row_of_entry = np.unique(self.distinct.row_of_entry[entries], return_inverse=True)
        by_row = np.empty((self._posterior.size, len(rows)))
        for place, history in enumerate(each_history(self.distinct.rows.take(rows))):
            by_row[:, place] = self._posterior.log_likelihoods(history)
        return by_row.take(row_of_entry, axis=1)

    def mixing_cdf(self, rates: Floats) -> Floats:
        return np.array([law.cdf(rates) for law in self._posterior.spaced_mixings(_PLOTTED_DRAWS)])

    @cached_property
    def _blank_rates(self) -> Floats:
        return new_rates(self.parts, single_risks(np.zeros(1), np.zeros(1)))

    @cached_property
    def _fitted_rates(self) -> Floats:
        return fitted_rates(self.parts, self.distinct.rows)

    @property
    def _posterior(self) -> Posterior:
        ((_, posterior),) = self.parts
        return posterior


def blended_totals(engines: Sequence[TotalsEngine | None], weights: Floats) -> TotalsEngine | None:
    """The engine of a blend, from those of its fits; None unless each has one."""
    own = [engine for engine in engines if engine is not None]
    if len(own) < len(engines):
        return None
    parts = [(w, each._posterior) for w, each in zip(weights.tolist(), own, strict=True) if w > 0]
    return TotalsEngine(parts, own[0].portfolio, own[0].distinct)
