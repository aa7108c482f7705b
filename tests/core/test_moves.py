"""Each move alone keeps the prior and the exact posterior, and a planted fault shows.

No jump or walk reaches every mixture by itself, so each runs between fixed-k Gibbs sweeps, which
test_gibbs.py proves. Those cannot change k, and are too few to hide a faulty walk.
"""

import numpy as np
import pytest

import ratemix as rm
from tests.core.chains import JUMPS, WALKS, fewest_components, run, target_of
from tests.exact import mixture_posterior
from tests.monte_carlo import MAX_ERRORS, assert_agrees, largest_miss

DRAWS = 40_000
HANDFUL = ([0, 1, 3, 9, 14], [1.0, 2.5, 1.0, 3.0, 2.0])
NO_DATA = ([], [])

PRIORS = {
    "uniform": ([1, 1, 1, 1], 1.0, 2.0),
    "uneven": ([3, 1, 4, 2], 1.0, 0.7),
    "sparse weights": ([1, 2, 2, 1], 0.4, 2.0),
    "even weights": ([2, 2, 1, 3], 2.5, 5.0),
}

every_move = pytest.mark.parametrize("move", JUMPS + WALKS)
both_data = pytest.mark.parametrize("data", [NO_DATA, HANDFUL], ids=["no data", "five risks"])


def model_for(move, prior):
    k_weights, concentration, shape = PRIORS[prior]
    k_weights = np.r_[np.zeros(fewest_components(move) - 1), k_weights]
    size = {"k": fewest_components(move) + 1} if move in WALKS else {"k_weights": k_weights}
    return rm.Mixture(**size, concentration=concentration, prior_shape=shape, prior_rate=shape / 2)


def run_alone(move, model, data, **options):
    return run(target_of(model, *data), {"gibbs": 1, move: 10}, DRAWS, **options)


@every_move
@both_data
@pytest.mark.parametrize("prior", PRIORS)
def test_the_move_keeps_the_exact_distribution(move, data, prior):
    model = model_for(move, prior)
    assert_agrees(run_alone(move, model, data), mixture_posterior(model, *data))


@every_move
@both_data
def test_a_planted_fault_is_caught(move, data):
    model = model_for(move, "uniform")
    fault = {"jacobian_fault": 0.3} if move in WALKS else {"size_fault": 0.15}
    draws = run_alone(move, model, data, **fault)
    assert largest_miss(draws, mixture_posterior(model, *data))[0] > 1.5 * MAX_ERRORS


@both_data
@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("birth_share", [0, 0.5, 1])
def test_the_papers_schemes_keep_the_exact_distribution(data, prior, birth_share):
    model = model_for("birth_death", prior)
    frequencies = {"gibbs": 1, "birth_death": birth_share, "split_merge": 1 - birth_share}
    # An odd thinning: with no data every birth and death may be accepted, so k has period 2.
    draws = run(target_of(model, *data), frequencies, DRAWS, classic=True, thin=3)
    assert_agrees(draws, mixture_posterior(model, *data))


@both_data
@pytest.mark.parametrize(("shape", "concentration"), [(0.01, 1), (1e-4, 1), (2, 0.002), (1e4, 500)])
def test_all_moves_together_at_extreme_priors(data, shape, concentration):
    model = rm.Mixture(
        k_weights=[1] * 5, concentration=concentration, prior_shape=shape, prior_rate=shape
    )
    frequencies = {"gibbs": 1, "birth_death": 3, "split_merge": 1, "block": 1}
    draws = run(target_of(model, *data), frequencies, DRAWS, redraws_empties=True)
    expected = mixture_posterior(model, *data)
    if shape < 1:  # a mean of such rates rests on a few rare draws, and has no usable error
        del expected["sum of rates"], expected["mean rate"], expected["mean squared rate"]
    if concentration < 0.1:  # weights underflow
        del expected["sum of log weights"]
    assert_agrees(draws, expected)
