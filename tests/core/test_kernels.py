"""Every kernel that this processor runs, against libm and against plain NumPy."""

import math

import numpy as np
import pytest
from scipy.special import logsumexp

import ratemix as rm
from ratemix._core.probe import vector_exp, vector_log
from ratemix._core.vector import EXP_LIMIT, PAD, chosen_kernel, usable_kernels
from ratemix._sampling.moves import by_move
from tests.core.chains import probed_chain, run, target_of
from tests.exact import mixture_posterior
from tests.monte_carlo import assert_agrees

MAX_ULP = 3
TINY, HUGE = np.finfo(float).tiny, np.finfo(float).max
EVERY_MOVE = {"gibbs": 0.2, "birth_death": 2, "split_merge": 1, "block": 1}

every_kernel = pytest.mark.parametrize("kernel", usable_kernels())


def whole_vectors(*parts):
    values = np.concatenate(parts)
    return np.resize(values, -(-len(values) // PAD) * PAD)


def worst_ulp(found, function, x):
    exact = np.array([function(value) for value in x])
    return np.max(np.abs(found - exact) / np.spacing(np.abs(exact)))


@every_kernel
def test_exp(kernel):
    generator, small = np.random.default_rng(0), np.geomspace(TINY, 1, 2000)
    x = whole_vectors(
        generator.uniform(-EXP_LIMIT, EXP_LIMIT, 100_000),
        generator.normal(size=100_000),
        np.arange(-2000, 2000) * math.log(2) / 32,
        [0, -0.0, 5e-324, EXP_LIMIT, -EXP_LIMIT, *small, *-small],
    )
    assert worst_ulp(vector_exp(kernel, x), math.exp, x) <= MAX_ULP


@every_kernel
def test_exp_saturates_and_passes_a_nan_on(kernel):
    x = np.array([-np.inf, -HUGE, -750, -641, 641, 710, HUGE, np.inf])
    assert worst_ulp(vector_exp(kernel, x), math.exp, x.clip(-EXP_LIMIT, EXP_LIMIT)) <= MAX_ULP
    assert np.isnan(vector_exp(kernel, np.full(PAD, np.nan))).all()


@every_kernel
def test_log(kernel):
    generator, small = np.random.default_rng(0), np.geomspace(1e-16, 0.5, 2000)
    x = whole_vectors(
        np.exp(generator.uniform(-708, 709, 100_000)),
        generator.uniform(0.25, 4, 100_000),
        2.0 ** np.arange(-1022, 1024),
        [TINY, HUGE, math.sqrt(2), math.sqrt(0.5), *(1 + small), *(1 - small)],
    )
    assert worst_ulp(vector_log(kernel, x), math.log, x) <= MAX_ULP


@every_kernel
@pytest.mark.parametrize("typical_count", [3, 1e4, 1e8])
@pytest.mark.parametrize("rows", [5, 77, 9000])
def test_the_cached_likelihood_stays_that_of_the_position(kernel, typical_count, rows):
    """With large counts and three components, whole rows underflow and must be rescaled."""
    generator = np.random.default_rng(rows)
    exposure = typical_count * generator.lognormal(size=rows)
    counts = generator.poisson(exposure * generator.gamma(2, size=rows))
    multiplicity = np.where(generator.random(rows) < 0.05, 12.0, 1.0)
    target = target_of(rm.Mixture(k_max=3, prior_mean=1), counts, exposure, multiplicity, kernel)
    chain = probed_chain(target, np.random.SFC64(0))
    chain.set_plan(by_move(**EVERY_MOVE), by_move(0.1), False, True)
    for _ in range(30):
        chain.run(1, np.empty((1, 6)), np.empty((3, 2)), np.empty((1, 0)))
        weights, rates, log_rates = chain.position()[0].T
        terms = np.log(weights) + np.outer(counts, log_rates) - np.outer(exposure, rates)
        found = chain.log_likelihood() + target.packed.saturated_log_likelihood
        assert found == pytest.approx(multiplicity @ logsumexp(terms, axis=1), rel=1e-11)


@every_kernel
@pytest.mark.parametrize("scale", [1, 100_000], ids=["cached", "rescaled"])
def test_the_posterior_is_exact_on_every_kernel(kernel, scale):
    # At the larger scale two components cannot fit three rates, so a row always underflows.
    counts, exposure = np.array([1, 2, 2, 4]) * scale, np.full(4, float(scale))
    model = rm.Mixture(k_weights=[1, 1], prior_shape=2, prior_rate=1)
    draws = run(target_of(model, counts, exposure, kernel=kernel), EVERY_MOVE, 30_000)
    assert_agrees(draws, mixture_posterior(model, counts, exposure))


def test_the_environment_can_force_a_kernel(monkeypatch):
    monkeypatch.delenv("RATEMIX_KERNEL", raising=False)
    assert chosen_kernel() == usable_kernels()[-1]
    monkeypatch.setenv("RATEMIX_KERNEL", "baseline")
    assert "baseline kernel" in str(rm.fit([1, 2, 9], rng=1))
    monkeypatch.setenv("RATEMIX_KERNEL", "mmx")
    with pytest.raises(ValueError, match=r"'mmx'.*baseline"):
        rm.fit([1, 2, 9])
