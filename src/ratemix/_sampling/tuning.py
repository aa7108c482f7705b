"""Chooses the mix of moves and their steps from counts of work and of progress.

The mix is set in shares of the work. Every usable move keeps a share, so a poor estimate can
cost speed but never reach.
"""

from typing import NamedTuple

import numpy as np

from ratemix._sampling.moves import by_move, by_trait, in_family, total
from ratemix._sampling.plan import Plan, usable_moves
from ratemix._sampling.target import Target
from ratemix._sampling.work import work_of_moves
from ratemix._utils.arrays import Floats

FURTHER_FAMILIES = ("shape", "persistence", "tariff")  # of moves on other things than the classes

_JUMPS, _WALKS, _FURTHER = in_family("jump"), in_family("walk"), in_family(*FURTHER_FAMILIES)
_SWEEP, _RATE_PRIOR, _RESCALE = in_family("sweep"), in_family("rate_prior"), in_family("rescale")
_BLOCK_JUMPS = by_trait(lambda move: move.reach > 0)
_SD_STEPS = by_move(effect_sds=1)
_FIRST_SHARES = by_trait(lambda move: move.share)
_FIRST_STEPS = by_trait(lambda move: move.reach or move.step)
_LONGEST_STEPS = by_trait(lambda move: move.longest_step)
_IS_STEPPED = by_trait(lambda move: move.acceptance > 0)
_ACCEPTANCE = by_trait(lambda move: move.acceptance or 1)
LEAST_K = by_trait(lambda move: move.least_k)
# Block moves keep the mean rate. These change it, and progress is blind to that.
_MEAN_MOVES = by_move(gibbs=0.85, block_walk_1=0.15)
_MEAN_MOVES_WITH_SPREAD = by_move(gibbs=0.3, block_walk_1=0.7)  # its sweep leaves the rates

_PROPOSALS_PER_ITERATION = 6  # few, so that the kinds of move interleave
_WORTH_OF_FAR = 1.2  # against a near split, which the next merge is likelier to undo
_JUMP_GREED = 3  # a jump's share follows its progress per work, to this power
_LEAST_SHARE = 0.02  # of a jump or a walk, against the best of its family
_MEAN_SHARES = (0.05, 0.7)  # the range for the moves of the mean
_LEAST_SWEEP_YIELD = 0.2
_WALK_SHARE = 0.04  # against the jumps
_RATE_PRIOR_SHARE = 0.08
_RESCALE_SHARE = 0.2  # on top of the rest
_MOST_RATE_PRIOR_STEPS = 0.25  # per proposal; it stays cheap however many rows there are
_FAMILY_GREED = 0.7  # a family's share follows its work per effective draw, to this power


class Stage(NamedTuple):
    """What one stage of warm-up measured, over all chains."""

    length: int  # iterations of each
    halves: Floats  # (2, moves, 3): tries, acceptances and progress under each of `trial_plans`
    work: Floats  # of one try of each move
    unsketched_work: float  # that all the tries would have cost without a sketch
    possible: Floats  # the share of the tries that the step of each move is judged by
    k_size: float  # the effective size of k
    mean_size: float  # of the mean rate
    likelihood_size: float
    further_sizes: dict[str, float]  # of what each of FURTHER_FAMILIES moves, if it is learned

    @property
    def tallies(self) -> Floats:
        return np.asarray(self.halves.sum(axis=0))

    @property
    def effective_size(self) -> float:
        return min(self.k_size, self.mean_size, self.likelihood_size, *self.further_sizes.values())

    @property
    def work_by_move(self) -> Floats:
        return self.tallies[:, 0] * self.work


def first_plan(target: Target) -> Plan:
    """A mix that gives every move a fair trial, with sweeps enough to leave a bad start."""
    k = min(max(target.prior.allowed_k[0], 5), target.prior.k_max if target.prior.spread else 1e9)
    work = work_of_moves(target, k, _FIRST_STEPS)
    frequencies = _with_further(_frequencies(_FIRST_SHARES, work, target), work, target, None)
    return Plan(frequencies, _FIRST_STEPS, False, True)


def with_tariff_moves(plan: Plan, target: Target) -> Plan:
    """One of the paper's schemes, with each move of any tariff once in an iteration."""
    tariff = in_family("tariff") * usable_moves(target)
    steps = np.where(tariff > 0, _FIRST_STEPS, plan.steps)
    return plan._replace(frequencies=plan.frequencies + tariff, steps=steps)


def trial_plans(plan: Plan) -> list[Plan]:
    """For the halves of a stage: block splits that reach less far than the plan's, then farther."""
    return [plan._replace(steps=plan.steps * factor**_BLOCK_JUMPS) for factor in (0.5, 2.0)]


def tuned_plan(plan: Plan, target: Target, stage: Stage, is_early: bool) -> Plan:
    """The plan for the next stage. While it is early, only the steps of the walks change."""
    tried, accepted, progress = stage.tallies.T
    acceptance = (accepted + 4 * _ACCEPTANCE) / (tried * stage.possible + 4)
    steps = plan.steps * (acceptance / _ACCEPTANCE) ** (1.5 * _IS_STEPPED)
    if is_early:  # far from the posterior these are all refused, whatever their step
        steps = np.where(_SD_STEPS > 0, plan.steps, steps)
    if not (is_early or plan.classic):
        steps *= _change_of_reach(stage) ** _BLOCK_JUMPS
    plan = plan._replace(steps=steps.clip(1e-9, _LONGEST_STEPS))
    if is_early or plan.classic:
        return plan

    efficiency, usable = progress / np.maximum(stage.work_by_move, 1), usable_moves(target)
    efficiency *= 1 - _FURTHER
    jumps = _shares_within(_JUMPS * usable, efficiency, _JUMP_GREED)
    walks = _shares_within(_WALKS * usable, efficiency, 1)
    mean_moves = _MEAN_MOVES if target.prior.spread is None else _MEAN_MOVES_WITH_SPREAD
    if target.prior.is_process and target.sketch is not None:  # whose sweeps are cheap
        mean_moves = _SWEEP
    if not jumps.any():
        shares = 0.3 * mean_moves + 0.7 * walks
    else:
        # On few rows the sweep is cheap enough to rival the jumps at changing k.
        rivalry = total(efficiency * _SWEEP) / (efficiency.max() or 1)
        share = max(_share_for_the_mean(stage, target), min(0.8 * rivalry, 0.3))
        shares = share * mean_moves + (1 - share) * (jumps + _WALK_SHARE * walks)
    frequencies = _frequencies(shares, stage.work, target)
    return plan._replace(frequencies=_with_further(frequencies, stage.work, target, stage))


def _change_of_reach(stage: Stage) -> Floats:
    """A factor towards the trial that was accepted more; near 1 while the counts are small."""
    near, far = stage.halves[:, :, 1] + 30
    return np.asarray(((_WORTH_OF_FAR * far / near) ** 2.5).clip(0.2, 5))


def _shares_within(family: Floats, efficiency: Floats, greed: float) -> Floats:
    own = family * efficiency
    shares = family * ((own / (own.max() or 1)) ** greed + _LEAST_SHARE)
    return np.asarray(shares / (total(shares) or 1))


def _share_for_the_mean(stage: Stage, target: Target) -> float:
    """It grows only while k mixes far better than the mean rate, which k itself slows down."""
    if target.prior.is_process:
        return _MEAN_SHARES[1]  # its k moves by the sweep too
    share = stage.work_by_move[_MEAN_MOVES > 0].sum() / total(stage.work_by_move * (1 - _FURTHER))
    tried, accepted, _ = stage.tallies[_SWEEP > 0][0]
    least = _MEAN_SHARES[0]
    if target.sketch is not None:  # whose fractional multiplicities refuse many sweeps
        least /= max(((accepted + 1) / (tried + 1)) ** 2, _LEAST_SWEEP_YIELD)
    return float(np.clip(share * stage.k_size / (1.5 * stage.mean_size), least, _MEAN_SHARES[1]))


def _frequencies(shares: Floats, work: Floats, target: Target) -> Floats:
    """The tries in an iteration of each move on the classes."""
    usable = usable_moves(target) * (1 - _FURTHER)
    tries = (shares + _RESCALE_SHARE * _RESCALE) * usable / work
    prior_steps = _RATE_PRIOR_SHARE * total(tries * work) / total(work * _RATE_PRIOR)
    tries += _RATE_PRIOR * usable * min(prior_steps, _MOST_RATE_PRIOR_STEPS * total(tries))
    if target.prior.is_process:  # only a sweep counts its clusters, so every iteration has one
        return np.asarray(tries / total(tries * _SWEEP))
    return np.asarray(tries * _PROPOSALS_PER_ITERATION / total(tries * (1 - _RATE_PRIOR)))


def _with_further(tries: Floats, work: Floats, target: Target, stage: Stage | None) -> Floats:
    """Adds the further families, each with more of the work the slower it mixed in the stage."""
    shares = _FIRST_SHARES * _FURTHER * usable_moves(target)
    if not shares.any():
        return tries
    of_classes = 0.08 if target.prior.has_one_gamma else 1.0
    if stage is not None:

        def weight(family: Floats, first_share: float, size: float) -> float:
            spent = total(stage.work_by_move * family) / max(total(stage.work_by_move), 1)
            need = spent * stage.effective_size / size
            return float(max(need / first_share, 0.02) ** _FAMILY_GREED)

        of_classes *= weight(1 - _FURTHER, of_classes, min(stage.k_size, stage.mean_size))
        for name, size in stage.further_sizes.items():
            if (family := in_family(name) * shares).any():
                shares[family > 0] *= weight(in_family(name), total(family), size)
        # A slow shape or tariff may only be waiting on the classes, so those keep their part.
        of_classes = max(of_classes, 0 if target.prior.has_one_gamma else 0.5 * total(shares))
    tries = tries + shares / work * (total(tries * work) / of_classes)
    # With no classes to move, an iteration is one move, so that the thinning can be fine.
    return np.asarray(tries / total(tries) if target.prior.has_one_gamma else tries)
