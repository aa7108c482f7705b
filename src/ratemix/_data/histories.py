"""Weighted rows: each distinct pair of count and exposure once, with how many risks have it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ratemix._core.vector import PAD
from ratemix._utils.arrays import Floats, Integers

_ROWS_PER_SORT = 1 << 18


class WeightedRows(NamedTuple):
    """Sorted by count, then by exposure. Quadrature makes the multiplicities fractional."""

    counts: Floats
    exposure: Floats
    multiplicity: Floats

    def take(self, selection: Integers | slice) -> "WeightedRows":
        return WeightedRows(*(column[selection] for column in self))

    def informative(self, unit: float) -> "WeightedRows":
        """The rows that bear on the posterior, with exposures for rates measured in `unit`."""
        bears = (self.exposure > 0) & (self.multiplicity > 0)
        rows = self if bears.all() else self.take(np.flatnonzero(bears))
        return rows._replace(exposure=rows.exposure * unit)


class DistinctRows(NamedTuple):
    """The weighted rows of some entries, and which of them each entry has."""

    rows: WeightedRows
    row_of_entry: Integers


def distinct_rows(
    counts: Integers, exposure: Floats, multiplicity: Integers | None = None
) -> DistinctRows:
    """Joins the entries that have the same count and exposure."""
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
    rows = WeightedRows(keys[firsts].astype(float), exposure[firsts], risks.astype(float))
    return DistinctRows(rows, row_of_entry)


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


@dataclass(frozen=True)
class PackedRows:
    """Rows as the core reads them. `Rows` in pyx/sampler/state.pxd says what each field means."""

    weighted: int
    end: int
    count: Floats
    exposure: Floats
    multiplicity: Floats
    saturated: Floats
    whole: Floats
    fraction: Floats

    @property
    def saturated_log_likelihood(self) -> float:
        """What the core leaves out of a log-likelihood, of the terms that hold a rate."""
        return float((self.multiplicity * self.saturated).sum())


def pack(rows: WeightedRows) -> PackedRows:
    """Lay out informative rows for the vector kernels."""
    is_single = rows.multiplicity == 1
    singles = int(is_single.sum())
    others = len(is_single) - singles
    if others and padded(others + singles) < padded(others) + padded(singles) and singles < PAD:
        is_single[:], others, singles = False, others + singles, 0  # they fit in the padding
    weighted = padded(others)
    table = _aligned_zeros(4, max(weighted + padded(singles), PAD))
    for packed, column in zip(table, rows, strict=False):
        packed[:others] = column[~is_single]
        packed[weighted : weighted + singles] = column[is_single]
    count, exposure, multiplicity, saturated = table
    multiplicity[weighted:] = 1  # the kernel counts the padding of the single rows too
    has_claims = count > 0
    claims = count[has_claims]
    saturated[has_claims] = claims * (np.log(claims / exposure[has_claims]) - 1)
    whole = whole_risks(multiplicity[:weighted])
    fraction = multiplicity[:weighted] - whole
    return PackedRows(
        weighted, weighted + singles, count, exposure, multiplicity, saturated, whole, fraction
    )


def whole_risks(multiplicity: Floats) -> Floats:
    """Rounded with each remainder carried on, which keeps the risks of every quadrature panel."""
    whole = np.floor(multiplicity)
    return whole + np.diff(np.round(np.cumsum(multiplicity - whole)), prepend=0)


def padded(size: int) -> int:
    """The next length that the vector kernels accept."""
    return -(-size // PAD) * PAD


def _aligned_zeros(rows: int, size: int) -> Floats:
    """Each row starts on a cache line, so that no vector load straddles two."""
    memory = np.zeros(rows * size + PAD)
    start = -(memory.ctypes.data // memory.itemsize) % PAD
    return memory[start : start + rows * size].reshape(rows, size)
