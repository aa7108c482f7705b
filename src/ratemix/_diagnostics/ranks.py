"""R-hat and effective sizes on ranks, which heavy tails do not upset.

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ratemix._numerics.autocorrelation import effective_size, split_in_halves
from ratemix._utils.arrays import Floats, Integers

FEWEST_DRAWS = 4  # in a chain, so that each half has a variance
TAILS = (0.05, 0.95)


class Measures(NamedTuple):
    """Of one quantity. What a constant or a very short run does not define is NaN."""

    mean: float
    sd: float
    mcse: float  # of the mean
    r_hat: float
    ess_bulk: float
    ess_tail: float


def measure(values: Floats | Integers, is_independent: bool = False) -> Measures:
    """Summarise values of shape (chains, draws)."""
    largest = float(np.abs(values).max())
    if not math.isfinite(largest):
        return Measures(*[math.nan] * len(Measures._fields))
    if values.min() == values.max():
        return Measures(float(values.flat[0]), 0.0, 0.0, math.nan, math.nan, math.nan)
    scaled = values / largest  # squares of a heavy tail would overflow
    mean, sd = float(scaled.mean()) * largest, float(scaled.std(ddof=1)) * largest
    if is_independent:
        return Measures(mean, sd, sd / math.sqrt(values.size), math.nan, values.size, values.size)
    if values.shape[1] < FEWEST_DRAWS:
        return Measures(mean, sd, math.nan, math.nan, math.nan, math.nan)

    half = values.shape[1] // 2
    values = np.delete(values, half, axis=1) if values.shape[1] % 2 else values
    scores = normal_scores(values)
    # Twice the distance from the median is a whole number where the values are.
    folded = np.abs(2 * values - (2 * np.median(values)).astype(values.dtype))
    return Measures(
        mean,
        sd,
        sd / math.sqrt(effective_size(scaled)),
        float(np.fmax(_split_r_hat(scores), _split_r_hat(normal_scores(folded)))),
        effective_size(scores),
        float(
            np.fmin.reduce([effective_size(values <= cut) for cut in np.quantile(values, TAILS)])
        ),
    )


def normal_scores(values: Floats | Integers) -> Floats:
    """The normal quantile of each value's rank; ties share their mean rank."""
    if values.dtype.kind == "i":  # k: counting needs no sort
        group = values.ravel().astype(np.intp, copy=False)
        ties = np.bincount(group)
    else:
        _, group, ties = np.unique(values.ravel(), return_inverse=True, return_counts=True)
    ranks = np.cumsum(ties) - (ties - 1) / 2
    scores: Floats = scipy.special.ndtri((ranks - 3 / 8) / (values.size + 1 / 4))
    return scores[group].reshape(values.shape)


def _split_r_hat(scores: Floats) -> float:
    halves = split_in_halves(scores)
    if not np.ptp(halves, axis=1).any():
        return math.inf if np.ptp(halves) else math.nan
    within, between = halves.var(axis=1, ddof=1).mean(), halves.mean(axis=1).var(ddof=1)
    return math.sqrt(1 - 1 / halves.shape[1] + between / within)
