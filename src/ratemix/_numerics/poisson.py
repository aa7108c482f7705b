"""The Poisson probability of a count whose mean is a rate times a scale."""

import numpy as np
import scipy

from ratemix._utils.arrays import Floats


def log_pmf(count: Floats | float, mean: Floats) -> Floats:
    """log P(count), also where the mean is 0."""
    return scale_terms(count, mean) - mean


def at_least(count: Floats | float, mean: Floats) -> Floats:
    """P(this count or more), for a count above 0; smooth between whole numbers."""
    return np.asarray(scipy.special.gammainc(count, mean))


def rate_terms(
    count: Floats | float, scale: Floats | float, rate: Floats, log_rate: Floats
) -> Floats:
    """The part of log P(count) that holds the rate, which is all that weighing rates needs."""
    return count * log_rate - scale * rate


def scale_terms(count: Floats | float, scale: Floats | float) -> Floats:
    """The rest of log P(count): count log(scale) - log(count!)."""
    return np.asarray(scipy.special.xlogy(count, scale) - scipy.special.gammaln(count + 1))
