"""The Dirichlet process against the exact sum over partitions."""

import pytest

from ratemix._models.dirichlet_process import DirichletProcess
from tests.core.chains import JUMPS, SPLIT, UNSPLIT, WALKS, run, target_of
from tests.exact import dirichlet_process_posterior
from tests.monte_carlo import MAX_ERRORS, assert_agrees, largest_miss

DRAWS = 30_000
DATA = [0, 1, 3, 9, 14], [1.0, 2.5, 1.0, 3.0, 2.0]
FIXED_PRIOR = {"prior_shape": 1.5, "prior_rate": 0.6}
BLOCK_JUMPS = [move for move in JUMPS if move.startswith("block")]


@pytest.mark.parametrize("concentration", [None, 0.01, 0.5, 4.0])
@pytest.mark.parametrize("base", [FIXED_PRIOR, {"prior_mean": 2.0}], ids=["fixed", "learned"])
def test_the_sweep(concentration, base):
    model = DirichletProcess(concentration, **base)
    draws = run(target_of(model, *DATA), {"gibbs": 1, "rate_prior": 2}, DRAWS, thin=3)
    assert_agrees(draws, dirichlet_process_posterior(model, *DATA))


@pytest.mark.parametrize("move", BLOCK_JUMPS + WALKS)
def test_each_block_move(move):
    model = DirichletProcess(1.7, **FIXED_PRIOR)
    draws = run(target_of(model, *DATA), {"gibbs": 1, move: 25}, DRAWS)
    assert_agrees(draws, dirichlet_process_posterior(model, *DATA))


@pytest.mark.parametrize("move", BLOCK_JUMPS)
def test_a_planted_fault_is_caught(move):
    model = DirichletProcess(1.7, **FIXED_PRIOR)
    draws = run(target_of(model, *DATA), {"gibbs": 1, move: 25}, DRAWS, size_fault=0.5)
    assert largest_miss(draws, dirichlet_process_posterior(model, *DATA))[0] > 1.5 * MAX_ERRORS


def test_fractional_rows_that_add_up_have_the_posterior_of_the_whole():
    model = DirichletProcess(**FIXED_PRIOR)
    posterior = dirichlet_process_posterior(model, *UNSPLIT)
    # The clusters that are counted are those of the rounded rows, which here are far off.
    expected = {name: value for name, value in posterior.items() if "k =" not in name}
    assert_agrees(run(target_of(model, *SPLIT), {"gibbs": 1}, DRAWS), expected)
