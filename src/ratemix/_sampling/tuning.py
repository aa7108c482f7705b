"""Chooses the mix of moves and their steps from counts of work and of progress."""

import numpy as np

from ratemix._arrays import Floats
from ratemix._sampling.plan import Plan, by_move, usable_moves
from ratemix._sampling.rows import PackedRows
from ratemix._sampling.target import Target

_WALK_ACCEPTANCE = 0.35


def work_of_moves(rows: PackedRows, k: float) -> Floats:
    """The modelled cost of one try of each move, in nanoseconds of a nominal core."""
    singles = len(rows.count) - rows.weighted
    column = 0.6 * len(rows.count)
    likelihood = 60 + 0.12 * k * len(rows.count) + 0.15 * singles + 1.2 * rows.weighted
    work = likelihood + by_move(
        birth_death=60 + 0.5 * column,
        split_merge=150 + 1.5 * column,
        block_jump_1=120 + 1.5 * column,
        block_jump_2=200 + 2.5 * column,
        block_jump_3=300 + 3.5 * column,
        block_walk_1=100 + column,
        block_walk_2=150 + 2 * column,
        block_walk_3=150 + 2 * column,
        block_walk_4=250 + 3 * column,
        block_walk_5=250 + 3 * column,
        gibbs=k * (70 + column + 30 * rows.weighted) + 6 * singles,
    )
    return np.where(by_move(rate_prior=1) > 0, 150, work)


def first_plan(target: Target) -> Plan:
    """A mix that gives every move a fair trial."""
    frequencies = by_move(gibbs=1, rate_prior=1, birth_death=8, block_jump=4, block_walk=1)
    steps = by_move(block_jump=0.3, block_walk=0.3)
    return Plan(frequencies * usable_moves(target.prior), steps, False, True)


def tuned_plan(plan: Plan, target: Target, tallies: Floats, k: float) -> Plan:
    """The plan for the next stage of warm-up, given the tallies and the mean k of the last."""
    tried, accepted, _ = tallies.T
    share = (accepted + _WALK_ACCEPTANCE) / (tried + 1)
    factor = np.where(by_move(block_walk=1) > 0, (share / _WALK_ACCEPTANCE).clip(0.2, 2), 1)
    return plan._replace(steps=(plan.steps * factor).clip(1e-9, 10))
