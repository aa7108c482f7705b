"""Lays a grid over the posterior, for the trapezoid rule.

The grid has evenly spaced slices of log shape. Each slice has its own evenly spaced log means,
centred on its mode and scaled by its curvature. For a smooth density that dies out at the edges,
the rule's error is the density's Fourier transform at one cycle per step. The steps are made
small enough for that transform to have died out at under half that frequency.
"""

from typing import NamedTuple

import numpy as np

from ratemix._data.histories import Histories
from ratemix._posterior.gamma.log_posterior import (
    conditional_modes,
    log_likelihood,
    log_likelihood_along,
    log_prior,
)
from ratemix._utils.arrays import Floats

DROP = 30.0  # the grid reaches to where the log density is this far below its peak
PROBE_FREQUENCY = 0.45  # in cycles per step

_LOG_SHAPE_RANGE = (-45.0, 50.0)  # holds the posterior for any data within the input limits
_SLICES = 33
_STEP = 0.65  # in conditional standard deviations
_FIRST_REACH = 12  # steps to each side of the mode
_MOST_RIPPLE = 1e-3
_MOST_REFINEMENTS = 6


class Grid(NamedTuple):
    """Node (i, j) is at `log_shape[i]` and `log_mean[i, j]`."""

    log_shape: Floats  # (slices,)
    log_mean: Floats  # (slices, points)
    log_likelihood: Floats  # (slices, points)

    def log_weights(self, log_centre: float) -> Floats:
        """The log of each node's probability, with the largest at 0."""
        step = self.log_mean[:, 1:2] - self.log_mean[:, :1]
        prior = log_prior(self.log_shape[:, None], self.log_mean, log_centre)
        logs = self.log_likelihood - self.log_likelihood.max() + prior + np.log(step)
        return np.asarray(logs - logs.max())


def laid_grid(rows: Histories, log_centre: float) -> Grid:
    """The grid for these informative rows, with the prior of the log mean around `log_centre`."""
    log_shape, mode = _occupied_slices(rows, log_centre)
    step = _STEP
    for _ in range(_MOST_REFINEMENTS):
        mode, curvature = conditional_modes(rows, log_shape, log_centre, mode)
        # The 4 keeps steps under a third, as a wall of the form exp(-exp(x)) needs.
        grid = _filled(rows, log_centre, log_shape, mode, step / np.sqrt(curvature + 4))
        weights = np.exp(grid.log_weights(log_centre))
        across, along = (_ripple(weights.sum(axis)) > _MOST_RIPPLE for axis in (1, 0))
        if not (across or along):
            break
        if across:
            finer = np.linspace(log_shape[0], log_shape[-1], len(log_shape) * 3 // 2)
            log_shape, mode = finer, np.interp(finer, log_shape, mode)
        if along:
            step /= 1.5
    return grid


def _occupied_slices(rows: Histories, log_centre: float) -> tuple[Floats, Floats]:
    """Log shapes that span the posterior, by Laplace's approximation, and each one's best mean."""
    log_shape, mode = np.linspace(*_LOG_SHAPE_RANGE, 2 * _SLICES), np.zeros(2 * _SLICES)
    while True:
        mode, curvature = conditional_modes(rows, log_shape, log_centre, mode)
        height = log_likelihood(rows, log_shape, mode[:, None])[:, 0]
        height += log_prior(log_shape, mode, log_centre) - 0.5 * np.log(curvature)
        occupied = np.flatnonzero(height >= height.max() - DROP - 2)
        first, last = max(occupied[0] - 1, 0), min(occupied[-1] + 1, len(height) - 1)
        closer = np.linspace(log_shape[first], log_shape[last], _SLICES)
        log_shape, mode = closer, np.interp(closer, log_shape, mode)
        if last - first >= _SLICES // 2 or closer[-1] - closer[0] < 1e-8:
            return log_shape, mode


def _filled(
    rows: Histories, log_centre: float, log_shape: Floats, mode: Floats, step: Floats
) -> Grid:
    """The grid on these slices, each wide enough for the density to die out on both sides."""

    def block(first: int, end: int) -> Floats:
        steps = np.arange(float(first), end)
        log_mean = mode[:, None] + step[:, None] * steps
        return np.array([log_mean, log_likelihood_along(rows, log_shape, mode, step, steps)])

    first, end = -_FIRST_REACH, _FIRST_REACH + 1
    nodes = block(first, end)
    while True:
        grid = Grid(log_shape, *nodes)
        below, above = grid.log_weights(log_centre)[:, [0, -1]].max(axis=0) > -DROP
        if not (below or above):
            return grid
        more = (end - first) // 6
        if below:
            nodes, first = np.dstack([block(first - more, first), nodes]), first - more
        if above:
            nodes, end = np.dstack([nodes, block(end, end + more)]), end + more


def _ripple(weights: Floats) -> float:
    wave = np.exp(2j * np.pi * PROBE_FREQUENCY * np.arange(len(weights)))
    return float(abs((weights * wave).sum()) / weights.sum())
