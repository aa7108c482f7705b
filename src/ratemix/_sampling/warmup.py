"""Warm-up: stages of doubling length that settle the plan, the rows and the thinning.

Every choice rests on counts, never on the clock. A given `warmup` follows the same stages and
stops where told, so `warmup=fit.warmup` repeats an automatic warm-up exactly.
"""

import math
from dataclasses import replace

import numpy as np

from ratemix._numerics.autocorrelation import effective_size
from ratemix._sampling.chain_group import ChainGroup
from ratemix._sampling.draws import Column, Draws, Trace, joined
from ratemix._sampling.position import sorted_components
from ratemix._sampling.progress import Progress
from ratemix._sampling.run_options import Options
from ratemix._sampling.target import Target
from ratemix._sampling.tuning import Stage, trial_plans, tuned_plan
from ratemix._sampling.work import work_of_moves
from ratemix._utils.arrays import Floats

FIRST_STAGE = 32  # iterations
EARLY = 128  # until then the chains are leaving their starts
SHORTEST_WARMUP = 1024
SETTLED_SIZE = 200  # effective draws in one stage
AIMED_SIZE = 3000  # effective kept draws: about 2,000 even if the estimate is well out
WARMUP_WORK = 3e10  # the caps, over all chains, in the unit of `work_of_moves`
SAMPLING_WORK = 1.2e11
QUADRATURE_TOLERANCE = 0.005  # in the total log-likelihood
_FINEST_LEVEL = 16
_DRAWS_PER_STAGE = 1024  # a longer stage is thinned
_CHECKED_DRAWS = 8


def warm_up(chains: ChainGroup, options: Options, progress: Progress) -> tuple[int, int]:
    """Run the warm-up, and return its length and the thinning."""
    total = None if options.warmup is None else options.warmup * options.chains
    progress.begin("warming up", total, "iterations")
    stages: list[Stage] = []
    done = 0
    while done != options.warmup:
        if stages and not chains.plan.classic:
            chains.plan = tuned_plan(chains.plan, chains.target, stages[-1], done <= EARLY)
        length = max(done, FIRST_STAGE)
        if options.warmup is not None:
            length = min(length, options.warmup - done)
        stage, traces = _run_stage(chains, length, progress)
        stages.append(stage)
        done += length
        is_out_of_work = sum(each.work_by_move.sum() for each in stages) > WARMUP_WORK / 2
        is_settled = done >= SHORTEST_WARMUP and (
            stage.effective_size >= SETTLED_SIZE or is_out_of_work
        )
        # The check reads every risk, so it runs once on the way and whenever warm-up might end.
        is_due = is_settled or done in (SHORTEST_WARMUP // 2, options.warmup)
        if is_due and _refine_rows(chains, traces):
            continue
        if options.warmup is None and is_settled:
            break
    return done, options.thin or _thinning(stages, options)


def sampled_mixtures(traces: tuple[Trace, ...], count: int) -> list[Floats]:
    """The `components` of some evenly spaced draws."""
    summaries, atoms = joined(traces)
    ends = np.cumsum(summaries[:, Column.SIZE]).astype(int)
    chosen = np.unique(np.linspace(0, len(ends) - 1, count + 1)[1:].astype(int))
    starts = np.r_[0, ends]
    return [sorted_components(*atoms[starts[i] : ends[i]].T) for i in chosen]


def quadrature_if_it_pays(target: Target, level: int) -> Target:
    """The target at this level of quadrature, or on the full rows if those are about as cheap."""
    full = replace(target, level=None)
    if len(target.full_rows.counts) < 64 or level > _FINEST_LEVEL:
        return full
    compressed = replace(target, level=level)
    return compressed if len(compressed.rows.counts) < 0.5 * len(full.rows.counts) else full


def _run_stage(
    chains: ChainGroup, length: int, progress: Progress
) -> tuple[Stage, tuple[Trace, ...]]:
    plan, thin = chains.plan, -(-length // _DRAWS_PER_STAGE)
    kept, left_over = divmod(length, thin)
    if left_over:
        chains.advance(1, left_over, progress.advance)
    halves = []
    for trial, size in zip(trial_plans(plan), (kept // 2, kept - kept // 2), strict=True):
        chains.plan = trial
        halves.append(chains.advance(size, thin, progress.advance, measures=True))
    chains.plan = plan
    traces = tuple(map(joined, zip(*(half[0] for half in halves), strict=True)))
    tallies = np.array([half[1] for half in halves])
    draws = Draws(traces, 1.0, 0.0)
    log_mean = np.log(draws.mixing_moments[0] + np.finfo(float).tiny)
    sizes = (
        float(np.nan_to_num(effective_size(values), nan=draws.k.size))  # NaN: a constant
        for values in (draws.k, log_mean, draws.log_likelihood)
    )
    work = work_of_moves(chains.target.packed, float(draws.sizes.mean()))
    return Stage(length, tallies, work, *sizes), traces


def _refine_rows(chains: ChainGroup, traces: tuple[Trace, ...]) -> bool:
    """Refine the quadrature until it is accurate at these draws. Returns whether it had to."""
    target = chains.target
    if target.level is None:
        return False
    mixtures = sampled_mixtures(traces, _CHECKED_DRAWS)
    while target.level is not None:
        chains.quadrature_error = target.quadrature_error(mixtures)
        if not chains.quadrature_error > QUADRATURE_TOLERANCE:
            break
        target = quadrature_if_it_pays(target, target.level + 1)
    if target is chains.target:
        return False
    chains.move_to(target)
    return True


def _thinning(stages: list[Stage], options: Options) -> int:
    if not stages:
        return 1
    stage = max(reversed(stages), key=lambda stage: stage.length)
    iterations, kept = stage.length * options.chains, options.draws * options.chains
    autocorrelation_time = iterations / stage.effective_size
    # Draws twice that time apart are as good as independent; those very close are a waste to keep.
    wanted = math.ceil(autocorrelation_time * min(max(AIMED_SIZE / kept, 0.25), 2))
    return max(1, min(wanted, int(SAMPLING_WORK / (kept * stage.work_by_move.sum() / iterations))))
