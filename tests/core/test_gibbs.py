"""The Gibbs sweep and the update of the learned prior, against the exact posterior."""

from dataclasses import replace

import pytest

import ratemix as rm
from tests.core.chains import SPLIT, UNSPLIT, run, target_of
from tests.exact import mixture_posterior
from tests.monte_carlo import MAX_ERRORS, assert_agrees, largest_miss

DRAWS = 60_000
COUNTS, EXPOSURE = [0, 1, 3, 9, 14], [1.0, 2.5, 1.0, 3.0, 2.0]
FIXED_PRIOR = {"prior_shape": 1.5, "prior_rate": 0.6}


def sweeps(model, *data, **options):
    frequencies = {"gibbs": 1, "rate_prior": model.prior_rate is None}
    return run(target_of(model, *data), frequencies, DRAWS, **options)


@pytest.mark.parametrize("k", [1, 2, 4])
@pytest.mark.parametrize("concentration", [0.3, 1, 4])
def test_fixed_k(k, concentration):
    model = rm.Mixture(k, concentration=concentration, **FIXED_PRIOR)
    assert_agrees(sweeps(model, COUNTS, EXPOSURE), mixture_posterior(model, COUNTS, EXPOSURE))


@pytest.mark.parametrize("k_weights", [[1, 1, 1, 1, 1, 1], [0, 3, 0, 0, 1, 2]])
@pytest.mark.parametrize("concentration", [0.3, 1])
@pytest.mark.parametrize("risks", [0, 5])
def test_redrawing_the_empty_components_gives_k_its_posterior(k_weights, concentration, risks):
    model = rm.Mixture(k_weights=k_weights, concentration=concentration, **FIXED_PRIOR)
    data = COUNTS[:risks], EXPOSURE[:risks]
    assert_agrees(sweeps(model, *data, redraws_empties=True), mixture_posterior(model, *data))


def test_a_weighted_row_is_allocated_as_its_risks_would_be():
    model = rm.Mixture(k_weights=[1, 1, 1], **FIXED_PRIOR)
    draws = sweeps(model, [1, 6], [1.0, 1.0], [7, 1], redraws_empties=True)
    assert_agrees(draws, mixture_posterior(model, [1] * 7 + [6], [1.0] * 8))


def test_fractional_rows_that_add_up_have_the_posterior_of_the_whole():
    model = rm.Mixture(k_weights=[1, 1, 1, 1], **FIXED_PRIOR)
    expected = mixture_posterior(model, *UNSPLIT)
    assert_agrees(sweeps(model, *SPLIT, redraws_empties=True), expected)
    whole = target_of(model, *SPLIT).packed.whole[:4]
    rounded = sweeps(model, *SPLIT[:2], whole, redraws_empties=True)
    assert largest_miss(rounded, expected)[0] > 1.5 * MAX_ERRORS


@pytest.mark.parametrize("shape", [None, 3.0])
@pytest.mark.parametrize("risks", [0, 5])
def test_the_learned_prior(shape, risks):
    model = rm.Mixture(k_max=5, prior_shape=shape, prior_mean=2.0)
    data = COUNTS[:risks], EXPOSURE[:risks]
    draws = sweeps(model, *data, redraws_empties=True, thin=3)
    assert_agrees(draws, mixture_posterior(model, *data))


@pytest.mark.parametrize("fault", [{"prior_mean": 2.4}, {"concentration": 1.2}])
def test_a_slightly_wrong_conditional_is_caught(fault):
    model = rm.Mixture(k_max=5, prior_mean=2.0)
    draws = sweeps(replace(model, **fault), COUNTS, EXPOSURE, redraws_empties=True, thin=3)
    assert largest_miss(draws, mixture_posterior(model, COUNTS, EXPOSURE))[0] > 1.5 * MAX_ERRORS
