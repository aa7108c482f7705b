"""Draws of a portfolio's future claims. The risks share the parameters, so it goes draw by draw.

Given a draw, the total is Poisson with mean sum(rate_i * future_i), and the rates are independent.
The groups whose risks each add most to that sum's variance are simulated. The other risks are
small, so their sum is drawn from the Gamma distribution with its mean and variance in that draw.
"""

from typing import NamedTuple

import numpy as np

from ratemix._data.compression import compress
from ratemix._data.histories import Histories, distinct_histories
from ratemix._posterior.history import each_history
from ratemix._posterior.interface import Parts, Posterior
from ratemix._utils.arrays import Floats, Integers

SIMULATED_GROUPS = 300
_QUADRATURE_LEVEL = 3
_LARGEST_TOTAL = 1e18


class Groups(NamedTuple):
    """Risks alike in their history and their future exposure."""

    past: Histories  # whose multiplicity is each group's number of risks
    future: Floats

    def take(self, selection: Integers) -> "Groups":
        return Groups(self.past.take(selection), self.future[selection])


def total_claims(parts: Parts, groups: Groups, sd: Floats, rng: np.random.Generator) -> Integers:
    """One total for each draw. `sd` is that of a rate in each group."""
    risks = groups.past.multiplicity
    order = np.argsort(-groups.future * sd, kind="stable")
    order = order[(risks * groups.future)[order] > 0]
    largest, rest = groups.take(order[:SIMULATED_GROUPS]), groups.take(order[SIMULATED_GROUPS:])
    means = [_expected_claims(posterior, largest, rest, rng) for _, posterior in parts]
    return claims_of_blend([weight for weight, _ in parts], means, rng)


def claims_of_blend(
    weights: list[float], means: list[Floats], rng: np.random.Generator
) -> Integers:
    """Totals of claims, from draws of their expectation under each of some weighted fits."""
    if len(weights) > 1:
        size = min(map(len, means))
        means = [rng.choice(values, size, replace=False) for values in means]
        source = rng.choice(len(weights), size, p=weights)
        means = [np.array(means)[source, np.arange(size)]]
    if means[0].max() > _LARGEST_TOTAL:
        raise ValueError(
            f"future_exposure gives totals of over {_LARGEST_TOTAL:g} claims; "
            "state it in the unit of the fitted exposures"
        )
    return rng.poisson(means[0])


def _expected_claims(
    posterior: Posterior, largest: Groups, rest: Groups, rng: np.random.Generator
) -> Floats:
    """A sample of sum(rate_i * future_i) for each draw."""
    total, (past, futures) = np.zeros(posterior.size), largest
    for history, risks, future in zip(each_history(past), past.multiplicity, futures, strict=True):
        total += future * posterior.simulate_rate_sums(history, int(risks), rng)
    if len(rest.past):
        mean, variance = (_cumulant(posterior, rest, order) for order in (1, 2))
        scale = np.maximum(variance / np.maximum(mean, 1e-100), 1e-15 * mean + 1e-100)
        total += rng.gamma(mean / scale, scale)
    return total


def _cumulant(posterior: Posterior, groups: Groups, order: int) -> Floats:
    """The mean or the variance of sum(rate_i * future_i) in each draw."""
    past, future = groups
    rows, row_of_group = distinct_histories(past.counts.astype(np.int64), past.exposure)
    weights = np.bincount(row_of_group, past.multiplicity * future**order).astype(float)
    weighted = Histories(rows.counts, np.maximum(rows.exposure, 1e-200), weights)
    return posterior.cumulant_by_draw(compress(weighted, _QUADRATURE_LEVEL), order)
