"""The posterior mean mixing distribution of a mixture, condensed for rating new histories.

At level j, the atoms in each panel of log rate 2^-j wide become three Gauss nodes. That is exact
for polynomials of degree five, so a history whose log-likelihood changes by s across a panel
sees a relative error of about s^6 / 737,280. Each history is rated at the first level where that
is small wherever its posterior lies. The last level is the atoms themselves.
"""

import math
from typing import NamedTuple

import numpy as np

from ratemix._data.compression import compress
from ratemix._data.histories import Histories
from ratemix._numerics import poisson
from ratemix._posterior.history import History
from ratemix._posterior.rate_distributions import Points
from ratemix._utils.arrays import Floats

_EXACT = 14  # the level that stands for no condensing
_LEAST_RATE = 1e-30  # of the mean; a vague prior spreads atoms over hundreds of decades below
_QUANTILE_PANEL = 0.004  # in posterior standard deviations
_VALUES_PER_CHUNK = 1 << 15


class _Nodes(NamedTuple):
    rates: Floats
    log_rates: Floats
    log_weights: Floats


class Condensed:
    """A discrete distribution of rates, at as many levels of detail as histories call for."""

    def __init__(self, mixing: Points) -> None:
        self._unit = mixing.moments()[0] or 1.0
        has_weight = mixing.probability > 1e-250
        rates = np.maximum(mixing.rates[has_weight] / self._unit, _LEAST_RATE)
        # Panels of log rate are those that `compress` lays over exposures with no claims.
        self._atoms = Histories(np.zeros(len(rates)), rates, mixing.probability[has_weight])
        self._levels: dict[int, _Nodes] = {}

    def moments(self, histories: Histories) -> Floats:
        """The mean and the sd of each history's rate, shape (2, histories)."""
        counts, exposure = histories.counts, histories.exposure
        if len(counts) == 1:
            _, mean, sd = self._of_one(counts.item(), exposure.item() * self._unit)
            return np.array([[mean * self._unit], [sd * self._unit]])
        found, exposure = np.empty((3, len(counts))), exposure * self._unit
        levels = np.ceil(_first_level(counts)).clip(max=_EXACT)
        for level in range(int(levels.min()), _EXACT + 1):
            due = np.flatnonzero(levels == level)
            step = max(1, _VALUES_PER_CHUNK // len(self._nodes(level).rates)) if len(due) else 1
            for start in range(0, len(due), step):
                part = due[start : start + step]
                found[:, part] = self._weigh(level, counts[part, None], exposure[part, None])
            levels[due] = np.ceil(found[2, due]).clip(level, _EXACT)
        return found[:2] * self._unit

    def law(self, history: History) -> Points:
        """One history's posterior, on nodes close enough for its quantiles."""
        count, exposure = history.claims, history.exposure * self._unit
        level, mean, sd = self._of_one(count, exposure)
        panel = _QUANTILE_PANEL * min(max(sd / mean, 2.0**-_EXACT), 1.0)
        nodes = self._nodes(min(max(level, math.ceil(-math.log2(panel))), _EXACT))
        return Points(nodes.rates * self._unit, _posterior(nodes, count, exposure))

    def _of_one(self, count: float, exposure: float) -> tuple[int, float, float]:
        """The level that one history needs, and the mean and the sd of its rate."""
        level = min(math.ceil(_first_level(count)), _EXACT)
        while True:
            mean, sd, needed = self._weigh(level, count, exposure)
            if needed <= level or level == _EXACT:
                return level, float(mean), float(sd)
            level = min(math.ceil(needed), _EXACT)

    def _weigh(
        self, level: int, count: Floats | float, exposure: Floats | float
    ) -> tuple[Floats, Floats, Floats]:
        """The mean, the sd, and the level at which both are right to about a millionth."""
        nodes = self._nodes(level)
        probability = _posterior(nodes, count, exposure)
        mean = np.einsum("...j,j->...", probability, nodes.rates)
        spread = probability * (nodes.rates - mean[..., None]) ** 2
        variance = spread.sum(axis=-1)
        # The squared slope of the log-likelihood in log rate, with room for its curvature.
        slope = np.minimum(exposure * nodes.rates, 1e40) - count
        steepness = slope * slope + 2 * (count + 1)
        probability += spread / (variance[..., None] + 1e-300)
        sixth = np.einsum("...j,...j->...", probability * steepness, steepness * steepness)
        return mean, np.sqrt(variance), np.log2(sixth) / 6

    def _nodes(self, level: int) -> _Nodes:
        if level not in self._levels:
            nodes = self._atoms if level == _EXACT else compress(self._atoms, 2 * level)
            rates, weights = nodes.exposure, nodes.multiplicity
            kept = weights > 0
            self._levels[level] = _Nodes(rates[kept], np.log(rates[kept]), np.log(weights[kept]))
        return self._levels[level]


def _first_level(counts: Floats | float) -> Floats:
    """The level to try first, which is fine enough for a history with a usual rate."""
    return np.asarray(np.log2(9 * (counts + 1)) / 2)


def _posterior(nodes: _Nodes, count: Floats | float, exposure: Floats | float) -> Floats:
    """Each node's probability given a history, or given each of a column of histories."""
    logs = poisson.rate_terms(count, exposure, nodes.rates, nodes.log_rates) + nodes.log_weights
    logs -= logs.max(axis=-1, keepdims=True)
    # Far below this, exp takes a slow path through subnormal numbers.
    terms = np.exp(np.maximum(logs, -600.0))
    return np.asarray(terms / terms.sum(axis=-1, keepdims=True))
