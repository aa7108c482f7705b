"""The nodes of a grid that hold probability, and what a history does to them.

At a node, a history of n claims on exposure E has a rate that is Gamma(alpha + n, beta + E).
"""

from typing import NamedTuple

import numpy as np
import scipy

from ratemix._posterior.gamma.parameter_grid import DROP, PROBE_FREQUENCY, Grid
from ratemix._posterior.history import History
from ratemix._posterior.rate_distributions import Gammas
from ratemix._utils.arrays import Floats, Mask

_RIM = 5.0  # the outermost nodes, in log density
_MOST_ON_RIM = 1e-5
_MOST_RIPPLE = 1e-2
_NEGLIGIBLE = 1e-10  # the probability of a node that one history's law leaves out
_LEAST_WITHIN = 0.8  # of a rate's variance
_COARSE_ERROR = 1e-5  # of its sd
_VALUES_PER_CHUNK = 1 << 15


class Weighed(NamedTuple):
    """The posterior given each of some new histories."""

    probability: Floats  # of each node
    mean: Floats  # of the rate
    sd: Floats
    suits: Mask  # whether the nodes can be trusted with the history


class Nodes:
    """Values of alpha and beta with weights, in the grid's unit.

    If the grid was laid for the portfolio and one more `history`, that is weighed out again.
    """

    def __init__(self, grid: Grid, log_centre: float, history: History | None = None) -> None:
        logs = grid.log_weights(log_centre)
        self._slice, point = np.nonzero(logs > -DROP)
        self._shapes, logs = np.exp(grid.log_shape), logs[self._slice, point]
        self.alpha: Floats = self._shapes[self._slice]
        self.beta: Floats = self.alpha * np.exp(-grid.log_mean[self._slice, point])
        self.probability: Floats = np.exp(logs) / np.exp(logs).sum()
        # A history suits these nodes if it keeps off the rim and stays smooth between them.
        phases = 2 * np.pi * PROBE_FREQUENCY * np.array([self._slice, point])
        waves = np.concatenate([np.cos(phases), np.sin(phases)])
        self._rim = (logs < _RIM - DROP) / _MOST_ON_RIM
        self._probes = np.vstack([waves / _MOST_RIPPLE, self._rim])
        self.history = history
        self._is_coarse = (self._slice % 2 == 0) & (point % 2 == 0)
        self._log_weights = logs if history is None else logs - self._log_likelihood(*history)

    def chunks(self, histories: int) -> list[slice]:
        """Runs of histories whose values at every node stay in the cache."""
        step = max(1, _VALUES_PER_CHUNK // len(self.alpha))
        return [slice(start, start + step) for start in range(0, histories, step)]

    def weighed_by(self, count: Floats | float, exposure: Floats | float) -> Weighed:
        """The posterior given a new history, or given each of a column of shape (histories, 1)."""
        logs = self._log_likelihood(count, exposure) + self._log_weights
        logs -= logs.max(axis=-1, keepdims=True)
        probability = np.exp(np.maximum(logs, -600.0))
        probability /= probability.sum(axis=-1, keepdims=True)
        mean, shares = self._mean_and_variance_shares(probability, count, exposure)
        variance = shares.sum(axis=-1)
        probes = np.abs(np.einsum("...j,pj->...p", probability, self._probes)).max(axis=-1)
        # High rates can put much of the variance on a rim that has little of the probability.
        suits = (probes <= 1) & (np.einsum("...j,j->...", shares, self._rim) <= variance)
        return Weighed(probability, mean, np.sqrt(variance), suits)

    def fitted_moments(self, count: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        """The mean and the sd of the rate of histories that have already weighed the nodes."""
        mean, shares = self._mean_and_variance_shares(self.probability, count, exposure)
        return mean, np.sqrt(shares.sum(axis=-1))

    def law(self, probability: Floats, history: History, unit: float) -> Gammas:
        """One history's rate, for an exposure in the user's unit, on as few nodes as will do."""
        shape, rate = self.alpha + history.claims, self.beta / unit + history.exposure

        def on(kept: Mask) -> Gammas:
            return Gammas(shape[kept], rate[kept], probability[kept] / probability[kept].sum())

        matters = probability > _NEGLIGIBLE
        full, coarse = on(matters), on(matters & self._is_coarse)
        mean, sd = full.moments()
        # Every other node will do if each Gamma is far wider than the gaps between them.
        overlaps = (shape / rate / rate * probability).sum() > _LEAST_WITHIN * sd * sd
        agrees = np.abs(np.subtract(coarse.moments(), (mean, sd))).max() < _COARSE_ERROR * sd
        return coarse if overlaps and agrees else full

    def _mean_and_variance_shares(
        self, probability: Floats, count: Floats | float, exposure: Floats | float
    ) -> tuple[Floats, Floats]:
        rate = self.beta + exposure
        means = (self.alpha + count) / rate
        mean = np.einsum("...j,...j->...", means, probability)
        return mean, (means / rate + (means - mean[..., None]) ** 2) * probability

    def _log_likelihood(self, count: Floats | float, exposure: Floats | float) -> Floats:
        """log P(count) at each node, without the terms that are the same at all of them."""
        of_shape = scipy.special.betaln(self._shapes, count + (count == 0)) * (count > 0)
        of_rate = self.alpha * np.log1p(exposure / self.beta)
        of_rate += count * np.log1p(self.beta / (exposure + 1e-250))
        return np.asarray(-of_shape.take(self._slice, axis=-1) - of_rate)
