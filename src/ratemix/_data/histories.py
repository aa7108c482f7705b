"""Histories: the one type in which claims experience travels to the sampler and the prices."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratemix._utils.arrays import Floats, Integers

_ROWS_PER_SORT = 1 << 18


@dataclass(frozen=True)
class Factor:
    """One rating factor, with a value for each observation."""

    values: Floats | Integers  # the numbers, or each level's place in `levels`
    levels: NDArray[Any] | None = None  # the distinct labels; None for a factor of numbers

    def take(self, selection: Integers) -> "Factor":
        return Factor(self.values[selection], self.levels)


@dataclass(frozen=True)
class Observations:
    """The rows that histories were summed from, sorted by history and then by period."""

    history: Integers  # whose each row is; every history has at least one
    counts: Floats
    exposure: Floats
    step: Integers | None = None  # the row's period, in steps from the first fitted period
    factors: Mapping[str, Factor] = field(default_factory=dict)

    @cached_property
    def starts(self) -> Integers:
        """Where each history's rows begin, and then where the last one's end."""
        return np.append(0, np.cumsum(np.bincount(self.history)))

    def of_histories(self, chosen: Integers) -> "Observations":
        """The rows of the chosen histories, which are numbered afresh in that order."""
        sizes = self.starts[chosen + 1] - self.starts[chosen]
        history = np.repeat(np.arange(len(chosen)), sizes)
        rows = np.arange(len(history)) + (self.starts[chosen] - np.cumsum(sizes) + sizes)[history]
        return Observations(
            history,
            self.counts[rows],
            self.exposure[rows],
            None if self.step is None else self.step[rows],
            {name: factor.take(rows) for name, factor in self.factors.items()},
        )


@dataclass(frozen=True)
class Histories:
    """The claims experience of some risks. The arrays have a value for each history."""

    counts: Floats  # in all periods; the lowest count of a range
    exposure: Floats
    multiplicity: Floats  # how many risks have it; quadrature makes that fractional
    highest_counts: Floats | None = None  # of each range, inf if it is open; None without ranges
    observations: Observations | None = None  # None where the model needs only the totals

    def __len__(self) -> int:
        return len(self.counts)

    def take(self, selection: Integers | slice) -> "Histories":
        """The selected histories, in that order."""
        observations = self.observations
        if observations is not None:
            observations = observations.of_histories(np.arange(len(self))[selection])
        return Histories(
            self.counts[selection],
            self.exposure[selection],
            self.multiplicity[selection],
            None if self.highest_counts is None else self.highest_counts[selection],
            observations,
        )

    def informative(self, unit: float) -> "Histories":
        """Those that bear on the posterior, with exposures for rates measured in `unit`."""
        bears = (self.exposure > 0) & (self.multiplicity > 0)
        kept = self if bears.all() else self.take(np.flatnonzero(bears))
        observations = kept.observations
        if observations is not None:
            observations = replace(observations, exposure=observations.exposure * unit)
        return replace(kept, exposure=kept.exposure * unit, observations=observations)


class DistinctHistories(NamedTuple):
    """The different histories among some entries, and which of them each entry has."""

    rows: Histories
    row_of_entry: Integers


def distinct_histories(
    counts: Integers, exposure: Floats, multiplicity: Integers | None = None
) -> DistinctHistories:
    """Joins the entries that have the same count and exposure, and sorts by both."""
    order = _ascending(exposure)
    # NumPy sorts 16-bit keys by radix, several times faster than a sort on both columns.
    keys = counts.astype(np.uint16) if counts.max() < 2**16 else counts
    # Python hears Ctrl-C after a call such as `take`, but not after a subscript.
    order = order.take(np.argsort(keys.take(order), kind="stable"))
    keys, exposure = keys.take(order), exposure.take(order)
    is_first = np.r_[True, (keys[1:] != keys[:-1]) | (exposure[1:] != exposure[:-1])]
    row_of_entry = np.empty(len(order), np.int64)
    row_of_entry[order] = np.cumsum(is_first) - 1
    firsts = np.flatnonzero(is_first)
    if multiplicity is None:
        risks = np.diff(firsts, append=len(order))
    else:
        risks = np.add.reduceat(multiplicity[order], firsts)
    rows = Histories(keys[firsts].astype(float), exposure[firsts], risks.astype(float))
    return DistinctHistories(rows, row_of_entry)


def _ascending(exposure: Floats) -> Integers:
    """`argsort` in pieces, which fit in the cache, and between which Ctrl-C is heard."""
    if len(exposure) <= 2 * _ROWS_PER_SORT:
        return np.argsort(exposure)
    sample = np.sort(exposure[:: len(exposure) // 4096])
    pieces = min(len(exposure) // _ROWS_PER_SORT, 256)
    edges = sample[np.arange(1, pieces) * len(sample) // pieces]
    blocks = np.array_split(exposure, pieces)
    piece = np.concatenate([np.searchsorted(edges, block).astype(np.uint8) for block in blocks])
    order = np.argsort(piece, kind="stable")
    for members in np.split(order, np.bincount(piece).cumsum()[:-1]):
        members[:] = members[np.argsort(exposure[members])]
    return order
