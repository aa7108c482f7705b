"""Lays histories out for the vector kernels."""

from dataclasses import dataclass

import numpy as np

from ratemix._core.vector import PAD
from ratemix._data.histories import Histories
from ratemix._utils.arrays import Floats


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


def pack(rows: Histories) -> PackedRows:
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
