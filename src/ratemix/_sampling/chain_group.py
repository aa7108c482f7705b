"""The chains of one run, which move together."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ratemix._core.excursion import SketchedChain
from ratemix._sampling.draws import Trace
from ratemix._sampling.plan import Plan
from ratemix._sampling.position import Position, starting_position
from ratemix._sampling.recorder import Recorder, record
from ratemix._sampling.run import Quadrature, Run
from ratemix._sampling.streams import Stream, spawned_streams, stream_at
from ratemix._sampling.target import Target
from ratemix._utils.arrays import Floats

_MOST_ROWS_OF_A_QUICK_ITERATION = 10_000
_LONGEST_EXCURSION = 64  # iterations


class ChainGroup:
    """Chains on one target under one plan, each with its own stream of random bits."""

    def __init__(
        self,
        target: Target,
        plan: Plan,
        streams: Sequence[Stream],
        positions: Sequence[Position],
        threads: int,
    ) -> None:
        self.streams, self.threads, self.plan = streams, threads, plan
        self.check: Quadrature | None = None  # the last one of the rows, if there has been one
        self.place(target, positions)

    @classmethod
    def started(
        cls,
        target: Target,
        plan: Plan,
        seed: int,
        chains: int,
        threads: int,
        start: Position | None,
    ) -> "ChainGroup":
        """New chains, at dispersed positions. `start` has the tariff that they begin with."""
        streams, tariff = spawned_streams(seed, chains), None if start is None else start.further
        positions = [
            starting_position(chain, target.rows, target.prior, np.random.Generator(stream), tariff)
            for chain, stream in enumerate(streams)
        ]
        return cls(target, plan, streams, positions, threads)

    @classmethod
    def resumed(cls, target: Target, run: Run, threads: int) -> "ChainGroup":
        """The chains of a run, from where it stopped."""
        streams = [stream_at(state) for state in run.stream_states]
        group = cls(target, run.plan, streams, run.positions, threads)
        group.check = run.quadrature
        return group

    def positions(self) -> list[Position]:
        return [Position(*recorder.chain.position()) for recorder in self.recorders]

    def passed_share(self) -> float:
        """Of the excursions in the last `advance`; 1 if there were none."""
        chains = [each.chain for each in self.recorders if isinstance(each.chain, SketchedChain)]
        tried = sum(chain.excursions for chain in chains)
        return sum(chain.accepted_excursions for chain in chains) / tried if tried else 1.0

    def advance(
        self,
        draws: int,
        thin: int,
        report: Callable[[int], None],
        *,
        measures: bool = False,
        earlier_draws: int = 0,
    ) -> tuple[tuple[Trace, ...], Floats]:
        """Each chain's next draws, and the tallies of the moves over all chains."""
        span = 1 if self.target.sketch is None else math.ceil(thin / -(-thin // _LONGEST_EXCURSION))
        for recorder in self.recorders:
            recorder.chain.set_plan(*self.plan)
            recorder.chain.span = span
            recorder.chain.measures_progress, recorder.earlier_draws = measures, earlier_draws
        is_slow = len(self.target.rows) > _MOST_ROWS_OF_A_QUICK_ITERATION
        traces = record(self.recorders, draws, thin, self.threads, report, is_slow=is_slow)
        return traces, np.sum([each.chain.take_tallies() for each in self.recorders], axis=0)

    def place(self, target: Target, positions: Sequence[Position]) -> None:
        """Carry on from these positions on this target."""
        self.target, has_spread = target, target.prior.spread is not None
        self.recorders = [Recorder(target.new_chain(stream), has_spread) for stream in self.streams]
        for recorder, position in zip(self.recorders, positions, strict=True):
            recorder.chain.set_position(*position)
