"""What pricing asks of a posterior under which a history counts only through its totals.

A *fitted* history has already weighed the parameters, and a *new* one has not. Rates and
exposures are in the user's unit. Arrays with a value per draw are flat, chain after chain.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ratemix._data.histories import Histories
from ratemix._posterior.class_reach import UNBOUNDED
from ratemix._posterior.history import History, each_history
from ratemix._posterior.rate_distributions import Parametric, RateDistribution
from ratemix._utils.arrays import Floats, Mask


class Posterior(ABC):
    """The posterior of the mixing distribution: the distribution of rates over risks."""

    size: int  # the number of draws
    atoms_per_draw: float  # on average; a measure of what a draw costs
    has_smooth_quantiles = False  # in both the count and the exposure; those of atoms move in steps

    @property
    @abstractmethod
    def collective(self) -> float:
        """The rate of a risk with no history."""

    @property
    def reach(self) -> tuple[float, float]:
        """The lowest and the highest rate that it can follow a history to."""
        return UNBOUNDED

    def cannot_weigh(self, histories: Histories, rates: Floats) -> Mask | None:
        """Which of these rates it has found only roughly; None if it is sure of all."""
        return None

    @abstractmethod
    def mean_mixing(self) -> Parametric:
        """The law of the rate of a risk with no history."""

    @abstractmethod
    def mixing(self, draw: int) -> RateDistribution:
        """One draw of the mixing distribution."""

    @abstractmethod
    def fitted_moments(self, histories: Histories) -> Floats:
        """The mean and the sd of fitted risks' rates, shape (2, risks)."""

    @abstractmethod
    def new_moments(self, histories: Histories) -> Floats:
        """The mean and the sd of new histories' rates, shape (2, histories)."""

    @abstractmethod
    def fitted_law(self, history: History) -> RateDistribution:
        """The posterior of a fitted risk's rate."""

    @abstractmethod
    def new_law(self, history: History) -> RateDistribution:
        """The posterior of a new history's rate."""

    @abstractmethod
    def log_likelihoods(self, history: History) -> Floats:
        """Each draw's log P(count), for an exposure above 0."""

    @abstractmethod
    def moments_by_draw(self, history: History) -> Floats:
        """The mean and the variance of a risk's rate given each draw, shape (2, draws)."""

    @abstractmethod
    def simulate_rate_sums(self, history: History, risks: int, rng: np.random.Generator) -> Floats:
        """For each draw, a sample of the sum of the rates of so many risks with this history."""

    def fitted_intervals(self, histories: Histories, level: float) -> Floats:
        """The sd and the ends of the interval of fitted risks' rates, shape (3, risks)."""
        return intervals(self.fitted_law, histories, level)

    def fitted_laws_for(
        self, histories: Histories, most: float, fineness: float
    ) -> Iterator[RateDistribution]:
        """The laws of fitted risks' rates, each as its `for_exposure` gives it."""
        return (
            law.for_exposure(most, fineness)
            for law in map(self.fitted_law, each_history(histories))
        )

    def cumulant_by_draw(self, histories: Histories, order: int) -> Floats:
        """In each draw, the sum of the rates' means (order 1) or variances, by multiplicity."""
        total = np.zeros(self.size)
        for history, weight in zip(each_history(histories), histories.multiplicity, strict=True):
            total += weight * self.moments_by_draw(history)[order - 1]
        return total

    def spaced_mixings(self, most: int) -> list[RateDistribution]:
        """Up to this many evenly spaced draws of the mixing distribution."""
        chosen = np.linspace(0, self.size - 1, min(most, self.size)).round().astype(int)
        return [self.mixing(draw) for draw in chosen.tolist()]


# Posteriors with positive weights that sum to 1. A single fit is one part.
Parts = Sequence[tuple[float, Posterior]]


def collective_of(parts: Parts) -> float:
    """The rate of a risk with no history."""
    return sum(weight * posterior.collective for weight, posterior in parts)


def intervals(
    law_of: Callable[[History], RateDistribution],
    histories: Histories,
    level: float,
) -> Floats:
    """The sd and the ends of the equal-tailed interval of each history's law, (3, histories)."""
    laws = map(law_of, each_history(histories))
    low, high = (1 - level) / 2, (1 + level) / 2
    return np.array([(law.moments()[1], law.quantile(low), law.quantile(high)) for law in laws]).T
