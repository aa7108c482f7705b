"""Distributions of one claim rate, and of the claims that follow from it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ratemix._arrays import Floats
from ratemix._posterior import negative_binomial

_NEGLIGIBLE = 1e-15  # the probability of an atom that `for_exposure` may drop
_LEAST_LOG = -690.0  # a quantile below exp of this is reported as 0
_TINY = 1e-280


class RateLaw(ABC):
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
    def for_exposure(self, most: float) -> "RateLaw":
        """A cheaper law with the same claims, on any exposure up to `most`."""

    def quantile(self, probability: float) -> float:
        """The rate below which the law has this probability."""
        mean, sd = self.moments()
        return _crossing(lambda rate: float(self.cdf(rate)) - probability, mean, sd, probability)

    def claim_quantile(self, probability: float, exposure: float) -> float:
        """The real x with `at_least`(x) = 1 - probability. The whole quantile is ceil(x) - 1."""
        mean, sd = (exposure * moment for moment in self.moments())
        return _crossing(
            lambda claims: 1 - probability - float(self.at_least(claims, exposure)),
            mean + 0.5,
            math.sqrt(mean + sd * sd + 0.1),
            probability,
        )


class Parametric(RateLaw):
    """A law of one family, which tilting by the rate does not leave."""

    @abstractmethod
    def size_biased(self) -> RateLaw:
        """The law with density in proportion to the rate times this one's."""


@dataclass(frozen=True)
class Points(Parametric):
    """Probabilities on ascending rates."""

    rates: Floats
    probability: Floats

    def moments(self) -> tuple[float, float]:
        mean = float(_average(self.rates, self.probability))
        return mean, math.sqrt(_average((self.rates - mean) ** 2, self.probability))

    def cdf(self, rates: Floats | float) -> Floats:
        return np.asarray(self._cumulative[np.searchsorted(self.rates, rates, side="right")])

    def quantile(self, probability: float) -> float:
        return float(self.rates[np.searchsorted(self._cumulative[1:-1], probability)])

    def pmf(self, claims: Floats | float, exposure: Floats | float) -> Floats:
        claims, mean = _column(claims), _column(exposure) * self.rates
        logs = scipy.special.xlogy(claims, mean) - mean - scipy.special.gammaln(claims + 1)
        return _average(np.exp(logs), self.probability)

    def at_least(self, claims: Floats | float, exposure: Floats | float) -> Floats:
        tails = scipy.special.gammainc(_column(claims), _column(exposure) * self.rates)
        return _average(tails, self.probability)

    def size_biased(self) -> "Points":
        mass = self.rates * self.probability
        return Points(self.rates, mass / max(mass.sum(), _TINY))

    def for_exposure(self, most: float) -> "Points":
        matters = np.flatnonzero(self.probability > _NEGLIGIBLE)
        rates, probability = self.rates[matters], self.probability[matters]
        # A panel spans a fifth of a Poisson sd at most, and an eighth of its own mean.
        mean = rates * most
        panel = np.floor(10 * np.sqrt(mean) + 8 * np.log(mean + 0.01))
        starts = np.flatnonzero(np.r_[True, panel[1:] != panel[:-1]])
        if 2 * len(starts) >= len(rates):
            return Points(rates, probability)
        return _two_points_a_panel(rates, probability, starts.tolist())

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

    def for_exposure(self, most: float) -> "Gammas":
        return self


@dataclass(frozen=True)
class Averaged(RateLaw):
    """Laws mixed by weights that sum to 1."""

    parts: Sequence[tuple[float, RateLaw]]

    def moments(self) -> tuple[float, float]:
        mean, sd = mixed_moments([(w, np.array(law.moments())) for w, law in self.parts])
        return float(mean), float(sd)

    def cdf(self, rates: Floats | float) -> Floats:
        return self._mixed(lambda law: law.cdf(rates))

    def pmf(self, claims: Floats | float, exposure: Floats | float) -> Floats:
        return self._mixed(lambda law: law.pmf(claims, exposure))

    def at_least(self, claims: Floats | float, exposure: Floats | float) -> Floats:
        return self._mixed(lambda law: law.at_least(claims, exposure))

    def for_exposure(self, most: float) -> "Averaged":
        return Averaged([(weight, law.for_exposure(most)) for weight, law in self.parts])

    def _mixed(self, value: Callable[[RateLaw], Floats]) -> Floats:
        return np.asarray(sum(weight * value(law) for weight, law in self.parts))


def averaged(parts: Sequence[tuple[float, RateLaw]]) -> RateLaw:
    """The mixture of these laws, or the only one itself."""
    return parts[0][1] if len(parts) == 1 else Averaged(parts)


def mixed_moments(parts: Sequence[tuple[float, Floats]]) -> Floats:
    """The mean and sd of a mixture, from its parts' weights and arrays of shape (2, ...)."""
    if len(parts) == 1:
        return parts[0][1]
    mean = sum(weight * part[0] for weight, part in parts)
    variance = sum(weight * (part[1] ** 2 + (part[0] - mean) ** 2) for weight, part in parts)
    return np.array([mean, np.sqrt(variance)])


def _column(values: Floats | float) -> Floats:
    return np.asarray(values, dtype=float)[..., None]


def _average(values: Floats, probability: Floats) -> Floats:
    return np.asarray(np.einsum("...j,j->...", values, probability))


def _two_points_a_panel(rates: Floats, probability: Floats, starts: list[int]) -> Points:
    """The Gauss rule of each run of atoms, which keeps its mass and its first three moments."""
    low, high = rates[starts], np.maximum.reduceat(rates, starts)
    sizes, width = np.diff(starts, append=len(rates)), np.maximum(high - low, _TINY)
    x = (rates - np.repeat(low, sizes)) / np.repeat(width, sizes)
    mass = np.add.reduceat(probability, starts)
    mean = np.add.reduceat(probability * x, starts) / mass
    x -= np.repeat(mean, sizes)
    squares = probability * x * x
    variance = np.maximum(np.add.reduceat(squares, starts) / mass, 1e-100)
    shift = np.add.reduceat(squares * x, starts) / mass / variance / 2
    reach = np.sqrt(variance + shift * shift)
    side = np.array([[-1.0], [1.0]])
    nodes = low + width * (mean + shift + side * reach).clip(0, 1)
    return Points(nodes.T.ravel(), (mass * (1 - side * shift / reach) / 2).T.ravel())


def _crossing(excess: Callable[[float], float], mean: float, sd: float, level: float) -> float:
    """Where a rising function of a positive number crosses 0, near that quantile of a Gamma."""
    if not sd > 1e-14 * mean:
        return mean
    spread = sd / mean
    guess = mean * spread**2 * scipy.special.gammaincinv(spread**-2, level)
    near, step = math.log(max(guess, 1e-12 * mean)), 0.1 * min(spread, 2.0)
    direction = 1 if excess(math.exp(near)) < 0 else -1
    while True:
        far = min(max(near + direction * step, _LEAST_LOG), -_LEAST_LOG)
        if direction * excess(math.exp(far)) >= 0:
            break
        if abs(far) == -_LEAST_LOG:
            return 0.0 if direction < 0 else math.exp(near)
        near, step = far, 4 * step
    precision = 1e-8 * min(spread, 1.0)
    root = scipy.optimize.brentq(lambda x: excess(math.exp(x)), near, far, xtol=precision)
    return math.exp(root)
