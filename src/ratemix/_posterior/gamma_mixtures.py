"""The distributions of many rates at once, each a mixture of a few Gamma distributions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ratemix._numerics import negative_binomial
from ratemix._utils.arrays import Floats, Integers, Mask

_LARGEST_SHAPE = 1e12  # stands for a point
_LEAST_LOG = -690.0
_MOST_STEPS = 80
_PRECISION = 2e-2  # in normal scores, before a last step of Newton's method squares it


@dataclass(frozen=True)
class GammaMixtures:
    """The arrays have a value for each Gamma, and `row` says whose it is."""

    rows: int
    row: Integers
    mass: Floats
    shape: Floats
    mean: Floats

    @classmethod
    def of_moments(cls, rows: int, row: Integers, moments: Floats) -> "GammaMixtures":
        """From each Gamma's mass, mean and variance, shape (Gammas, 3)."""
        mass, mean = moments[:, 0], np.maximum(moments[:, 1], 1e-150)
        shape = 1 / np.maximum(moments[:, 2] / mean / mean, 1 / _LARGEST_SHAPE)
        return cls(rows, row, mass, shape, mean)

    def scaled(self, factor: Floats | float) -> "GammaMixtures":
        """With each row's rate multiplied by its factor."""
        own = factor[self.row] if isinstance(factor, np.ndarray) else factor
        mean = np.maximum(self.mean * own, 1e-280)
        return GammaMixtures(self.rows, self.row, self.mass, self.shape, mean)

    def take(self, rows: Integers) -> "GammaMixtures":
        """Those of the given rows, which may repeat, in that order."""
        order, sizes = np.argsort(self.row, kind="stable"), np.bincount(self.row, None, self.rows)
        first, sizes = (np.cumsum(sizes) - sizes)[rows], sizes[rows]
        row = np.repeat(np.arange(len(rows)), sizes)
        own = order[np.arange(len(row)) + (first - np.cumsum(sizes) + sizes)[row]]
        return GammaMixtures(len(rows), row, self.mass[own], self.shape[own], self.mean[own])

    def above(self, rate: Floats) -> Floats:
        """P(each row's rate is above its value)."""
        return self._sum(
            scipy.special.gammaincc(self.shape, self.shape * rate[self.row] / self.mean)
        )

    def quantile(self, probability: float) -> Floats:
        """By Newton's method on normal scores against the log rate, kept within a bracket."""
        mean, spread = self._mean_and_relative_variance()
        guess = mean * spread * scipy.special.gammaincinv(1 / spread, probability)
        log = np.log(np.maximum(guess, 1e-12 * mean))
        low, high = np.full(self.rows, -np.inf), np.full(self.rows, np.inf)
        reach, found = np.minimum(np.sqrt(spread), 1.0), np.empty(self.rows)
        precision, target = 1e-4 * reach, scipy.special.ndtri(probability)
        pending, laws = np.arange(self.rows), self
        for _ in range(_MOST_STEPS):
            score, slope = laws._score_and_slope(log)
            miss = score - target
            low, high = np.where(miss < 0, log, low), np.where(miss < 0, high, log)
            step = (-miss / slope).clip(-reach, reach)
            is_done = (np.abs(miss) < _PRECISION) & (np.abs(step) < 300 * precision)
            is_inside = (low <= log + step) & (log + step <= high)
            # Halving the bracket wherever a step would cross most of it rules out a cycle.
            is_steady = is_done | (is_inside & (np.abs(step) < 0.5 * (high - low)))
            log = np.where(is_steady, log + step, (low.clip(-1e300) + high.clip(max=1e300)) / 2)
            found[pending] = log = log.clip(_LEAST_LOG, -_LEAST_LOG)
            goes_on = ~is_done & (high - low > precision) & (high > _LEAST_LOG)
            if not goes_on.any():
                break
            pending, log, low, high = (each[goes_on] for each in (pending, log, low, high))
            reach, precision, laws = 2 * reach[goes_on], precision[goes_on], laws._of_rows(goes_on)
        return np.where(found > _LEAST_LOG, np.exp(found), 0.0)

    def pmf(self, claims: Floats) -> Floats:
        """P(exactly so many claims), where each row's rate is its expected claims."""
        return self._sum(np.exp(negative_binomial.log_pmf(claims[self.row], self.shape, self.mean)))

    def claim_quantile(self, probability: float) -> Floats:
        """The least whole number of claims that is not exceeded with this probability."""
        mean, spread = self._mean_and_relative_variance()
        spread = spread + 1 / (mean + 1e-3)
        guess = (mean + 1e-3) * spread * scipy.special.gammaincinv(1 / spread, probability)
        claims, found = np.round(guess), np.empty(self.rows)
        low, high = np.full(self.rows, -1.0), np.full(self.rows, np.inf)
        reach = np.ceil(0.02 * mean * np.sqrt(spread)).clip(1)
        pending, laws = np.arange(self.rows), self
        while True:
            is_enough = laws._more_than(claims) <= 1 - probability
            low, high = np.where(is_enough, low, claims), np.where(is_enough, claims, high)
            found[pending] = high
            goes_on = (high - low > np.maximum(1, 1e-12 * low)) & (low < 1e300)
            if not goes_on.any():
                return found
            middle = np.floor((low + high) / 2)
            claims = np.where(
                is_enough, np.maximum(claims - reach, middle), np.minimum(claims + reach, middle)
            )
            pending, claims, low, high = (each[goes_on] for each in (pending, claims, low, high))
            reach, laws = 2 * reach[goes_on], laws._of_rows(goes_on)

    def _more_than(self, claims: Floats) -> Floats:
        more, odds = claims[self.row] + 1, self.mean / self.shape
        tail = -np.expm1(-self.shape * np.log1p(odds))  # right where `more` is 1
        is_poisson = odds < 1e-7
        is_direct = odds < 1e6  # beyond that the Beta function's argument rounds to 1
        is_poisson, is_direct, is_mirrored = (
            part & (more > 1) for part in (is_poisson, ~is_poisson & is_direct, ~is_direct)
        )
        columns = np.array([more, self.shape, odds])
        n, a, x = columns.compress(is_poisson, axis=1)
        tail[is_poisson] = scipy.special.gammainc(n, a * x)
        n, a, x = columns.compress(is_direct, axis=1)
        tail[is_direct] = scipy.special.betainc(n, a, x / (1 + x))
        n, a, x = columns.compress(is_mirrored, axis=1)
        tail[is_mirrored] = 1 - scipy.special.betainc(a, n, 1 / (1 + x))
        return self._sum(tail)

    def _score_and_slope(self, log: Floats) -> tuple[Floats, Floats]:
        """The normal score of P(rate <= exp(log)), and its derivative."""
        ratio = (log[self.row] - np.log(self.mean)).clip(max=600)
        below = self._sum(scipy.special.gammainc(self.shape, self.shape * np.exp(ratio)))
        # Stirling's formula, mended for small shapes. An error here only slows the search.
        peak = self.shape / np.sqrt(2 * np.pi * self.shape + 1)
        density = self._sum(peak * np.exp(self.shape * (ratio - np.expm1(ratio))))
        score = scipy.special.ndtri(below.clip(1e-300, 1 - 1e-16))
        return score, np.maximum(density, 1e-300) * np.sqrt(2 * np.pi) * np.exp(score * score / 2)

    def _mean_and_relative_variance(self) -> tuple[Floats, Floats]:
        mean = np.maximum(self._sum(self.mean), 1e-280)
        ratio = self.mean / mean[self.row]
        return mean, self._sum((ratio - 1) ** 2 + ratio * ratio / self.shape)

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self.row, self.mass * values, self.rows).astype(float, copy=False)

    def _of_rows(self, is_kept: Mask) -> "GammaMixtures":
        own, place = np.flatnonzero(is_kept[self.row]), np.cumsum(is_kept) - 1
        row = place[self.row[own]]
        return GammaMixtures(
            int(place[-1]) + 1, row, self.mass[own], self.shape[own], self.mean[own]
        )


def mixed(parts: Sequence[tuple[float, GammaMixtures]]) -> GammaMixtures:
    """Mixtures for the same rows, averaged by weights."""
    columns = zip(*((p.row, w * p.mass, p.shape, p.mean) for w, p in parts), strict=True)
    return GammaMixtures(parts[0][1].rows, *map(np.concatenate, columns))
