"""The move that rescales all rates with their prior, against exact posteriors."""

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

import ratemix as rm
from tests.core.chains import run, target_of
from tests.exact import dirichlet_process_posterior, mixture_posterior
from tests.monte_carlo import MAX_ERRORS, assert_agrees, largest_miss

DRAWS = 40_000
COUNTS, EXPOSURE = np.array([0, 1, 3, 9, 14]), np.array([1.0, 2.5, 1.0, 3.0, 2.0])
CENTRE = 0.5


def along_the_orbit(draws, k, jacobian_power=0.0):
    """The posterior among the positions that differ from the first draw by one factor."""
    log_mean = np.linspace(-6, 6, 4001)
    rates = np.exp(log_mean)[:, None] * draws.rates[:k] / draws.prior_mean.ravel()[0]
    terms = COUNTS * np.log(rates[..., None]) - EXPOSURE * rates[..., None]
    log_density = logsumexp(terms, axis=1, b=draws.weights[:k, None]).sum(axis=1)
    log_density += jacobian_power * log_mean - 0.5 * (log_mean - np.log(CENTRE)) ** 2
    mass = softmax(log_density)
    return {"log mean": mass @ log_mean, "sum of rates": mass @ rates.sum(axis=1)}


@pytest.mark.parametrize("k", [1, 3])
def test_alone_it_keeps_the_posterior_and_a_stray_jacobian_would_show(k):
    model = rm.Mixture(k, prior_shape=50.0, prior_mean=CENTRE)
    draws = run(target_of(model, COUNTS, EXPOSURE), {"rescale": 3}, DRAWS)
    assert_agrees(draws, along_the_orbit(draws, k))
    assert largest_miss(draws, along_the_orbit(draws, k, 0.5))[0] > 1.5 * MAX_ERRORS


@pytest.mark.parametrize("shape", [3.0, 1e4])
@pytest.mark.parametrize("risks", [0, 5])
def test_between_sweeps_it_gives_the_prior_mean_its_posterior(shape, risks):
    model = rm.Mixture(k_max=5, prior_shape=shape, prior_mean=CENTRE)
    data = COUNTS[:risks], EXPOSURE[:risks]
    draws = run(target_of(model, *data), {"gibbs": 1, "rescale": 3}, DRAWS, redraws_empties=True)
    assert_agrees(draws, mixture_posterior(model, *data))


@pytest.mark.parametrize("shape", [20.0, 1e6])
@pytest.mark.parametrize(
    ("kind", "posterior"),
    [(rm.Mixture, mixture_posterior), (rm.DirichletProcess, dirichlet_process_posterior)],
)
def test_a_whole_fit_is_right_up_to_the_largest_shape(kind, posterior, shape):
    model = kind(prior_shape=shape, prior_mean=CENTRE)
    fit = rm.fit(COUNTS, EXPOSURE, model=model, draws=10_000, rng=1)
    assert fit.diagnostics().converged
    assert_agrees(fit._run.draws, posterior(model, COUNTS, EXPOSURE))
