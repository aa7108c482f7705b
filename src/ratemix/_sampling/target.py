"""The posterior that the chains sample: the rows they see, and the prior."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ratemix._core.chain import MOVES, Chain
from ratemix._data.compression import compress
from ratemix._data.histories import Histories
from ratemix._sampling.packing import PackedRows, pack
from ratemix._sampling.prior_tables import PriorTables, SampledModel, prior_tables
from ratemix._utils.arrays import Floats

_ROWS_PER_CHUNK = 1 << 14  # small enough for a chunk's columns to stay in the cache


@dataclass(frozen=True)
class Target:
    """A model given some rows, which quadrature compresses unless `level` is None."""

    model: SampledModel
    full_rows: Histories  # the informative ones, for rates in `unit`
    unit: float
    kernel: str
    level: int | None = None

    @cached_property
    def rows(self) -> Histories:
        return self.full_rows if self.level is None else compress(self.full_rows, self.level)

    @cached_property
    def packed(self) -> PackedRows:
        return pack(self.rows)

    @cached_property
    def prior(self) -> PriorTables:
        return prior_tables(self.model, self.unit, round(self.rows.multiplicity.sum()))

    @cached_property
    def log_likelihood_constant(self) -> float:
        """What turns the core's log-likelihood into that of the Poisson counts."""
        counts, exposure, multiplicity = self.full_rows.take(
            slice(int(np.searchsorted(self.full_rows.counts, 1)), None)
        )
        free_of_rates = counts * np.log(exposure) - scipy.special.gammaln(counts + 1)
        return self.packed.saturated_log_likelihood + float((multiplicity * free_of_rates).sum())

    def new_chain(self, bit_generator: np.random.BitGenerator) -> Chain:
        return Chain(self.packed, self.prior, bit_generator, self.kernel)

    def quadrature_error(self, mixtures: list[Floats]) -> float:
        """The largest error in the total log-likelihood, at the `components` of some positions."""
        if self.level is None:
            return 0.0
        error = self._log_likelihoods(self.packed, mixtures)
        for start in range(0, len(self.full_rows.counts), _ROWS_PER_CHUNK):
            chunk = self.full_rows.take(slice(start, start + _ROWS_PER_CHUNK))
            error -= self._log_likelihoods(pack(chunk), mixtures)
        return float(np.abs(error).max())

    def _log_likelihoods(self, rows: PackedRows, mixtures: list[Floats]) -> Floats:
        chain = Chain(rows, self.prior, np.random.SFC64(0), self.kernel)
        found = np.full(len(mixtures), rows.saturated_log_likelihood)
        for i, components in enumerate(mixtures):
            chain.set_position(components, 0, 0, 1, np.zeros(len(MOVES), np.uint8), 0)
            found[i] += chain.log_likelihood()
        return found
