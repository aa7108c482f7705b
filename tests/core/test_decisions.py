"""Moves that accept by themselves, against slow versions that are given the same random bits.

Each slow version returns its proposal and its log ratio, with any Jacobian taken numerically. The
core must go there just when that ratio and the next exponential draw add up to more than 0.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit

import ratemix as rm
from ratemix._core.probe import variates
from ratemix._sampling.moves import MOVES
from tests.core import slow_ratios
from tests.core.chains import STEP
from tests.core.settings import PANEL, Setting

TRIES = 500
MODEL = rm.Mixture(k_weights=[1] * 6, prior_shape=2.5, prior_rate=1.5, drift=True)
SETTING = Setting(MODEL, PANEL)


def draw(stream, name):
    return variates(stream, name, 1)[0]


def mixture(at):
    return at.weights[0, : at.k[0]], at.rates[0, : at.k[0]]


def with_mixture(at, weights, rates):
    return replace(at, weights=weights[None], rates=rates[None])


def with_spread(at, log_shape, persistence):
    return replace(at, spread=np.array([[log_shape, persistence]]))


def log_density_of_spread(at):
    """The likelihood, and the prior of the log shape and the persistence."""
    return SETTING.log_likelihood(at)[0] + stats.norm.logpdf(at.spread[0, 0], np.log(10), 2)


def shape_with_the_same_variance(old, new, shape):
    def variance_and_square(weights, rates):
        square = weights @ rates**2 / (weights @ rates) ** 2
        return square - 1, square

    between, square = variance_and_square(*old)
    new_between, new_square = variance_and_square(*new)
    return new_square / (between + square / shape - new_between)


def traded(old, new):
    """With the shape that keeps the rates' relative variance, and the Jacobian on its log."""

    def trade(shape):
        return shape_with_the_same_variance(mixture(old), mixture(new), shape)

    shape = np.exp(old.spread[0, :1])
    if not 0 < trade(shape)[0] < np.exp(20):
        return None, -np.inf
    log_shape = np.log(trade(shape)[0])
    inverse_slope = slow_ratios.log_jacobian(lambda inverse: 1 / trade(1 / inverse), 1 / shape)
    return with_spread(new, log_shape, old.spread[0, 1]), inverse_slope + log_shape - old.spread[
        0, 0
    ]


def shape(old, stream, *_):
    return with_spread(old, old.spread[0, 0] + STEP * draw(stream, "normal"), old.spread[0, 1]), 0


def persistence(old, stream, *_):
    step, present = STEP * draw(stream, "normal"), old.spread[0, 1:]
    new = with_spread(old, old.spread[0, 0], expit(logit(present[0]) + step))
    return new, slow_ratios.log_jacobian(lambda each: expit(logit(each) + step), present)


def stretch(old, stream, *_):
    (weights, rates), factor = mixture(old), np.exp(STEP * draw(stream, "normal"))

    def stretched(rates):
        return weights @ rates + factor * (rates - weights @ rates)

    if len(rates) == 1 or stretched(rates)[0] <= 0:
        return None, -np.inf
    new, log_ratio = traded(old, with_mixture(old, weights, stretched(rates)))
    log_ratio += slow_ratios.log_prior(MODEL, weights, stretched(rates))
    log_ratio -= slow_ratios.log_prior(MODEL, weights, rates)
    return new, log_ratio + slow_ratios.log_jacobian(stretched, rates)


def trading(plain_move):
    """test_ratios.py proves the plain move's proposal and ratio, so those come from the core."""

    def slow(old, _, chain, up):
        proposal = (up or old.k[0] > 1) and chain.proposal(MOVES.index(plain_move), up)
        if not proposal:
            return None, -np.inf
        new, log_jacobian = traded(old, with_mixture(old, *proposal[0].T[:2]))
        return new, proposal[2] + log_jacobian

    return slow


def moment_shape(size):
    """The new block is the one whose rates, with their gamma factor, have the old moments."""
    powers = np.arange(2 * size)

    def moments(weights, rates):
        return weights @ rates[:, None] ** powers

    def of_factor(log_shape):
        return np.array(
            [stats.gamma(a := np.exp(log_shape), scale=1 / a).moment(r) for r in powers]
        )

    def slow(old, stream, *_):
        weights, rates = mixture(old)
        if len(rates) < size:
            return None, -np.inf
        block = int(draw(stream, "uniform") * (len(rates) - size + 1)) + np.arange(size)
        log_shape = old.spread[0, 0] + STEP * draw(stream, "normal")
        others, ratio = np.delete(rates, block), of_factor(old.spread[0, 0]) / of_factor(log_shape)
        rest = moments(np.delete(weights, block) / (1 + (others / 3) ** 6), others)

        def carried(values):
            wanted = (moments(*np.split(values, 2)) + rest) * ratio - rest
            hankel = wanted[np.add.outer(np.arange(size), np.arange(size))]
            nodes = np.sort(np.roots([1, *np.linalg.solve(hankel, -wanted[size:])[::-1]]))
            return np.r_[np.linalg.solve(np.vander(nodes, increasing=True).T, wanted[:size]), nodes]

        values, new = np.r_[weights[block], rates[block]], np.array([weights, rates])
        if np.iscomplexobj(found := carried(values)):
            return None, -np.inf
        new[:, block] = np.split(found, 2)
        if new.min() <= 0 or (np.diff(new[1]) <= 0).any():
            return None, -np.inf
        if min(relative_spreads(*np.split(each, 2)) for each in (values, found)) <= 1e-4:
            return None, -np.inf
        log_ratio = slow_ratios.log_prior(MODEL, *new) - slow_ratios.log_prior(
            MODEL, weights, rates
        )
        proposal = with_spread(with_mixture(old, *new), log_shape, old.spread[0, 1])
        return proposal, log_ratio + slow_ratios.log_jacobian(carried, values)

    return slow


def relative_spreads(weights, rates):
    """The least ratio of a block's successive Hankel determinants, against its squared mean."""
    centred = rates * weights.sum() / (weights @ rates) - 1
    gram = np.vander(centred, increasing=True).T * weights @ np.vander(centred, increasing=True)
    norms = np.diag(np.linalg.cholesky(gram)) ** 2
    return (norms[1:] / norms[:-1]).min()


SLOW = {
    "shape": shape,
    "persistence": persistence,
    "stretch": stretch,
    "moment_shape_2": moment_shape(2),
    "moment_shape_3": moment_shape(3),
    "trading_birth_death": trading("birth_death"),
    "trading_jump_1": trading("block_jump_1"),
}


@cache
def margins_and_decisions(move):
    generator, stream = np.random.default_rng(0), np.random.SFC64(0)
    starts = SETTING.prior_draws(20 * TRIES, generator)
    starts, chain, found = starts[starts.k < 6], SETTING.chain(stream, move, 1, STEP), []
    for i in range(len(starts)):
        old, up, bits = starts[[i]], bool(i % 2), stream.state
        chain.set_position(*SETTING.positions(old, up)[0])
        new, margin = SLOW[move](old, stream, chain, up)
        if new is not None:
            margin += log_density_of_spread(new) - log_density_of_spread(old)
            margin += draw(stream, "exponential")
        stream.state = bits
        reached = SETTING.after_iterations(chain, old, up)
        has_moved = (reached.spread != old.spread).any()
        if new is None:
            assert not has_moved
            continue
        if has_moved:
            np.testing.assert_allclose(
                mixture(reached), mixture(new), rtol=1e-7 if "moment" in move else 1e-9
            )
            np.testing.assert_allclose(reached.spread, new.spread, rtol=1e-7)
        found.append((margin, has_moved))
        if len(found) == TRIES:
            return np.transpose(found)
    raise AssertionError("too few proposals were possible")


@pytest.mark.parametrize("move", SLOW)
def test_the_core_decides_as_the_slow_ratio_does(move):
    margins, has_moved = margins_and_decisions(move)
    np.testing.assert_array_equal(margins > 0, has_moved)
    for fault in (-0.05, 0.05):
        assert ((margins + fault > 0) != has_moved).any()
