"""Each move's log ratio against a slow version, and against its own reverse."""

import numpy as np
import pytest

import ratemix as rm
from ratemix._sampling.moves import MOVES, by_move
from tests.core import slow_ratios
from tests.core.chains import JUMPS, STEP, WALKS, fewest_components, place, probed_chain, target_of

TOLERANCE = 1e-5  # of the numerical Jacobian

every_move = pytest.mark.parametrize("move", JUMPS + WALKS)
models = pytest.mark.parametrize(
    "model",
    [
        rm.Mixture(prior_shape=2.5, prior_rate=1.5),
        rm.Mixture(prior_shape=0.6, prior_rate=0.4, concentration=0.7),
        rm.Mixture(prior_shape=1.0, prior_rate=0.5, concentration=3.0),
    ],
    ids=["flat", "sparse", "even"],
)


def propose(chain, move, mixture, *, up=True, step=STEP):
    place(chain, *mixture)
    chain.set_plan(by_move(), by_move(step), False, False)
    proposal = chain.proposal(MOVES.index(move), up)
    return proposal and (tuple(proposal[0].T[:2]), *proposal[1:])


def proposals(chain, stream, move, count=12):
    """Proposals from random mixtures, spaced widely enough for finite differences."""
    generator = np.random.default_rng(0)
    while count:
        k = fewest_components(move) + count % 3
        old = generator.dirichlet(np.full(k, 4.0)), np.cumsum(generator.uniform(0.5, 1.5, k))
        bits = stream.state
        if proposal := propose(chain, move, old):
            weights, rates = proposal[0]
            if weights.min() > 0.005 and np.diff(rates, prepend=0).min() > 0.1:
                count -= 1
                yield bits, old, *proposal


def worst_miss(move, model, **faults):
    stream = np.random.SFC64(0)
    chain = probed_chain(target_of(model), stream)
    for name, size in faults.items():
        setattr(chain, name, size)
    return max(
        abs(log_ratio - slow_ratios.log_ratio(move, model, old, new, first))
        for _, old, new, first, log_ratio in proposals(chain, stream, move)
    )


@every_move
@models
def test_the_log_ratio_matches_the_slow_one(move, model):
    assert worst_miss(move, model) < TOLERANCE


@every_move
def test_a_planted_fault_does_not_match(move):
    model = rm.Mixture(prior_shape=2.5, prior_rate=1.5)
    assert worst_miss(move, model, jacobian_fault=0.01) > 10 * TOLERANCE


@every_move
@models
def test_the_reverse_returns_and_its_ratio_cancels(move, model):
    stream = np.random.SFC64(0)
    chain = probed_chain(target_of(model), stream)
    for bits, old, new, first, forward in proposals(chain, stream, move):
        if move in WALKS:  # the same random bits, with the step turned round
            stream.state = bits
            back = propose(chain, move, new, step=-STEP)
        else:
            tries = (propose(chain, move, new, up=False) for _ in range(200))
            back = next(each for each in tries if each and each[1] == first)
        np.testing.assert_allclose(back[0], old, rtol=1e-9)
        assert forward + back[2] == pytest.approx(0, abs=1e-8)
