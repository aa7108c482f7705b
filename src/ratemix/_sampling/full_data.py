"""The likelihood of all the data at any position, for the checks and the choices of warm-up."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from queue import Empty, SimpleQueue
from typing import TypeVar

import numpy as np
import scipy

from ratemix._core.evaluator import Evaluator
from ratemix._data.histories import Histories
from ratemix._design.design import Design
from ratemix._sampling.packing import PackedRows, pack
from ratemix._sampling.panel_layout import merged_periods
from ratemix._sampling.position import Position
from ratemix._sampling.prior_tables import PriorTables
from ratemix._sampling.tariff_layout import (
    PackedObservations,
    PackedTariff,
    PackedTerms,
    packed_observations,
    packed_terms,
)
from ratemix._utils.arrays import Floats

Item = TypeVar("Item")
Result = TypeVar("Result")

_ROWS_WORTH_A_THREAD = 5000


@dataclass(frozen=True, eq=False)
class FullData:
    """The informative histories, for rates in the core's unit, and the design of any tariff."""

    rows: Histories
    kind: str  # of column
    prior: PriorTables
    kernel: str
    design: Design | None = None
    threads: int = 1
    _idle: SimpleQueue[tuple[int, Evaluator]] = field(default_factory=SimpleQueue, init=False)

    @cached_property
    def packed(self) -> PackedRows:
        return pack(self.rows, self.kind)

    @cached_property
    def terms(self) -> PackedTerms:
        assert self.design is not None
        return packed_terms(self.design)

    @cached_property
    def observations(self) -> PackedObservations:
        assert self.design is not None
        return packed_observations(self.design, self.rows, self.packed)

    @property
    def observation_count(self) -> int:
        return len(self.rows if self.rows.observations is None else self.rows.observations.counts)

    @cached_property
    def free_of_rates(self) -> float:
        """The terms of the log-likelihood that hold no parameter.

        How a risk's claims fall on its observations counts only by how much likelier the model
        makes that than their exposures alone do. So every model scores the same event.
        """
        rows = self.rows
        has_claims = rows.counts > 0
        if rows.highest_counts is not None:
            has_claims &= rows.highest_counts == rows.counts
        counts, exposure = rows.counts[has_claims], rows.exposure[has_claims]
        terms = counts * np.log(exposure) - scipy.special.gammaln(counts + 1)
        total = float((rows.multiplicity[has_claims] * terms).sum())
        if self.kind == "drift":
            assert rows.observations is not None
            periods = merged_periods(rows.observations)[0]
            by_period = scipy.special.xlogy(periods.counts, periods.exposure)
            total -= float((rows.multiplicity[periods.history] * by_period).sum())
        return total

    def as_poisson(self) -> "FullData":
        """The same data under point classes."""
        kind = point_kind(self.rows)
        other = replace(self, kind=kind, prior=replace(self.prior, spread=None))
        if self.kind != "drift":  # then they are laid out alike
            packed = replace(self.packed, kind=kind)
            vars(other).update(packed=packed, terms=self.terms, observations=self.observations)
        return other

    def with_exposures_times(self, factors: Floats) -> "FullData":
        """The same data, but for a factor on each observation's exposure under the tariff."""
        other, exposure = replace(self), self.observations.exposure * factors
        observations = replace(self.observations, exposure=exposure)
        vars(other).update(packed=self.packed, terms=self.terms, observations=observations)
        return other

    def at(
        self, positions: Sequence[Position], read: Callable[[Evaluator], Result]
    ) -> list[Result]:
        """What `read` finds at each position. The threads have no bearing on it."""
        room = max(len(position.components) for position in positions)
        tariff = None if self.design is None else PackedTariff(self.terms, None, self.observations)
        packed = self.packed

        def at_one(position: Position) -> Result:
            try:
                size, evaluator = self._idle.get_nowait()
            except Empty:
                size = 0
            if size < room:
                size, evaluator = room, new_evaluator(packed, self.prior, self.kernel, tariff, room)
            evaluator.set_position(*position)
            result = read(evaluator)
            self._idle.put((size, evaluator))
            return result

        return self.mapped(at_one, positions)

    def mapped(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """The work on each item, on threads if the data are large enough to gain by them."""
        if self.threads == 1 or len(items) == 1 or self.observation_count < _ROWS_WORTH_A_THREAD:
            return [work(item) for item in items]
        pool = ThreadPoolExecutor(self.threads, thread_name_prefix="ratemix")
        try:
            return list(pool.map(work, items))
        finally:
            pool.shutdown(cancel_futures=True)


def point_kind(rows: Histories) -> str:
    """The kind of column that point classes have on these rows."""
    return "points" if rows.highest_counts is None else "points with ranges"


def new_evaluator(
    rows: PackedRows, prior: PriorTables, kernel: str, tariff: PackedTariff | None, room: int
) -> Evaluator:
    """One that takes any number of classes up to `room`."""
    any_k = replace(prior, k_max=room, log_k=np.zeros(room + 2))
    return Evaluator(rows, any_k, np.random.SFC64(0), kernel, tariff)
