"""The nodes of a grid that hold probability, and what a history does to them.

At a node, a history of n claims on exposure E has a rate that is Gamma(alpha + n, beta + E).
"""

import numpy as np
import scipy

from ratemix._arrays import Floats
from ratemix._posterior.gamma.grid import DROP, PROBE_FREQUENCY, Grid

_RIM = 5.0  # the outermost nodes, in log density
_MOST_ON_RIM = 1e-6
_MOST_RIPPLE = 1e-2
_VALUES_PER_CHUNK = 1 << 15


class Nodes:
    """Values of alpha and beta with weights, in the grid's unit.

    If the grid was laid for the portfolio and one more `history`, that is weighed out again.
    """

    def __init__(
        self, grid: Grid, log_centre: float, history: tuple[float, float] | None = None
    ) -> None:
        logs = grid.log_weights(log_centre)
        self._slice, point = np.nonzero(logs > -DROP)
        self._shapes, logs = np.exp(grid.log_shape), logs[self._slice, point]
        self.alpha: Floats = self._shapes[self._slice]
        self.beta: Floats = self.alpha * np.exp(-grid.log_mean[self._slice, point])
        self.probability: Floats = np.exp(logs) / np.exp(logs).sum()
        # A history suits these nodes if it keeps off the rim and stays smooth between them.
        phases = 2 * np.pi * PROBE_FREQUENCY * np.array([self._slice, point])
        waves = np.concatenate([np.cos(phases), np.sin(phases)])
        self._probes = np.vstack([waves / _MOST_RIPPLE, (logs < _RIM - DROP) / _MOST_ON_RIM])
        self._log_weights = logs if history is None else logs - self._log_likelihood(*history)

    def chunks(self, histories: int) -> list[slice]:
        """Runs of histories whose values at every node stay in the cache."""
        step = max(1, _VALUES_PER_CHUNK // len(self.alpha))
        return [slice(start, start + step) for start in range(0, histories, step)]

    def weighed_by(self, count: Floats | float, exposure: Floats | float) -> tuple[Floats, Floats]:
        """The nodes' probabilities after new histories, and each one's strain, which is at most 1
        where these nodes suit it. Histories are numbers, or columns of shape (histories, 1).
        """
        logs = self._log_likelihood(count, exposure) + self._log_weights
        logs -= logs.max(axis=-1, keepdims=True)
        probability = np.exp(np.maximum(logs, -600.0))
        probability /= probability.sum(axis=-1, keepdims=True)
        probes = np.einsum("...j,pj->...p", probability, self._probes)
        return probability, np.abs(probes).max(axis=-1)

    def moments(
        self, probability: Floats, count: Floats | float, exposure: Floats | float
    ) -> tuple[Floats, Floats]:
        """The mean and the sd of the rate of each history, given the nodes' probabilities."""
        rate = self.beta + exposure
        means = (self.alpha + count) / rate
        mean = np.einsum("...j,...j->...", means, probability)
        squares = means / rate + (means - mean[..., None]) ** 2
        return mean, np.sqrt(np.einsum("...j,...j->...", squares, probability))

    def _log_likelihood(self, count: Floats | float, exposure: Floats | float) -> Floats:
        """Less terms that are the same at every node."""
        of_shape = scipy.special.betaln(self._shapes, count + (count == 0)) * (count > 0)
        of_rate = self.alpha * np.log1p(exposure / self.beta)
        of_rate += count * np.log1p(self.beta / (exposure + 1e-250))
        return np.asarray(-of_shape.take(self._slice, axis=-1) - of_rate)
