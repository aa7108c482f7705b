"""Portfolios to fit, and the test that two fits have the very same draws."""

import numpy as np


def small_book(risks=40):
    generator = np.random.default_rng(0)
    exposure = generator.lognormal(1.5, 0.6, risks)
    return generator.poisson(generator.choice([0.4, 2.0], risks) * exposure), exposure


def simulated_panel(risks, periods, seed=0):
    """The keywords of a fit, with two factors and no drift; and each risk's true last rate."""
    generator, ids = np.random.default_rng(seed), np.repeat(np.arange(risks), periods)
    region, age = generator.integers(4, size=risks)[ids], generator.uniform(20, 70, risks)[ids]
    period = np.tile(np.arange(periods), risks)
    rates = 0.6 * generator.gamma(1.5, 1 / 1.5, risks)[ids]
    rates *= np.exp(0.2 * region - 0.01 * (age + period - 20))
    exposure = generator.uniform(0.3, 1.5, len(ids))
    table = {"counts": generator.poisson(rates * exposure), "exposure": exposure}
    factors = {"region": np.array(list("abcd"))[region], "age": age + period}
    table |= {"ids": ids, "periods": period, "factors": factors}
    return table, rates[period == periods - 1]


def assert_same_draws(one, other):
    assert type(one) is type(other)
    for name in ("log_likelihood", "mixing_mean", "mixing_variance", "k"):
        ours, theirs = getattr(one._monitored(), name), getattr(other._monitored(), name)
        np.testing.assert_array_equal(ours, theirs)
    if hasattr(one._state, "positions"):
        np.testing.assert_equal(*([*map(tuple, fit._state.draws.traces)] for fit in (one, other)))
    assert getattr(one, "acceptance", None) == getattr(other, "acceptance", None)
