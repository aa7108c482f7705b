"""The pricing engine for models under which a history counts only through its totals."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ratemix._data.histories import DistinctHistories
from ratemix._data.portfolio import Portfolio
from ratemix._evaluation.goodness_of_fit import GoodnessOfFit, goodness_of_fit
from ratemix._evaluation.replicates import plain_replicates
from ratemix._evaluation.scores import Scores, leave_one_out_scores
from ratemix._posterior.history import each_history, single_risks
from ratemix._posterior.interface import Parts, Posterior, collective_of
from ratemix._rating.bonus_malus import claim_classes
from ratemix._rating.future_claims import FutureClaims
from ratemix._rating.premiums import Columns, fitted_premiums, new_premiums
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

    @property
    def _posterior(self) -> Posterior:
        ((_, posterior),) = self.parts
        return posterior
