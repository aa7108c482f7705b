"""The core's random draws and log Gamma, against SciPy."""

import numpy as np
import pytest
from scipy import special, stats

from ratemix._core.probe import scalar_log_gamma, variates

SIZE = 1_000_000
SIGNIFICANCE = 1e-4
TAILS = np.array([2e-5, 1e-4, 3e-4, 1e-3, 3e-3])
LEVELS = np.r_[TAILS, np.linspace(0.01, 0.99, 99), 1 - TAILS[::-1]]


def draw(name, *parameters):
    return variates(np.random.SFC64(0), name, SIZE, *parameters)


def p_value(values, distribution):
    """Chi-square on bins that reach far into both tails."""
    edges = np.unique(distribution.ppf(LEVELS))
    edges = edges[distribution.sf(edges) * len(values) > 5]
    seen = np.bincount(np.searchsorted(edges, values), minlength=len(edges) + 1)
    expected = np.diff(distribution.cdf(edges), prepend=0, append=1) * len(values)
    return stats.chisquare(seen, expected).pvalue


@pytest.mark.parametrize(
    ("name", "distribution"),
    [("uniform", stats.uniform), ("normal", stats.norm), ("exponential", stats.expon)],
)
def test_continuous(name, distribution):
    assert p_value(draw(name), distribution) > SIGNIFICANCE
    assert p_value(1.01 * draw(name), distribution) < SIGNIFICANCE


@pytest.mark.parametrize("shape", [0.001, 0.3, 1, 2.5, 40, 1e9])
def test_gamma(shape):
    assert p_value(draw("log_of_gamma", shape), stats.loggamma(shape)) > SIGNIFICANCE


@pytest.mark.parametrize(
    ("trials", "chance"),
    [
        (7, 0.5),
        (50, 0.003),
        (19, 0.5),
        (20, 0.5),
        (1e3, 0.011),
        (1e5, 0.3),
        (1e12, 3e-12),
        (1e12, 0.4),
    ],
)
def test_binomial(trials, chance):
    exact = stats.binom(int(trials), chance)
    assert p_value(draw("binomial", trials, chance), exact) > SIGNIFICANCE
    assert p_value(draw("binomial", trials, 0.97 * chance), exact) < SIGNIFICANCE


def test_log_gamma():
    x = np.r_[np.geomspace(1e-12, 1e12, 500), np.linspace(0.5, 12, 200)]
    found = [scalar_log_gamma(each) for each in x]
    np.testing.assert_allclose(found, special.gammaln(x), rtol=1e-14, atol=1e-13)
