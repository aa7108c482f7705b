"""The negative binomial log probability, in a form that keeps its digits at any size.

Written with Stirling's series, the large terms of the log-gamma functions cancel on paper
instead of in floating point. It is the sum of a part free of the mean and a part that holds it.
"""

import math

import numpy as np
import scipy

from ratemix._utils.arrays import Floats

_SERIES_FROM = 30.0  # where four terms of Stirling's series reach full precision


def log_pmf(count: Floats | float, shape: Floats, mean: Floats) -> Floats:
    """log P(count) for a Poisson count whose positive mean is Gamma with this shape and mean."""
    return count_terms(count, shape) + mean_terms(count, shape, mean)


def count_terms(count: Floats | float, shape: Floats) -> Floats:
    """The part of `log_pmf` that does not depend on the mean."""
    claims = np.maximum(count, 1.0)
    remainders = _remainder(shape + claims) - _remainder(shape) - _remainder(claims)
    terms = remainders - 0.5 * (np.log1p(claims / shape) + np.log(2 * math.pi * claims))
    return np.where(count > 0, terms, 0.0)


def mean_terms(count: Floats | float, shape: Floats, mean: Floats) -> Floats:
    """a log((a + n) / (a + m)) + n log(m (a + n) / (n (a + m))), for shape a, count n, mean m."""
    # Each ratio is turned over where it is below 1, since log1p loses digits near -1.
    gap, less = np.abs(count - mean), np.minimum(count, mean)
    of_shape = shape * np.log1p(gap / (shape + less))
    scale = (less + (count == 0)) * (1 + np.maximum(count, mean) / shape)
    return np.asarray(np.sign(count - mean) * (of_shape - count * np.log1p(gap / scale)))


def _remainder(x: Floats) -> Floats:
    """log Gamma(x) less (x - 1/2) log x - x + log(2 pi) / 2."""
    small, inverse = np.minimum(x, _SERIES_FROM), 1 / np.maximum(x, _SERIES_FROM)
    square = inverse * inverse
    series = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))
    leading = (small - 0.5) * np.log(small) - small + 0.5 * math.log(2 * math.pi)
    return np.where(x < _SERIES_FROM, scipy.special.gammaln(small) - leading, series)
