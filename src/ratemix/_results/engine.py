"""What a fit or a blend asks of its pricing engine.

A result class checks its arguments, and leaves the sums to the engine that it has chosen. An
engine knows the fitted portfolio. Arrays with a value per draw are flat, chain after chain.
"""

from typing import Protocol

import numpy as np

from ratemix._data.portfolio import Portfolio
from ratemix._evaluation.goodness_of_fit import GoodnessOfFit
from ratemix._evaluation.scores import Scores
from ratemix._rating.prediction import Forecast
from ratemix._rating.premiums import Columns
from ratemix._utils.arrays import Floats, Integers


class Engine(Protocol):
    """The prices of a fit or a blend."""

    @property
    def collective(self) -> float:
        """The rate of a risk with no history."""

    def fitted_premiums(self, level: float | None) -> Columns:
        """The mean, the sd and any interval of each fitted entry's rate, and ``extrapolated``."""

    def new_premiums(self, portfolio: Portfolio, level: float | None) -> Columns:
        """The same for the entries of a portfolio that was not fitted."""

    def probability_above(self, rates: Floats) -> Floats:
        """For each fitted entry, P(its rate is above its value)."""

    def forecast(self, future_exposure: Floats) -> Forecast:
        """The fitted entries' claims on these exposures, one for each entry."""

    def claim_classes(self, claims: Floats, elapsed: Floats) -> Floats:
        """The probability and the rate of a new risk with each total of claims after each exposure.

        The last total means so many or more. The shape is (2, exposures, totals).
        """


class FitEngine(Engine, Protocol):
    """The prices of one fit, and what only a single posterior can say."""

    def scores(self) -> Scores:
        """The leave-one-out score of each distinct history that has exposure and risks."""

    def goodness_of_fit(self, level: float, rng: np.random.Generator) -> GoodnessOfFit:
        """The observed frequencies of claims against replicated ones."""

    def log_likelihoods(self, entries: Integers) -> Floats:
        """log P(claims) of these entries, which have exposure; shape (draws, entries)."""

    def mixing_cdf(self, rates: Floats) -> Floats:
        """The share of risks at or below each rate in evenly spaced draws, shape (draws, rates)."""
