"""Chooses the mix of moves and their steps from counts of work and of progress."""

import numpy as np

from ratemix._arrays import Floats
from ratemix._sampling.plan import Plan, by_move, usable_moves
from ratemix._sampling.rows import PackedRows
from ratemix._sampling.target import Target

_WALK_ACCEPTANCE = 0.35


def work_of_moves(rows: PackedRows, k: float) -> Floats:
    """The modelled cost of one try of each move, in nanoseconds of a nominal core."""
    size = len(rows.count)
    singles, column = size - rows.weighted, 1.3 * size
    likelihood = k * (8 + 0.12 * size) + 3 * rows.weighted + 0.3 * singles
    binomials = k * (20 * np.log10(1 + rows.whole).clip(0, 4.5)).sum()
    columns = by_move(
        gibbs=1.3 * k, birth_death=0.5, split_merge=1, block_jump_1=1.5, block_jump_2=2.5,
        block_jump_3=3.5, block_walk_1=1, block_walk_2=2, block_walk_3=2, block_walk_4=3,
        block_walk_5=3,
    )  # fmt: skip
    scalar = by_move(
        gibbs=600 + 200 * k + 12 * singles + binomials, birth_death=280, split_merge=380,
        block_jump_1=480, block_jump_2=600, block_jump_3=700, block_walk_1=380, block_walk_2=480,
        block_walk_3=480, block_walk_4=600, block_walk_5=600,
    )  # fmt: skip
    return np.where(by_move(rate_prior=1) > 0, 400, scalar + columns * column + likelihood)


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
