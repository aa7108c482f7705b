"""A whole run: warm-up, then the kept draws, with all that is needed to continue it."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

from ratemix._arrays import Floats
from ratemix._core.vector import chosen_kernel
from ratemix._sampling.draws import Draws
from ratemix._sampling.ensemble import Ensemble
from ratemix._sampling.options import Options
from ratemix._sampling.plan import Plan, classic_plan
from ratemix._sampling.position import Position
from ratemix._sampling.prior_tables import SampledModel, rate_unit
from ratemix._sampling.progress import Progress
from ratemix._sampling.rows import WeightedRows
from ratemix._sampling.target import Target
from ratemix._sampling.tuning import first_plan
from ratemix._sampling.warmup import quadrature_if_it_pays, sampled_mixtures, warm_up
from ratemix._version import __version__

_CHECKED_DRAWS = 16


@dataclass(frozen=True)
class Quadrature:
    """How the rows were compressed, and at what cost in accuracy."""

    level: int
    rows: int
    error: float  # the largest in the total log-likelihood, at some of the kept draws


@dataclass(frozen=True)
class Run:
    """The draws and how they came about."""

    options: Options  # as given
    warmup: int
    thin: int
    plan: Plan
    quadrature: Quadrature | None
    draws: Draws
    tallies: Floats  # (moves, 3): tried, evaluated and accepted after warm-up
    positions: tuple[Position, ...]  # where the chains stopped
    stream_states: tuple[Any, ...]  # of their random bits
    kernel: str
    version: str = __version__


def sample(
    rows: WeightedRows, model: SampledModel, options: Options, threads: int, progress: Progress
) -> Run:
    """Sample a model's posterior."""
    unit = rate_unit(rows, model._rate_prior)
    target = Target(model, rows.informative(unit), unit, chosen_kernel())
    if options.moves != "auto":
        plan = classic_plan(options.moves, target.prior)
    else:
        target = quadrature_if_it_pays(target, 0) if options.quadrature else target
        plan = first_plan(target)
    ensemble = Ensemble.started(target, plan, options.seed, options.chains, threads)
    with closing(progress):
        warmup, thin = warm_up(ensemble, options, progress)
        progress.begin("sampling", options.chains * options.draws * thin, "iterations")
        traces, tallies = ensemble.advance(options.draws, thin, progress.advance)

    target, quadrature = ensemble.target, None
    if target.level is not None:
        error = target.quadrature_error(sampled_mixtures(traces, _CHECKED_DRAWS))
        quadrature = Quadrature(target.level, len(target.rows.counts), error)
    return Run(
        options=options,
        warmup=warmup,
        thin=thin,
        plan=ensemble.plan,
        quadrature=quadrature,
        draws=Draws(traces, unit, target.log_likelihood_constant),
        tallies=tallies,
        positions=tuple(ensemble.positions()),
        stream_states=tuple(stream.state for stream in ensemble.streams),
        kernel=target.kernel,
    )
