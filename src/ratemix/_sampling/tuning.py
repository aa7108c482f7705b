"""Chooses the mix of moves and their steps from counts of work and of progress.

The mix is set in shares of the work. Every usable move keeps a share, so a poor estimate can
cost speed but never reach.
"""

from typing import NamedTuple

import numpy as np

from ratemix._sampling.plan import Plan, by_move, usable_moves
from ratemix._sampling.target import Target
from ratemix._sampling.work import work_of_moves
from ratemix._utils.arrays import Floats

_JUMPS = by_move(birth_death=1, block_jump=1)
_BLOCK_JUMPS, _WALKS = by_move(block_jump=1), by_move(block_walk=1)
_SWEEP, _RATE_PRIOR, _RESCALE = by_move(gibbs=1), by_move(rate_prior=1), by_move(rescale=1)
# Block moves keep the mean rate. These change it, and progress is blind to that.
_MEAN_MOVES = by_move(gibbs=0.85, block_walk_1=0.15)

_PROPOSALS_PER_ITERATION = 6  # few, so that the kinds of move interleave
_WALK_ACCEPTANCE = 0.35
_WORTH_OF_FAR = 1.2  # against a near split, which the next merge is likelier to undo
_JUMP_GREED = 3  # a jump's share follows its progress per work, to this power
_LEAST_SHARE = 0.02  # of a jump or a walk, against the best of its family
_MEAN_SHARES = (0.05, 0.7)  # the range for _MEAN_MOVES
_WALK_SHARE = 0.04  # against the jumps
_RATE_PRIOR_SHARE = 0.08
_RESCALE_SHARE = 0.2  # on top of the rest
_MOST_RATE_PRIOR_STEPS = 0.25  # per proposal; it stays cheap however many rows there are


class Stage(NamedTuple):
    """What one stage of warm-up measured, over all chains."""

    length: int  # iterations of each
    halves: Floats  # (2, moves, 3): tries, acceptances and progress under each of `trial_plans`
    work: Floats  # of one try of each move
    k_size: float  # the effective size of k
    mean_size: float  # of the mean rate
    likelihood_size: float

    @property
    def tallies(self) -> Floats:
        return np.asarray(self.halves.sum(axis=0))

    @property
    def effective_size(self) -> float:
        return min(self.k_size, self.mean_size, self.likelihood_size)

    @property
    def work_by_move(self) -> Floats:
        return self.tallies[:, 0] * self.work


def first_plan(target: Target) -> Plan:
    """A mix that gives every move a fair trial, with sweeps enough to leave a bad start."""
    shares = by_move(gibbs=0.35, birth_death=0.15, block_jump=0.1, block_walk=0.03)
    steps = by_move(0.3, block_jump_1=1, block_jump_2=0.25, block_jump_3=0.1)
    work = work_of_moves(target.packed, max(target.prior.allowed_k[0], 5))
    return Plan(_frequencies(shares, work, target), steps, False, True)


def trial_plans(plan: Plan) -> list[Plan]:
    """For the halves of a stage: block splits that reach less far than the plan's, then farther."""
    return [plan._replace(steps=plan.steps * factor**_BLOCK_JUMPS) for factor in (0.5, 2.0)]


def tuned_plan(plan: Plan, target: Target, stage: Stage, is_early: bool) -> Plan:
    """The plan for the next stage. While it is early, only the steps of the walks change."""
    tried, accepted, progress = stage.tallies.T
    acceptance = (accepted + 4 * _WALK_ACCEPTANCE) / (tried + 4)
    steps = plan.steps * (acceptance / _WALK_ACCEPTANCE) ** (1.5 * (_WALKS + _RESCALE))
    if not is_early:
        steps *= _change_of_reach(stage) ** _BLOCK_JUMPS
    plan = plan._replace(steps=steps.clip(1e-9, 10))
    if is_early:
        return plan

    efficiency, usable = progress / np.maximum(stage.work_by_move, 1), usable_moves(target.prior)
    jumps = _shares_within(_JUMPS * usable, efficiency, _JUMP_GREED)
    walks = _shares_within(_WALKS * usable, efficiency, 1)
    if not jumps.any():
        shares = 0.3 * _MEAN_MOVES + 0.7 * walks
    else:
        # On few rows the sweep is cheap enough to rival the jumps at changing k.
        rivalry = (efficiency * _SWEEP).sum() / (efficiency.max() or 1)
        share = max(_share_for_the_mean(stage, target), min(0.8 * rivalry, 0.3))
        shares = share * _MEAN_MOVES + (1 - share) * (jumps + _WALK_SHARE * walks)
    return plan._replace(frequencies=_frequencies(shares, stage.work, target))


def _change_of_reach(stage: Stage) -> Floats:
    """A factor towards the trial that was accepted more; near 1 while the counts are small."""
    near, far = stage.halves[:, :, 1] + 30
    return np.asarray(((_WORTH_OF_FAR * far / near) ** 2.5).clip(0.2, 5))


def _shares_within(family: Floats, efficiency: Floats, greed: float) -> Floats:
    own = family * efficiency
    shares = family * ((own / (own.max() or 1)) ** greed + _LEAST_SHARE)
    return np.asarray(shares / (shares.sum() or 1))


def _share_for_the_mean(stage: Stage, target: Target) -> float:
    """It grows only while k mixes far better than the mean rate, which k itself slows down."""
    if target.prior.is_process:
        return _MEAN_SHARES[1]  # its k moves by the sweep too
    share = stage.work_by_move[_MEAN_MOVES > 0].sum() / stage.work_by_move.sum()
    return float(np.clip(share * stage.k_size / (1.5 * stage.mean_size), *_MEAN_SHARES))


def _frequencies(shares: Floats, work: Floats, target: Target) -> Floats:
    usable = usable_moves(target.prior)
    tries = (shares + _RESCALE_SHARE * _RESCALE) * usable / work
    prior_steps = _RATE_PRIOR_SHARE * (tries * work).sum() / (work * _RATE_PRIOR).sum()
    tries += _RATE_PRIOR * usable * min(prior_steps, _MOST_RATE_PRIOR_STEPS * tries.sum())
    if target.prior.is_process:  # only a sweep counts its clusters, so every iteration has one
        return np.asarray(tries / (tries * _SWEEP).sum())
    return np.asarray(tries * _PROPOSALS_PER_ITERATION / (tries * (1 - _RATE_PRIOR)).sum())
