"""Warm-up: stages of doubling length that settle the plan, the rows and the thinning.

Every choice rests on counts, never on the clock. A given `warmup` follows the same stages and
stops where told, so `warmup=fit.warmup` repeats an automatic warm-up exactly.
"""

import math
from dataclasses import replace

import numpy as np

from ratemix._numerics.autocorrelation import effective_size
from ratemix._sampling.approximation import guided, refined
from ratemix._sampling.chain_group import ChainGroup
from ratemix._sampling.draws import Draws, Trace, joined
from ratemix._sampling.moves import total
from ratemix._sampling.progress import Progress
from ratemix._sampling.run_options import Options
from ratemix._sampling.sketch import can_be_sketched, fitted_sketch, work_of_sketching
from ratemix._sampling.target import Target
from ratemix._sampling.tuning import LEAST_K, Stage, trial_plans, tuned_plan
from ratemix._sampling.work import work_of_a_pass, work_of_moves
from ratemix._utils.arrays import Floats, Integers

FIRST_STAGE = 32  # iterations
EARLY = 128  # until then the chains are leaving their starts
SHORTEST_WARMUP = 1024
SETTLED_SIZE = 200  # effective draws in one stage
AIMED_SIZE = 3000  # effective kept draws: about 2,000 even if the estimate is well out
WARMUP_WORK = 3e10  # the caps, over all chains, in the unit of `work_of_moves`
SAMPLING_WORK = 1.2e11
# With a spread or a tariff a draw may cost far more, and the aim comes down towards the least that
# passes the diagnostics. It is met in full for this much work, or so many passes over the data.
_LEAST_AIMED_SIZE, _SMALL_WORK, _SMALL_PASSES = 1000, 3e9, 20_000
_SETTLED_SHARE = 0.12  # of that aim
_DRAWS_PER_STAGE = 1024  # a longer stage is thinned
_MEASURED_COEFFICIENTS = 40
_FEWEST_DRAWS_PER_STAGE = 128  # with a sketch, whose excursions end at each draw
_EXCURSION_SHARE = 0.25  # of the autocorrelation time, as the kept draws will be
_MOST_SKETCHES = 4  # attempts
_GOOD_SHARE, _LEAST_SHARE = 0.9, 0.65  # of excursions that pass
_LEAST_RETURN = 8  # the work still to come, over that of finding a sketch


def warm_up(chains: ChainGroup, options: Options, progress: Progress) -> tuple[int, int]:
    """Run the warm-up, and return its length and the thinning."""
    iterations = None if options.warmup is None else options.warmup * options.chains
    progress.begin("warming up", iterations, "iterations")
    stages: list[Stage] = []
    done, length, is_rebuilt, sketches = 0, FIRST_STAGE, False, 0
    while done != options.warmup:
        if stages:
            chains.plan = tuned_plan(chains.plan, chains.target, stages[-1], done <= EARLY)
            if chains.target.quadratic is not None and done >= EARLY:
                chains.place(guided(chains.target, chains.positions()), chains.positions())
        if done > FIRST_STAGE and not is_rebuilt:  # new rows need no longer a trial
            length *= 2
        if options.warmup is not None:
            length = min(length, options.warmup - done)
        stage, traces = _run_stage(chains, length, stages[-1] if stages else None, progress)
        done += length
        if chains.passed_share() < _LEAST_SHARE:
            # The sketch leads the chains astray, so this stage says nothing of the plan.
            chains.place(replace(chains.target, sketch=None), chains.positions())
            is_rebuilt, sketches = True, _MOST_SKETCHES
            if done != options.warmup:
                continue
        else:
            stages.append(stage)
        is_out_of_work = sum(total(each.work_by_move) for each in stages) > WARMUP_WORK / 2
        wanted = (
            _SETTLED_SHARE * _aim(stage, chains.target) if stage.further_sizes else SETTLED_SIZE
        )
        is_settled = done >= SHORTEST_WARMUP and (stage.effective_size >= wanted or is_out_of_work)
        # The check reads every risk, so it runs once on the way and whenever warm-up might end.
        is_due = is_settled or done in (SHORTEST_WARMUP // 2, options.warmup)
        had_surrogate = chains.target.surrogate is not None
        is_refined = is_due and _refine_rows(chains, traces)
        is_rebuilt = is_refined and had_surrogate and is_settled
        if options.warmup is None and is_settled and not is_refined:
            break
        # A sketch needs a further stage as its trial.
        if SHORTEST_WARMUP // 2 <= done != options.warmup and sketches < _MOST_SKETCHES:
            sketches += _sketch(chains, stage, traces, sketches)
    return done, options.thin or _thinning(stages, options, chains.target)


def _run_stage(
    chains: ChainGroup, length: int, last: Stage | None, progress: Progress
) -> tuple[Stage, tuple[Trace, ...]]:
    plan, thin = chains.plan, -(-length // _DRAWS_PER_STAGE)
    if chains.target.sketch is not None and last is not None:
        excursion = math.ceil(_EXCURSION_SHARE * _autocorrelation_time(last, len(chains.streams)))
        thin = max(thin, min(excursion, length // _FEWEST_DRAWS_PER_STAGE))
    kept, left_over = divmod(length, thin)
    if left_over:
        chains.advance(1, left_over, progress.advance)
    halves = []
    for trial, first, end in zip(trial_plans(plan), (0, kept // 2), (kept // 2, kept), strict=True):
        chains.plan = trial
        halves.append(
            chains.advance(end - first, thin, progress.advance, measures=True, earlier_draws=first)
        )
    chains.plan = plan
    traces = tuple(map(joined, zip(*(half[0] for half in halves), strict=True)))
    tallies = np.array([half[1] for half in halves])
    draws = Draws(traces, 1.0, 0.0)
    log_mean = np.log(draws.mixing_moments[0] + np.finfo(float).tiny)
    k_size, mean_size, likelihood_size = map(_size, (draws.k, log_mean, draws.log_likelihood))
    if chains.target.sketch is not None:  # its sweeps are often refused, and then the tails lag
        mean_size = min(mean_size, _size(np.log(draws.mixing_moments[1] + np.finfo(float).tiny)))
    k = float(draws.sizes.mean())
    work = work_of_moves(chains.target.moved_on, k, plan.steps)
    possible = np.ones(len(work))
    if draws.has_spread:  # k is often too small for a move, which says nothing of its step
        possible = (draws.k.reshape(-1, 1) >= LEAST_K).mean(axis=0)
    further = _further_sizes(draws, chains.target)
    unsketched = total(tallies[..., 0].sum(axis=0) * work_of_moves(chains.target, k, plan.steps))
    sizes = k_size, mean_size, likelihood_size, further
    return Stage(length, tallies, work, unsketched, possible, *sizes), traces


def _size(values: Floats | Integers) -> float:
    """The effective size, which for a constant is the number of draws."""
    return float(np.nan_to_num(effective_size(values), nan=values.size))


def _further_sizes(draws: Draws, target: Target) -> dict[str, float]:
    """The effective size of the shape, the persistence and the slower coefficients, if learned."""
    sizes, spread, design = {}, target.prior.spread, target.data.design
    if spread is not None:
        variance = draws.mixing_moments[1] + np.finfo(float).tiny
        sizes["shape"] = min(_size(np.log(draws.spread_shape)), _size(np.log(variance)))
        if spread.persistence is None:
            sizes["persistence"] = _size(draws.persistence)
    if design is not None:
        places = np.linspace(len(design.terms), draws.tariff.shape[2] - 1, _MEASURED_COEFFICIENTS)
        found = [_size(draws.tariff[..., j]) for j in np.unique(places.astype(int))]
        sizes["tariff"] = float(np.quantile(found, 0.05))
    return sizes


def _refine_rows(chains: ChainGroup, traces: tuple[Trace, ...]) -> bool:
    """Refine the rows that the chains see, if they are not accurate. Returns whether it had to."""
    target, positions, chains.check = refined(chains.target, traces, chains.positions())
    if target is chains.target:
        return False
    chains.place(target, positions)
    return True


def _sketch(chains: ChainGroup, stage: Stage, traces: tuple[Trace, ...], attempts: int) -> bool:
    """Find a sketch, or a better one, if that is worth its work. Returns whether it tried."""
    target = chains.target
    if target.sketch is None:
        to_come = _aim(stage, target) * total(stage.work_by_move) / stage.effective_size
        k = float(Draws(traces, 1.0, 0.0).sizes.mean())
        is_wanted = can_be_sketched(target) and not chains.plan.classic
        is_wanted = is_wanted and to_come > _LEAST_RETURN * work_of_sketching(target, k)
    else:
        is_wanted = chains.passed_share() < _GOOD_SHARE
    if not is_wanted:
        return False
    if (sketch := fitted_sketch(target, traces, attempts)) is not None:
        chains.place(replace(target, sketch=sketch), chains.positions())
    return True


def _autocorrelation_time(stage: Stage, chains: int) -> float:
    return stage.length * chains / stage.effective_size


def _aim(stage: Stage, target: Target) -> float:
    """The effective size that the kept draws are to have."""
    if not stage.further_sizes:
        return AIMED_SIZE
    if target.data.design is None:
        small, work = _SMALL_WORK, total(stage.work_by_move)
    else:  # few iterations lie between two draws, and the tests of a sketch are much of the cost
        small, work = _SMALL_WORK / 2, stage.unsketched_work
    small = max(small, _SMALL_PASSES * work_of_a_pass(target.data))
    affordable = stage.effective_size * small / max(work, 1)
    return min(max(affordable, _LEAST_AIMED_SIZE), AIMED_SIZE)


def _thinning(stages: list[Stage], options: Options, target: Target) -> int:
    if not stages:
        return 1
    stage = max(reversed(stages), key=lambda stage: stage.length)
    iterations, kept = stage.length * options.chains, options.draws * options.chains
    autocorrelation_time = _autocorrelation_time(stage, options.chains)
    # Draws twice that time apart are as good as independent; those very close are a waste to keep.
    least_share = 0.1 if stage.further_sizes else 0.25
    share = min(max(_aim(stage, target) / kept, least_share), 2)
    affordable = int(SAMPLING_WORK / (kept * max(total(stage.work_by_move), 1) / iterations))
    return max(1, min(math.ceil(autocorrelation_time * share), affordable))
