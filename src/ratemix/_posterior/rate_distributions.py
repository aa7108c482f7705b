"""Distributions of one claim rate, and of the claims that follow from it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ratemix._numerics import negative_binomial, poisson
from ratemix._utils.arrays import Floats, Integers

_NEGLIGIBLE = 1e-15  # the probability of an atom that `for_exposure` may drop
_LEAST_LOG = -690.0  # a quantile below exp of this is reported as 0
_TINY = 1e-280
_SECANT_STEPS = 6


class RateDistribution(ABC):
    """The distribution of a rate. Claims and exposures broadcast against each other."""

    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""

    @abstractmethod
    def cdf(self, rates: Floats | float) -> Floats:
        """P(rate <= each of these)."""

    @abstractmethod
    def pmf(self, claims: Floats | float, exposure: Floats | float) -> Floats:
        """P(exactly this many claims on this exposure)."""

    @abstractmethod
    def at_least(self, claims: Floats | float, exposure: Floats | float) -> Floats:
        """P(at least this many claims), for claims above 0; smooth between whole numbers."""

    @abstractmethod
    def for_exposure(self, most: float, fineness: float) -> "RateDistribution":
        """A cheaper law with the same claims, on any exposure up to `most`.

        Their probabilities are right to about 1e-6 / fineness^4.
        """

    def quantile(self, probability: float) -> float:
        """The rate below which the law has this probability."""
        mean, sd = self.moments()
        return _crossing(lambda rate: float(self.cdf(rate)), mean, sd, probability)

    def claim_quantile(self, probability: float, exposure: float) -> float:
        """The real x with `at_least`(x) = 1 - probability. The whole quantile is ceil(x) - 1."""
        mean, sd = (exposure * moment for moment in self.moments())
        return _crossing(
            lambda claims: self._fewer_than(claims, exposure),
            mean + 0.5,
            math.sqrt(mean + sd * sd + 0.1),
            probability,
        )

    def _fewer_than(self, claims: float, exposure: float) -> float:
        return 1 - float(self.at_least(claims, exposure))


class Parametric(RateDistribution):
    """A distribution whose size-biased form is known, as bonus-malus tables need."""

    @abstractmethod
    def size_biased(self) -> RateDistribution:
        """The law with density in proportion to the rate times this one's."""


@dataclass(frozen=True)
class Points(Parametric):
    """Probabilities on ascending rates."""

    rates: Floats
    probability: Floats

    def moments(self) -> tuple[float, float]:
        return self._moments

    def cdf(self, rates: Floats | float) -> Floats:
        return np.asarray(self._cumulative[np.searchsorted(self.rates, rates, side="right")])

    def quantile(self, probability: float) -> float:
        return float(self.rates[np.searchsorted(self._cumulative[1:-1], probability)])

    def pmf(self, claims: Floats | float, exposure: Floats | float) -> Floats:
        logs = poisson.log_pmf(_column(claims), _column(exposure) * self.rates)
        return _average(np.exp(logs), self.probability)

    def at_least(self, claims: Floats | float, exposure: Floats | float) -> Floats:
        tails = poisson.at_least(_column(claims), _column(exposure) * self.rates)
        return _average(tails, self.probability)

    def size_biased(self) -> "Points":
        mass = self.rates * self.probability
        return Points(self.rates, mass / max(mass.sum(), _TINY))

    def for_exposure(self, most: float, fineness: float) -> "Points":
        matters = np.flatnonzero(self.probability > _NEGLIGIBLE)
        rates, probability = self.rates[matters], self.probability[matters]
        starts = panel_starts(rates, most, fineness)
        if 2 * len(starts) >= len(rates):
            return Points(rates, probability)
        sizes = np.diff(starts, append=len(rates))
        low, width = rates[starts], rates[starts + sizes - 1] - rates[starts]
        x = (rates - np.repeat(low, sizes)) / np.repeat(np.maximum(width, _TINY), sizes)
        sums = [np.add.reduceat(probability * x**power, starts) for power in range(4)]
        return two_points_a_panel(low, width, np.array(sums))

    def _fewer_than(self, claims: float, exposure: float) -> float:
        # On a condensed law, the broadcasting in `at_least` would cost more than the sum.
        tails = scipy.special.gammainc(claims, exposure * self.rates)
        return 1 - float(np.add.reduce(tails * self.probability))

    @cached_property
    def _moments(self) -> tuple[float, float]:
        mean = float(_average(self.rates, self.probability))
        return mean, math.sqrt(_average((self.rates - mean) ** 2, self.probability))

    @cached_property
    def _cumulative(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.probability)])


@dataclass(frozen=True)
class Gammas(Parametric):
    """A mixture of Gamma distributions."""

    shape: Floats
    rate: Floats
    probability: Floats

    def moments(self) -> tuple[float, float]:
        means = self.shape / self.rate
        mean = float(_average(means, self.probability))
        return mean, math.sqrt(_average(means / self.rate + (means - mean) ** 2, self.probability))

    def cdf(self, rates: Floats | float) -> Floats:
        below = scipy.special.gammainc(self.shape, _column(rates).clip(0) * self.rate)
        return _average(below, self.probability)

    def pmf(self, claims: Floats | float, exposure: Floats | float) -> Floats:
        mean = np.maximum(_column(exposure) * (self.shape / self.rate), _TINY)
        logs = negative_binomial.log_pmf(_column(claims), self.shape, mean)
        return _average(np.exp(logs), self.probability)

    def at_least(self, claims: Floats | float, exposure: Floats | float) -> Floats:
        claims, exposure = _column(claims), _column(exposure)
        # The Beta function is taken from the side where its argument does not round to 1.
        is_direct = exposure < 1e6 * self.rate
        beta = scipy.special.betainc(
            np.where(is_direct, claims, self.shape),
            np.where(is_direct, self.shape, claims),
            np.where(is_direct, exposure, self.rate) / (exposure + self.rate),
        )
        return _average(np.where(is_direct, beta, 1 - beta), self.probability)

    def size_biased(self) -> "Gammas":
        mass = self.shape / self.rate * self.probability
        return Gammas(self.shape + 1, self.rate, mass / mass.sum())

    def for_exposure(self, most: float, fineness: float) -> "Gammas":
        return self


@dataclass(frozen=True)
class Averaged(RateDistribution):
    """Laws mixed by weights that sum to 1."""

    parts: Sequence[tuple[float, RateDistribution]]

    def moments(self) -> tuple[float, float]:
        mean, sd = mixed_moments([(w, np.array(law.moments())) for w, law in self.parts])
        return float(mean), float(sd)

    def cdf(self, rates: Floats | float) -> Floats:
        return self._mixed(lambda law: law.cdf(rates))

    def pmf(self, claims: Floats | float, exposure: Floats | float) -> Floats:
        return self._mixed(lambda law: law.pmf(claims, exposure))

    def at_least(self, claims: Floats | float, exposure: Floats | float) -> Floats:
        return self._mixed(lambda law: law.at_least(claims, exposure))

    def for_exposure(self, most: float, fineness: float) -> "Averaged":
        return Averaged([(weight, law.for_exposure(most, fineness)) for weight, law in self.parts])

    def _mixed(self, value: Callable[[RateDistribution], Floats]) -> Floats:
        return np.asarray(sum(weight * value(law) for weight, law in self.parts))


def averaged(parts: Sequence[tuple[float, RateDistribution]]) -> RateDistribution:
    """The mixture of these laws, or the only one itself."""
    return parts[0][1] if len(parts) == 1 else Averaged(parts)


def mixed_moments(parts: Sequence[tuple[float, Floats]]) -> Floats:
    """The mean and sd of a mixture, from its parts' weights and arrays of shape (2, ...)."""
    if len(parts) == 1:
        return parts[0][1]
    mean = sum(weight * part[0] for weight, part in parts)
    variance = sum(weight * (part[1] ** 2 + (part[0] - mean) ** 2) for weight, part in parts)
    return np.array([mean, np.sqrt(variance)])


def panel_starts(rates: Floats, most: float, fineness: float) -> Integers:
    """The first of each run of ascending rates that give alike claims on exposures up to `most`."""
    # At fineness 1, a panel spans at most a fifth of a Poisson sd and an eighth of its own mean.
    mean = rates * most
    panel = np.floor(fineness * (10 * np.sqrt(mean) + 8 * np.log(mean + 0.01)))
    return np.flatnonzero(np.r_[True, panel[1:] != panel[:-1]])


def two_points_a_panel(low: Floats, width: Floats, sums: Floats) -> Points:
    """The Gauss rule of each panel, which keeps its mass and its first three moments.

    `sums` has the sums of probability times x^0 ... x^3, where x runs from 0 to 1 across a panel.
    """
    mass, (mean, square, cube) = sums[0], sums[1:] / sums[0]
    variance = np.maximum(square - mean * mean, 1e-12)  # less than that is rounding
    shift = (cube - mean * (3 * square - 2 * mean * mean)) / variance / 2
    reach = np.sqrt(variance + shift * shift)
    side = np.array([[-1.0], [1.0]])
    nodes = low + width * (mean + shift + side * reach).clip(0, 1)
    return Points(nodes.T.ravel(), (mass * (1 - side * shift / reach) / 2).T.ravel())


def _column(values: Floats | float) -> Floats:
    return np.asarray(values, dtype=float)[..., None]


def _average(values: Floats, probability: Floats) -> Floats:
    return np.asarray(np.einsum("...j,j->...", values, probability))


def _crossing(cdf: Callable[[float], float], mean: float, sd: float, level: float) -> float:
    """Where a distribution function on positive numbers reaches a level.

    In normal scores against the logarithm it is nearly straight, so from the quantile of a Gamma
    distribution with the same moments, a few secant steps mostly do.
    """
    if not sd > 1e-14 * mean:
        return mean
    spread, target = sd / mean, float(scipy.special.ndtri(level))
    scale = min(spread, 1.0)

    def excess(log: float) -> float:
        return float(scipy.special.ndtri(min(max(cdf(math.exp(log)), _TINY), 1 - 1e-16))) - target

    guess = max(spread**2 * float(scipy.special.gammaincinv(spread**-2, level)), 1e-12)
    log, slope = max(math.log(guess) + math.log(mean), _LEAST_LOG), guess ** (1 / 3) / spread
    miss = excess(log)
    for _ in range(_SECANT_STEPS):
        step = -miss / slope
        if abs(miss) < 2e-3 and abs(step) < 1e-3 * scale:
            return math.exp(log + step)
        if abs(step) > 3 * scale or log + step < _LEAST_LOG:
            break
        log, before = log + step, miss
        miss = excess(log)
        if not (slope := (miss - before) / step) > 0:
            break
    return _bracketed_root(excess, log, scale * (0.1 if miss < 0 else -0.1), 1e-4 * scale)


def _bracketed_root(
    excess: Callable[[float], float], near: float, step: float, precision: float
) -> float:
    """exp of the root of a rising function, which lies from `near` in the direction of `step`."""
    while True:
        far = min(max(near + step, _LEAST_LOG), -_LEAST_LOG)
        if step * excess(far) >= 0:
            return math.exp(scipy.optimize.brentq(excess, near, far, xtol=precision))
        if abs(far) == -_LEAST_LOG:
            return 0.0 if step < 0 else math.exp(near)
        near, step = far, 4 * step
