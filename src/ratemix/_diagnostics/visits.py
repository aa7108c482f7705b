"""Whether the chains visit each k equally often (Brooks, Giudici and Philippe, 2003).

Both tests assume independent draws, so the chains are thinned first.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ratemix._numerics.autocorrelation import effective_size, split_in_halves
from ratemix._utils.arrays import Floats, Integers

_LEAST_EXPECTED = 5
_POINTS_ON_A_CURVE = 50


class Curves(NamedTuple):
    """The p-values of the run so far, at some of its draws."""

    draws: Integers
    chi_square: Floats
    kolmogorov_smirnov: Floats


def visits(k: Integers) -> Integers:
    """How often each chain has k = 0, 1, ...; a lone chain counts as its two halves."""
    if len(k) == 1 and k.size > 1:
        k = k[:, k.size % 2 :].reshape(2, -1)
    length = int(k.max()) + 1
    return np.array([np.bincount(chain, minlength=length) for chain in k])


def largest_gap(counts: Integers) -> float:
    """The most by which two chains differ on the probability of one k."""
    return float(np.ptp(counts, axis=0).max() / counts[0].sum())


def independent_step(k: Integers) -> int:
    """About twice the autocorrelation time; once would leave a correlation of about 0.14.

    It is measured within half chains, or else halves that disagree would be thinned to nothing.
    """
    if k.shape[1] < 2:
        return 1
    halves = split_in_halves(k)
    size = effective_size(halves - halves.mean(axis=1, keepdims=True))
    return 1 if math.isnan(size) else math.ceil(2 * k.size / size - 1)


def p_values(k: Integers) -> dict[str, float]:
    """The p-values of both tests, on the whole run."""
    counts = visits(k[:, :: independent_step(k)])
    return {"chi_square": chi_square(counts), "kolmogorov_smirnov": kolmogorov_smirnov(counts)}


def curves(k: Integers) -> Curves:
    """Both tests on ever longer beginnings of the run. They end at `p_values`."""
    step = independent_step(k)
    ends = np.unique(np.linspace(0, k.shape[1], _POINTS_ON_A_CURVE + 1).astype(np.int64))
    ends = ends[ends > 0]
    counts = [visits(k[:, :end:step]) for end in ends]
    tests = (chi_square, kolmogorov_smirnov)
    return Curves(ends, *(np.array([test(each) for each in counts]) for test in tests))


def chi_square(counts: Integers) -> float:
    """The p-value of Pearson's test that all rows have one law; NaN if under two cells are left."""
    cells = pooled(counts)
    if min(cells.shape) < 2:
        return math.nan
    expected = cells.mean(axis=0)
    freedom = (cells.shape[0] - 1) * (cells.shape[1] - 1)
    return float(scipy.special.chdtrc(freedom, ((cells - expected) ** 2 / expected).sum()))


def pooled(counts: Integers) -> Integers:
    """Neighbouring values of k joined until every expected count is at least 5."""
    starts, gathered = [0], 0.0
    for k, expected in enumerate(counts.mean(axis=0).tolist()):
        gathered += expected
        if gathered >= _LEAST_EXPECTED:
            starts.append(k + 1)
            gathered = 0.0
    # What follows the last full cell joins it.
    return np.add.reduceat(counts, starts[:-1] or [0], axis=1)


def kolmogorov_smirnov(counts: Integers) -> float:
    """The p-value of the worst pair of rows, with Sidak's allowance for the number of pairs.

    On whole numbers it errs on the high side.
    """
    if len(counts) < 2 or np.count_nonzero(counts.any(axis=0)) < 2:
        return math.nan
    draws = counts[0].sum()
    distance = np.ptp(counts.cumsum(axis=1), axis=0).max() / draws
    worst = float(scipy.special.kolmogorov(distance * math.sqrt(draws / 2)))
    return 1 - (1 - worst) ** math.comb(len(counts), 2)
