"""The posterior that the chains sample: the rows they see, the prior, and any tariff."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ratemix._core.chain import Chain
from ratemix._core.excursion import SketchedChain
from ratemix._data.compression import compress
from ratemix._data.histories import Histories
from ratemix._data.range_groups import in_each_range
from ratemix._design.design import Design
from ratemix._models.model import Model
from ratemix._sampling.full_data import FullData, new_evaluator, point_kind
from ratemix._sampling.packing import PackedRows, pack
from ratemix._sampling.position import Position
from ratemix._sampling.prior_tables import PriorTables, prior_tables
from ratemix._sampling.surrogate import Surrogate
from ratemix._sampling.tariff_layout import PackedTariff, Quadratic
from ratemix._utils.arrays import Floats, Integers

_ROWS_PER_CHUNK = 1 << 14  # small enough for a chunk's columns to stay in the cache


class Sketch(NamedTuple):
    """Some of a target's rows, with new multiplicities, on which most moves are made."""

    rows: Integers
    multiplicity: Floats


@dataclass(frozen=True)
class Target:
    """The chains see the full data, unless a level of quadrature or a surrogate is given."""

    data: FullData
    unit: float
    level: int | None = None
    surrogate: Surrogate | None = None
    quadratic: Quadratic | None = None  # guides the moves of a tariff on the full data
    sketch: Sketch | None = None  # changes how the chains move, and not what they sample

    @property
    def prior(self) -> PriorTables:
        return self.data.prior

    @cached_property
    def rows(self) -> Histories:
        if self.surrogate is not None:
            return self.surrogate.rows
        if (level := self.level) is None:
            return self.data.rows
        return in_each_range(self.data.rows, lambda alike: compress(alike, level))

    @cached_property
    def packed(self) -> PackedRows:
        if self.rows is self.data.rows:
            return self.data.packed
        return pack(self.rows, self.data.kind, all_weighted=self.surrogate is not None)

    @cached_property
    def tariff(self) -> PackedTariff | None:
        data, surrogate = self.data, self.surrogate
        if data.design is None:
            return None
        if surrogate is None:
            return PackedTariff(data.terms, self.quadratic, data.observations)
        sensitivity = np.zeros((len(self.packed.count), len(surrogate.centre)))
        sensitivity[self.packed.row_of_history] = surrogate.sensitivity
        return PackedTariff(data.terms, surrogate.quadratic, None, surrogate.centre, sensitivity)

    @cached_property
    def log_likelihood_constant(self) -> float:
        """What turns the core's log-likelihood into that of the counts."""
        if self.surrogate is None:
            return self.packed.saturated_log_likelihood + self.data.free_of_rates
        saturated = self.data.packed.saturated_log_likelihood
        return saturated + self.data.free_of_rates + self.surrogate.constant

    @cached_property
    def moved_on(self) -> "Target":
        """What most moves see: the sketch, or else this target."""
        if self.sketch is None:
            return self
        if self.sketch.rows.max() >= len(self.rows):
            raise ValueError("the run is damaged: its sketch has rows that its data lack")
        rows = replace(self.rows.take(self.sketch.rows), multiplicity=self.sketch.multiplicity)
        return Target(replace(self.data, rows=rows), self.unit, quadratic=self.quadratic)

    def new_chain(self, bit_generator: np.random.BitGenerator) -> Chain:
        own = self.packed, self._prior_of_sweep, bit_generator, self.data.kernel, self.tariff
        if self.sketch is None:
            return Chain(*own)
        return SketchedChain(*own, self.moved_on.new_chain(bit_generator))

    @cached_property
    def _prior_of_sweep(self) -> PriorTables:
        """Rows that stand in for the data need not have as many risks."""
        return self.prior.for_risks(self.packed.risks)

    def quadrature_error(self, positions: list[Position]) -> float:
        """The largest error in the total log-likelihood at these positions."""
        if self.level is None:
            return 0.0
        error, full = self._log_likelihoods(self.packed, positions), self.data.rows
        for start in range(0, len(full), _ROWS_PER_CHUNK):
            chunk = full.take(slice(start, start + _ROWS_PER_CHUNK))
            error -= self._log_likelihoods(pack(chunk, self.data.kind), positions)
        # With a spread most of the error is the same everywhere, which moves no posterior.
        return float(np.abs(error).max() if self.prior.spread is None else np.ptp(error))

    def _log_likelihoods(self, rows: PackedRows, positions: list[Position]) -> Floats:
        room = max(len(position.components) for position in positions)
        evaluator = new_evaluator(rows, self.prior, self.data.kernel, None, room)
        found = np.full(len(positions), rows.saturated_log_likelihood)
        for i, position in enumerate(positions):
            evaluator.set_position(*position)
            found[i] += evaluator.log_likelihood()
        return found


def full_data(
    model: Model, rows: Histories, unit: float, kernel: str, design: Design | None, threads: int
) -> FullData:
    """The data of a model, for informative rows whose rates are measured in `unit`."""
    prior = prior_tables(model, unit, round(rows.multiplicity.sum()))
    if design is not None and not (design.coefficient_count and len(rows)):
        design = None
    if prior.spread is None:
        kind = point_kind(rows)
    else:
        kind = "drift" if prior.spread.drifts and len(rows) else "spread"
    return FullData(rows, kind, prior, kernel, design, threads)
