"""Takes a run from its start, or from where it stopped, to the draws that were asked for."""

import time
import warnings
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from ratemix._core.vector import chosen_kernel
from ratemix._data.histories import Histories
from ratemix._design.design import Design
from ratemix._models.model import Model
from ratemix._sampling.approximation import checked, first_target
from ratemix._sampling.chain_group import ChainGroup
from ratemix._sampling.draws import Draws, Trace, joined
from ratemix._sampling.moves import MOVES
from ratemix._sampling.plan import classic_plan
from ratemix._sampling.position import Position
from ratemix._sampling.prior_tables import rate_unit
from ratemix._sampling.progress import Progress
from ratemix._sampling.run import Run
from ratemix._sampling.run_options import Options
from ratemix._sampling.streams import StreamState, state_of
from ratemix._sampling.target import Target, full_data
from ratemix._sampling.tuning import first_plan, with_tariff_moves
from ratemix._sampling.warmup import warm_up
from ratemix._utils.arrays import Floats
from ratemix._utils.silence import ignoring_underflow
from ratemix._version import __version__

_CHECKED_DRAWS = 16
_SEGMENT_SECONDS = 0.5  # about the most that an interrupt loses
_LEAST_SAVE_INTERVAL = 1.0  # seconds
_SAVE_SHARE = 0.05  # of the time, at most


class _Reached(NamedTuple):
    """The run at the end of its last whole segment, when all chains were level."""

    segments: tuple[tuple[Trace, ...], ...]
    draws: int
    tallies: Floats
    positions: tuple[Position, ...]
    stream_states: tuple[StreamState, ...]


class Sampler:
    """Chains that have warmed up. The clock cuts their run into segments, but sets no draw."""

    def __init__(self, chains: ChainGroup, options: Options, warmup: int, thin: int) -> None:
        self._chains, self._options, self._warmup, self._thin = chains, options, warmup, thin
        self._reached = _Reached((), 0, np.zeros((len(MOVES), 2)), (), ())

    @classmethod
    @ignoring_underflow()
    def warmed_up(
        cls,
        rows: Histories,
        model: Model,
        design: Design | None,
        options: Options,
        threads: int,
        bar: Progress,
    ) -> Self:
        """Start new chains and run their warm-up."""
        unit = rate_unit(rows, model._rate_prior)
        data = full_data(model, rows.informative(unit), unit, chosen_kernel(), design, threads)
        is_auto = options.moves == "auto" or data.prior.has_one_gamma
        target, start = first_target(data, unit, is_auto and options.quadrature)
        if is_auto:
            plan = first_plan(target)
        else:
            plan = with_tariff_moves(classic_plan(options.moves, target), target)
        chains = ChainGroup.started(target, plan, options.seed, options.chains, threads, start)
        return cls(chains, options, *warm_up(chains, options, bar))

    @classmethod
    def resumed(
        cls,
        rows: Histories,
        model: Model,
        design: Design | None,
        run: Run,
        options: Options,
        threads: int,
    ) -> Self:
        """Take up a run, to go on to `options.draws`."""
        now = __version__, chosen_kernel()
        if (run.version, run.kernel) != now:
            warnings.warn(
                f"a run of ratemix {run.version} on the {run.kernel} kernel is continued by "
                f"{now[0]} on {now[1]}; its draws are sound, but not those of one unbroken run",
                stacklevel=5,
            )
        unit = run.draws.unit
        level = run.quadrature.level if run.quadrature and run.surrogate is None else None
        data = full_data(model, rows.informative(unit), unit, chosen_kernel(), design, threads)
        target = Target(data, unit, level, run.surrogate, run.quadratic, run.sketch)
        sampler = cls(ChainGroup.resumed(target, run, threads), options, run.warmup, run.thin)
        sampler._reached = _Reached(
            (run.draws.traces,), run.draws.k.shape[1], run.tallies, run.positions, run.stream_states
        )
        return sampler

    @property
    def has_draws(self) -> bool:
        return self._reached.draws > 0

    def finish(self, bar: Progress, save: Callable[[Run], None] | None = None) -> None:
        """Take the remaining draws. `save` gets the run so far, now and then."""
        options, chains = self._options, self._chains
        remaining = options.draws - self._reached.draws
        bar.begin("sampling", options.chains * remaining * self._thin, "iterations")
        length, save_at = 1, 0.0
        while remaining > 0:
            started, length = time.monotonic(), min(length, remaining)
            traces, tallies = chains.advance(
                length, self._thin, bar.advance, earlier_draws=self._reached.draws
            )
            self._reached = _Reached(
                (*self._reached.segments, traces),
                self._reached.draws + length,
                self._reached.tallies + tallies[:, :2],
                tuple(chains.positions()),
                tuple(map(state_of, chains.streams)),
            )
            remaining -= length
            now = time.monotonic()
            length = max(1, int(length * _SEGMENT_SECONDS / max(now - started, 1e-3)))
            if save is not None and remaining and now >= save_at:
                save(self.run(is_final=False))
                save_at = now + max(_LEAST_SAVE_INTERVAL, (time.monotonic() - now) / _SAVE_SHARE)

    @ignoring_underflow()
    def run(self, *, is_final: bool) -> Run:
        """The run up to its last whole segment.

        Checking the quadrature reads every risk, so until the end the last check stands.
        """
        reached, target = self._reached, self._chains.target
        traces = tuple(joined(parts) for parts in zip(*reached.segments, strict=True))
        self._reached = reached._replace(segments=(traces,))
        if is_final or self._chains.check is None:
            self._chains.check = checked(target, traces, _CHECKED_DRAWS)
        return Run(
            options=self._options,
            warmup=self._warmup,
            thin=self._thin,
            plan=self._chains.plan,
            quadrature=self._chains.check,
            draws=Draws(traces, target.unit, target.log_likelihood_constant),
            tallies=reached.tallies,
            positions=reached.positions,
            stream_states=reached.stream_states,
            kernel=target.data.kernel,
            surrogate=target.surrogate,
            quadratic=target.quadratic,
            sketch=target.sketch,
        )
