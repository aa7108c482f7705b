"""The risks whose exposure each replicate works out under its own tariff, period by period.

A small book keeps every risk. A large one is sorted by expected claims and cut into thousands of
strata, and the middle risk of each stands for it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratemix._evaluation.tariff_exposure import central_factors, tariff_factors
from ratemix._posterior.batch import TariffRows
from ratemix._posterior.draw_posterior import DrawPosterior
from ratemix._rating.class_draws import ClassDraws
from ratemix._utils.arrays import Floats, Integers

_MOST_STEADY_ROWS = 8000
_MOST_DRIFTING_ROWS = 20_000
_LEAST_DRIFTING_SHARE = 0.05  # so that 200 replicates together simulate the book ten times
_LARGEST_MEAN = 1e15


@dataclass(frozen=True)
class ReplicatedPanel:
    """A *cell* is a risk's rows of one period, or without drift all of its rows."""

    risks: Floats  # how many each stands for
    is_whole: bool  # whether each stands for itself alone
    row_exposure: Floats
    tariff: TariffRows
    first_row: Integers  # of each cell
    first_cell: Integers  # of each risk
    step: Floats  # of each cell

    @property
    def size(self) -> int:
        return len(self.row_exposure)

    @property
    def drifts(self) -> bool:
        """Whether a rate can change within a history."""
        return len(self.first_row) > len(self.first_cell)

    def exposure(self, effects: Floats) -> Floats:
        """Exposure times tariff, shape (cells, draws)."""
        by_row = self.row_exposure[:, None] * tariff_factors(self.tariff, effects)
        return _sums(by_row, self.first_row)

    def totals(self, exposure: Floats) -> Floats:
        """From (cells, draws) to (risks, draws)."""
        return _sums(exposure, self.first_cell)

    def lasting_share(self, exposure: Floats, classes: ClassDraws, draws: Integers) -> Floats:
        """In each draw, the share of the gamma factor's variance that the risks' totals keep."""
        earlier, pairs = np.zeros((2, len(self.risks), len(draws)))
        for risks, cells, carry in self._periods(classes, draws):
            earlier[risks] *= carry
            pairs[risks] += exposure[cells] * (exposure[cells] + 2 * earlier[risks])
            earlier[risks] += exposure[cells]
        kept, whole = (
            np.einsum("r,rd->d", self.risks, each) for each in (pairs, self.totals(exposure) ** 2)
        )
        return np.asarray((kept + 1e-300) / (whole + 1e-300))

    def claims(
        self, exposure: Floats, classes: ClassDraws, draws: Integers, rng: np.random.Generator
    ) -> Floats:
        """Each risk's total when the filter generates its claims, shape (risks, draws)."""
        assert classes.shape is not None
        rates = [
            rng.choice(classes.rate[draw], len(self.risks), p=weight / weight.sum())
            for draw, weight in zip(draws, classes.weight[draws], strict=True)
        ]
        rate, first_scale = np.column_stack(rates), 1 / classes.shape[draws, 0]
        total, means, scales = np.zeros(rate.shape), np.ones(rate.shape), first_scale + 0 * rate
        for risks, cells, carry in self._periods(classes, draws):
            mean = carry * means[risks] + (1 - carry)
            scale = carry**2 * scales[risks] + (1 - carry**2) * first_scale
            expected = rate[risks] * exposure[cells]
            count = rng.poisson((expected * rng.gamma(mean / scale, scale)).clip(max=_LARGEST_MEAN))
            kept = 1 / (1 + expected * scale)
            means[risks], scales[risks] = kept * (mean + scale * count), kept * scale
            total[risks] += count
        return total

    def _periods(
        self, classes: ClassDraws, draws: Integers
    ) -> Iterator[tuple[Integers, Integers, Floats]]:
        """Each risk's first cell, then its second and so on, with the persistence up to it."""
        assert classes.persistence is not None
        for rank in range(self._lengths.max()):
            risks = np.flatnonzero(self._lengths > rank)
            cells = self.first_cell[risks] + rank
            gaps = self.step[cells] - self.step[cells - (rank > 0)]
            gaps, place = np.unique(gaps, return_inverse=True)
            yield risks, cells, (classes.persistence[draws, 0] ** gaps[:, None])[place]

    @cached_property
    def _lengths(self) -> Integers:
        return np.diff(self.first_cell, append=len(self.step))


def replicated_panel(posterior: DrawPosterior, risks: Floats, effects: Floats) -> ReplicatedPanel:
    """The panel for the fitted histories, which so many `risks` each have."""
    batch = posterior.fitted
    starts, exposure = batch.first_observation, batch.exposure / posterior.unit
    most_rows = _MOST_STEADY_ROWS
    if posterior.drifts:
        most_rows = max(_MOST_DRIFTING_ROWS, int(_LEAST_DRIFTING_SHARE * len(exposure)))
    chosen, stretch = np.arange(len(risks)), np.ones(len(risks))
    if len(exposure) > most_rows:
        totals = _sums(exposure * central_factors(batch.past, effects), starts[:-1])
        strata = max(len(risks) * most_rows // len(exposure), _MOST_STEADY_ROWS // 10)
        if strata < len(risks) and totals[risks > 0].any():
            chosen, risks, stretch = _strata(totals, risks, strata)
    sizes = starts[chosen + 1] - starts[chosen]
    risk = np.repeat(np.arange(len(chosen)), sizes)
    rows = np.arange(len(risk)) + (starts[chosen] - np.cumsum(sizes) + sizes)[risk]
    step = batch.step[rows] if posterior.drifts and batch.step is not None else np.zeros(len(rows))
    first_row = np.flatnonzero(np.r_[True, (np.diff(risk) != 0) | (np.diff(step) != 0)])
    return ReplicatedPanel(
        risks,
        bool((risks == 1).all()),
        exposure[rows] * stretch[risk],
        batch.past.take(rows),
        first_row,
        np.searchsorted(risk[first_row], np.arange(len(chosen))),
        step[first_row],
    )


def _strata(totals: Floats, risks: Floats, strata: int) -> tuple[Integers, Floats, Floats]:
    """Each stratum's middle history, its risks, and its mean total over that history's."""
    order = np.flatnonzero(risks)
    order = order[np.argsort(totals[order], kind="stable")]
    totals, risks = totals[order], risks[order]
    # Large risks make the tail, so their strata are narrower.
    sizes = risks * (totals / totals[-1]) ** np.arange(3)[:, None]
    stratum = np.floor(np.cumsum((sizes / sizes.sum(axis=1, keepdims=True)).mean(axis=0)) * strata)
    first = np.flatnonzero(np.diff(stratum, prepend=-1))
    middle = first + np.diff(first, append=len(order)) // 2
    members = np.add.reduceat(risks, first)
    mean = np.add.reduceat(risks * totals, first) / members
    stretch = np.divide(mean, totals[middle], out=np.ones(len(first)), where=totals[middle] > 0)
    return order[middle], members, stretch


def _sums(values: Floats, starts: Integers) -> Floats:
    """The sum of each run of rows."""
    return values if len(starts) == len(values) else np.add.reduceat(values, starts)
