"""A small portfolio to fit, and the test that two fits have the very same draws."""

import numpy as np


def small_book(risks=40):
    generator = np.random.default_rng(0)
    exposure = generator.lognormal(1.5, 0.6, risks)
    return generator.poisson(generator.choice([0.4, 2.0], risks) * exposure), exposure


def assert_same_draws(one, other):
    assert type(one) is type(other)
    for name in ("log_likelihood", "mixing_mean", "mixing_variance", "k"):
        ours, theirs = getattr(one._monitored(), name), getattr(other._monitored(), name)
        np.testing.assert_array_equal(ours, theirs)
    assert getattr(one, "acceptance", None) == getattr(other, "acceptance", None)
