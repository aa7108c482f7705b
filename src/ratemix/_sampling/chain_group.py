"""The chains of one run, which move together."""

from collections.abc import Callable, Sequence

import numpy as np

from ratemix._sampling.draws import Trace
from ratemix._sampling.plan import Plan
from ratemix._sampling.position import Position, starting_position
from ratemix._sampling.recorder import Recorder, record
from ratemix._sampling.run import Run
from ratemix._sampling.streams import Stream, spawned_streams, stream_at
from ratemix._sampling.target import Target
from ratemix._utils.arrays import Floats

_MOST_ROWS_OF_A_QUICK_ITERATION = 10_000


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
        self.quadrature_error: float | None = None  # at its last check, if there has been one
        self._place(target, positions)

    @classmethod
    def started(
        cls, target: Target, plan: Plan, seed: int, chains: int, threads: int
    ) -> "ChainGroup":
        """New chains, at dispersed positions."""
        streams = spawned_streams(seed, chains)
        positions = [
            starting_position(chain, target.rows, target.prior, np.random.Generator(stream))
            for chain, stream in enumerate(streams)
        ]
        return cls(target, plan, streams, positions, threads)

    @classmethod
    def resumed(cls, target: Target, run: Run, threads: int) -> "ChainGroup":
        """The chains of a run, from where it stopped."""
        streams = [stream_at(state) for state in run.stream_states]
        group = cls(target, run.plan, streams, run.positions, threads)
        group.quadrature_error = run.quadrature.error if run.quadrature else None
        return group

    def positions(self) -> list[Position]:
        return [Position(*recorder.chain.position()) for recorder in self.recorders]

    def move_to(self, target: Target) -> None:
        """Carry on from the same positions on other rows."""
        self._place(target, self.positions())

    def advance(
        self, draws: int, thin: int, report: Callable[[int], None], *, measures: bool = False
    ) -> tuple[tuple[Trace, ...], Floats]:
        """Each chain's next draws, and the tallies of the moves over all chains."""
        for recorder in self.recorders:
            recorder.chain.set_plan(*self.plan)
            recorder.chain.measures_progress = measures
        is_slow = len(self.target.rows.counts) > _MOST_ROWS_OF_A_QUICK_ITERATION
        traces = record(self.recorders, draws, thin, self.threads, report, is_slow=is_slow)
        return traces, np.sum([each.chain.take_tallies() for each in self.recorders], axis=0)

    def _place(self, target: Target, positions: Sequence[Position]) -> None:
        self.target = target
        self.recorders = [Recorder(target.new_chain(stream)) for stream in self.streams]
        for recorder, position in zip(self.recorders, positions, strict=True):
            recorder.chain.set_position(*position)
