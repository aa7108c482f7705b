"""Excursions on a sketch keep the posterior of all the rows, however poor the sketch is.

The planted fault is to leave out the test at their end, which is a chain on the sketch alone.
"""

from dataclasses import replace

import numpy as np
import pytest

import ratemix as rm
from ratemix._sampling.chain_group import ChainGroup
from ratemix._sampling.draws import Draws
from ratemix._sampling.moves import MOVES, by_move
from ratemix._sampling.plan import Plan, usable_moves
from ratemix._sampling.target import Sketch
from tests.core.chains import STEP, target_of
from tests.core.settings import quantities
from tests.core.test_invariance import largest_change, weighted_starts
from tests.exact import dirichlet_process_posterior, mixture_posterior
from tests.monte_carlo import MAX_ERRORS, assert_agrees, largest_miss

DRAWS, THIN = 40_000, 4
DATA = [0, 1, 3, 9, 14], [1.0, 2.5, 1.0, 3.0, 2.0]
POOR = Sketch(np.array([0, 2, 4]), np.array([1.6, 3.3, 0.7]))
FIXED = {"prior_shape": 1.5, "prior_rate": 0.6}
CASES = {
    "every move": (rm.Mixture(k_max=5, prior_mean=2.0), by_move(0.6, split_merge=0)),
    # With few moves to a lifted jump, a direction that is turned wrongly has most effect.
    "births": (rm.Mixture(k_max=6, **FIXED), by_move(birth_death=1, block_walk_1=0.3)),
    "process": (rm.DirichletProcess(prior_mean=2.0), by_move(0.6, gibbs=1)),
}


def draws_of(target, frequencies):
    plan = Plan(frequencies * usable_moves(target), by_move(STEP), False, True)
    chains = ChainGroup.started(target, plan, 1, 1, 1, None)
    chains.advance(200, THIN, lambda _: None)
    draws = Draws(chains.advance(DRAWS, THIN, lambda _: None)[0], 1.0, 0.0)
    return draws, chains.passed_share()


@pytest.mark.parametrize("case", CASES)
def test_five_risks_have_their_exact_posterior(case):
    model, frequencies = CASES[case]
    exact = dirichlet_process_posterior if case == "process" else mixture_posterior
    target, expected = replace(target_of(model, *DATA), sketch=POOR), exact(model, *DATA)
    draws, passed = draws_of(target, frequencies)
    assert 0.2 < passed < 0.9
    assert_agrees(draws, expected)
    assert largest_miss(draws_of(target.moved_on, frequencies)[0], expected)[0] > 1.5 * MAX_ERRORS


@pytest.mark.parametrize("name", ["drift", "tariff, fixed prior", "tariff, drift, trend"])
def test_one_excursion_keeps_a_posterior_with_drift_or_a_tariff(name):
    setting, starts, weights, before = weighted_starts(name)
    target = replace(setting.target, sketch=Sketch(np.array([0, 2]), np.array([0.6, 2.2])))
    up = np.random.default_rng(1).random((len(MOVES), len(starts))) < 0.5

    def change(on):
        chain = on.new_chain(np.random.SFC64(1))
        chain.set_plan(usable_moves(on), by_move(STEP), False, True)
        chain.span = THIN
        after = setting.after_iterations(chain, starts, up, THIN)
        return largest_change(before, quantities(setting, after), weights)

    assert change(target)[0] < MAX_ERRORS
    assert change(target.moved_on)[0] > 1.5 * MAX_ERRORS
