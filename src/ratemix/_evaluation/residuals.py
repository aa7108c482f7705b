"""How the claims of rows depart from what the tariff expects, allowing for differences of risks."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ratemix._evaluation.tariff_exposure import central_factors
from ratemix._posterior.draw_posterior import DrawPosterior
from ratemix._rating.class_draws import class_draws
from ratemix._utils.arrays import Floats, Integers, Mask

_TARIFF_DRAWS = 32  # their mean is that of all draws
_BALANCING_ROUNDS = 8
_TINY = 1e-300


class Contrast(NamedTuple):
    """Some rows against all others."""

    ratio: float  # of their claims over expected, to the others'
    score: float  # in standard errors from a ratio of 1
    share: float  # of all claims, by which theirs miss the expected


class Wander(NamedTuple):
    """How far a risk's own rate differs between its periods."""

    variance: float  # relative to the rate's square
    score: float  # in standard errors from 0
    noise: float  # the relative variance of a typical period's count, given its rate


@dataclass(frozen=True)
class Residuals:
    """The rows that have exposure, sorted by risk and then by period."""

    risk: Integers
    counts: Floats
    exposure: Floats
    expected: Floats  # for an average risk with the row's factors
    step: Integers | None
    multiplicity: Floats  # of each risk
    variance: float  # of the rate between risks, relative to the mean's square

    @cached_property
    def weight(self) -> Floats:
        """The inverse of each risk's overdispersion, so that no large risk decides alone."""
        return 1 / (1 + self.variance * self._by_risk(self.expected))

    @cached_property
    def information(self) -> Floats:
        """How much each row says about the level of claims."""
        return (self.weight * self.multiplicity)[self.risk] * self.expected

    def contrast(self, is_chosen: Mask) -> Contrast:
        """The chosen rows against the others. A risk's rows are not taken as independent."""
        weight, side = self.weight * self.multiplicity, is_chosen.astype(np.intp)
        claims = np.bincount(side, weight[self.risk] * self.counts, 2)
        expected = np.bincount(side, self.information, 2)
        if not (expected.all() and claims.any()):
            return Contrast(1.0, 0.0, 0.0)
        means = self.expected * (claims.sum() / expected.sum())
        centred = is_chosen - expected[1] / expected.sum()
        misses = self._by_risk(centred * (self.counts - means))
        by_model = (
            self._by_risk(centred**2 * means) + self.variance * self._by_risk(centred * means) ** 2
        )
        # Either variance can be too small: the model's if it is wrong, the data's if they are few.
        variance = max((weight * self.weight * each).sum() for each in (by_model, misses**2))
        miss, rates = (weight * misses).sum(), claims / expected
        return Contrast(
            float(rates[1] / rates[0]) if rates[0] else np.inf,
            float(miss / np.sqrt(variance + _TINY)),
            float(abs(miss) / claims.sum()),
        )

    def wander(self) -> Wander:
        """With a steady rate, a risk's claims fall into its periods as a multinomial sample."""
        assert self.step is not None
        first = np.flatnonzero(np.r_[True, (np.diff(self.risk) != 0) | (np.diff(self.step) != 0)])
        risk, period = self.risk[first], np.unique(self.step[first], return_inverse=True)[1]
        counts, expected = (np.add.reduceat(each, first) for each in (self.counts, self.expected))
        totals = np.bincount(risk, counts).astype(float)
        tells = ((totals > 1) & (np.bincount(risk) > 1))[risk]
        if not tells.any():
            return Wander(0.0, 0.0, 1.0)
        risk, period, counts, means = risk[tells], period[tells], counts[tells], expected[tells]

        def of_risk(values: Floats) -> Floats:
            return np.bincount(risk, values, len(totals)).astype(float)

        for _ in range(_BALANCING_ROUNDS):  # a trend of the whole book is no drift
            means *= (np.bincount(period, counts) / (np.bincount(period, means) + _TINY))[period]
            means *= (totals / (of_risk(means) + _TINY))[risk]
        shares = means / totals[risk]
        squares, cubes = of_risk(shares**2), of_risk(shares**3)
        excess = of_risk((counts - means) ** 2) - of_risk(means) * (1 - squares)
        slope = totals * (totals - 1) * (squares - 2 * cubes + squares**2)  # of its mean
        weight = 1 / (3 + totals * squares) ** 2  # no large risk decides alone
        excess *= weight
        return Wander(
            float(excess.sum() / ((weight * slope).sum() + _TINY)),
            float(excess.sum() / np.sqrt((excess**2).sum() + _TINY)),
            float(len(first) / self.counts.sum()),
        )

    def _by_risk(self, values: Floats) -> Floats:
        return np.bincount(self.risk, values, len(self.multiplicity)).astype(float, copy=False)


def residuals_of(posterior: DrawPosterior) -> Residuals:
    """The fitted rows, with their periods even if the model makes no use of those."""
    book = posterior.book
    histories = book.histories
    if book.calendar is None and book.portfolio._given_rows.periods is not None:
        histories = book.portfolio._histories(periods=True)
    rows = histories.observations
    risk = np.arange(len(histories)) if rows is None else rows.history
    counts, exposure = (rows or histories).counts, (rows or histories).exposure
    expected = exposure * posterior.collective
    if book.design is not None:
        effects = class_draws(posterior, _TARIFF_DRAWS, tariff=True).effects
        expected *= central_factors(posterior.fitted.past, effects)
    mean, variance = posterior.draws.mixing_moments
    used = np.flatnonzero((expected > 0) & (histories.multiplicity[risk] > 0))
    return Residuals(
        risk[used],
        counts[used],
        exposure[used],
        expected[used],
        None if rows is None or rows.step is None else rows.step[used],
        histories.multiplicity,
        float(np.median(variance / (mean * mean + _TINY))),
    )
