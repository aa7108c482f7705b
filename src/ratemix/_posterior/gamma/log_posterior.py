"""The log posterior of the Gamma-Poisson model, in the log shape and the log mean."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev

from ratemix._core.hyperprior import LOG_MEAN_SD, LOG_SHAPE_CENTRE, LOG_SHAPE_SD
from ratemix._data.histories import Histories
from ratemix._numerics.negative_binomial import count_terms, mean_terms
from ratemix._utils.arrays import Floats

_VALUES_PER_CHUNK = 1 << 15
_LONGEST_STEP = 4.0
_MOST_STEPS = 300
_INTERPOLATION_ERROR = 1e-10  # in the total log-likelihood


def log_prior(log_shape: Floats, log_mean: Floats, log_centre: float) -> Floats:
    """The hyperprior's log density, less a constant."""
    shape_z = (log_shape - LOG_SHAPE_CENTRE) / LOG_SHAPE_SD
    return -0.5 * (shape_z**2 + ((log_mean - log_centre) / LOG_MEAN_SD) ** 2)


def log_likelihood(rows: Histories, log_shape: Floats, log_mean: Floats) -> Floats:
    """The total log-likelihood at log shapes (slices,) and log means (slices, points)."""
    counts, row = np.unique(rows.counts, return_inverse=True)
    by_count = Histories(counts, counts, np.bincount(row, rows.multiplicity).astype(float))
    total, shape = exposure_part(rows, log_shape, log_mean), np.exp(log_shape)[:, None]
    for chunk in _chunks(by_count, len(shape)):
        total += np.einsum("sr,r->s", count_terms(chunk.counts, shape), chunk.multiplicity)[:, None]
    return total


def log_likelihood_along(
    rows: Histories, log_shape: Floats, mode: Floats, step: Floats, steps: Floats
) -> Floats:
    """`log_likelihood` at so many steps from each slice's mode, from a few values if they are near.

    Within pi / 2 of the real axis a row's term has a slope of at most shape + count. So on a run
    that reaches h to each side, n Chebyshev nodes leave about sum(shape + count) (h / pi)^n.
    """
    centre, half = (steps[0] + steps[-1]) / 2, (steps[-1] - steps[0]) / 2
    size = np.sum((np.exp(log_shape.max()) + rows.counts) * rows.multiplicity) + 1
    gain = np.log(np.pi / max(half * step.max(), 1e-100))
    nodes = np.ceil(np.log(size / _INTERPOLATION_ERROR) / max(gain, 1e-3)) + 1
    if nodes >= len(steps):
        return log_likelihood(rows, log_shape, mode[:, None] + step[:, None] * steps)
    at, degree = chebyshev.chebpts1(int(nodes)), int(nodes) - 1
    known = log_likelihood(rows, log_shape, mode[:, None] + step[:, None] * (centre + half * at))
    basis = chebyshev.chebvander((steps - centre) / half, degree)
    weights = basis * np.r_[1, np.full(degree, 2)] @ chebyshev.chebvander(at, degree).T / nodes
    return np.asarray(known[:, :1] + np.einsum("sn,pn->sp", known - known[:, :1], weights))


def exposure_part(rows: Histories, log_shape: Floats, log_mean: Floats) -> Floats:
    """The terms of `log_likelihood` that hold an exposure."""
    shape, mean = np.exp(log_shape)[:, None, None], np.exp(log_mean)[:, :, None]
    total = np.zeros(log_mean.shape)
    for chunk in _chunks(rows, total.size):
        terms = mean_terms(chunk.counts, shape, mean * chunk.exposure)
        total += np.einsum("spr,r->sp", terms, chunk.multiplicity)
    return total


def conditional_modes(
    rows: Histories, log_shape: Floats, log_centre: float, start: Floats
) -> tuple[Floats, Floats]:
    """For each shape, the likeliest log mean and the curvature of the log posterior there.

    The log posterior is concave in the log mean, so Newton's method inside a bracket finds it.
    """
    shape, mode = np.exp(log_shape)[:, None], start
    low, high = np.full(len(mode), -1e3), np.full(len(mode), 1e3)
    for _ in range(_MOST_STEPS):
        slope, curvature = (log_centre - mode) / LOG_MEAN_SD**2, np.full(len(mode), LOG_MEAN_SD**-2)
        for chunk in _chunks(rows, len(mode)):
            counts, risks = chunk.counts, chunk.multiplicity
            mean = np.exp(mode)[:, None] * chunk.exposure
            share = shape / (shape + mean)
            slope += np.einsum("sr,sr,r->s", share, counts - mean, risks)
            curvature += np.einsum("sr,sr,r->s", share * share * mean, 1 + counts / shape, risks)
        is_open = np.abs(slope) > 1e-5 * np.sqrt(curvature)
        if not is_open.any():
            break
        low, high = np.where(slope > 0, mode, low), np.where(slope > 0, high, mode)
        step = (slope / curvature).clip(-_LONGEST_STEP, _LONGEST_STEP)
        # Stopping short of the far end of the bracket rules out a cycle.
        mode = mode + is_open * step.clip(0.7 * (low - mode), 0.7 * (high - mode))
    return mode, curvature


def _chunks(rows: Histories, values_per_row: int) -> Iterator[Histories]:
    step = max(1, _VALUES_PER_CHUNK // values_per_row)
    return (rows.take(slice(i, i + step)) for i in range(0, len(rows.counts), step))
