"""The classical way to price a panel: a Poisson GLM, and then credibility for each risk."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import scipy

from ratemix._data.input_rows import Rows
from ratemix._utils.arrays import Floats, Integers

# Precisions of normal priors. They keep a level without claims finite, and make the fit unique.
_FACTOR_PENALTY = 4.0
_PERIOD_PENALTY = 0.01
_MOST_STEPS = 100
_PRECISION = 1e-7
_LARGEST_EFFECT = 50.0


class ClassicalRates(NamedTuple):
    """The rates of the future rows."""

    glm: Floats
    glm_credibility: Floats


def classical_rates(past: Rows, future: Rows, as_levels: Collection[str]) -> ClassicalRates:
    """Both sets of rows have ids that number the risks, and the past has periods.

    A number acts as a line unless it is in `as_levels`. The last period's level carries on.
    """
    assert past.ids is not None
    assert future.ids is not None
    pooled, size = past.counts.sum() / past.exposure.sum(), len(past.counts)
    if not pooled:
        return ClassicalRates(*np.zeros((2, len(future.counts))))
    design, penalty = _design(past, future, as_levels)
    coefficients = _poisson_regression(design[:size], past.counts, pooled * past.exposure, penalty)
    rates = pooled * np.exp((design @ coefficients).clip(-_LARGEST_EFFECT, _LARGEST_EFFECT))
    risks = max(past.ids.max(), future.ids.max()) + 1
    counts, expected = (
        np.bincount(past.ids, each, risks).astype(float)
        for each in (past.counts, rates[:size] * past.exposure)
    )
    return ClassicalRates(rates[size:], rates[size:] * _credibility(counts, expected)[future.ids])


def _design(past: Rows, future: Rows, as_levels: Collection[str]) -> tuple[Any, Floats]:
    """The sparse design of the past and then the future rows, and each column's penalty."""
    assert past.periods is not None
    size, blocks = len(past.counts), []
    for name, factor in past.factors.items():
        values = np.r_[factor.values, future.factors[name].values]
        if factor.levels is not None or name in as_levels:
            blocks.append(_indicators(values))
        else:
            scaled = (values - values[:size].mean()) / (values[:size].std() or 1)
            blocks.append(scipy.sparse.csr_array(scaled[:, None]))
    periods = past.periods.places
    last = np.full(len(future.counts), periods[past.exposure > 0].max())
    design = scipy.sparse.hstack([*blocks, _indicators(np.r_[periods, last])], format="csr")
    penalty = np.full(design.shape[1], _PERIOD_PENALTY)
    penalty[: sum(block.shape[1] for block in blocks)] = _FACTOR_PENALTY
    return design, penalty


def _indicators(values: Floats | Integers) -> Any:
    """A sparse column for each different value."""
    place = np.unique(values, return_inverse=True)[1]
    return scipy.sparse.csr_array((np.ones(len(place)), place, np.arange(len(place) + 1)))


def _poisson_regression(design: Any, counts: Integers, offset: Floats, penalty: Floats) -> Floats:
    """The penalised estimate, by Newton's method. No step moves a row's log rate by over 1."""
    coefficients, squares = np.zeros(len(penalty)), design.power(2)
    for _ in range(_MOST_STEPS):
        mean = offset * np.exp(design @ coefficients)
        slope = design.T @ (counts - mean) - penalty * coefficients
        # The curvature is sparse, and conjugate gradients keep it so.
        curvature = design.T @ design.multiply(mean[:, None]) + scipy.sparse.diags(penalty)
        scaling = scipy.sparse.diags(1 / (squares.T @ mean + penalty))
        step = scipy.sparse.linalg.cg(curvature, slope, M=scaling, maxiter=1000, atol=0)[0]
        change = np.abs(design @ step).max()
        coefficients += step / max(1, change)
        if change < _PRECISION:
            break
    return coefficients


def _credibility(counts: Floats, expected: Floats) -> Floats:
    """Each risk's posterior mean multiplier, under the likeliest Gamma distribution of those."""
    values, risks = np.unique(counts, return_counts=True)

    def loss(logs: Floats) -> float:
        shape, rate = np.exp(logs)
        rising = scipy.special.gammaln(shape + values) - scipy.special.gammaln(shape)
        falling = ((shape + counts) * np.log1p(expected / rate)).sum()
        return float(falling + counts.sum() * logs[1] - (risks * rising).sum())

    found = scipy.optimize.minimize(loss, [1.0, 1.0], method="Nelder-Mead", bounds=[(-8, 12)] * 2)
    shape, rate = np.exp(found.x)
    return np.asarray((shape + counts) / (rate + expected))
