"""Lays histories out for the vector kernels."""

from dataclasses import dataclass

import numpy as np

from ratemix._core.vector import PAD
from ratemix._data.histories import Histories
from ratemix._sampling.panel_layout import PackedPanel, packed_panel
from ratemix._utils.arrays import Floats, Integers, Mask


@dataclass(frozen=True)
class PackedRows:
    """Rows as the core reads them. `Rows` in pyx/sampler/state.pxd says what each field means."""

    kind: str  # of column, as pyx/sampler/columns.pyx names it
    row_of_history: Integers
    weighted: int
    end: int
    count: Floats
    exposure: Floats
    multiplicity: Floats
    saturated: Floats
    whole: Floats
    fraction: Floats
    lowest: Floats | None = None
    highest: Floats | None = None
    panel: PackedPanel | None = None

    @property
    def risks(self) -> float:
        """How many the sweep allocates."""
        return float(self.whole.sum()) + self.end - self.weighted

    @property
    def saturated_log_likelihood(self) -> float:
        """What the core leaves out of a log-likelihood, of the terms that hold a rate."""
        return float((self.multiplicity * self.saturated).sum())


def pack(rows: Histories, kind: str = "points", *, all_weighted: bool = False) -> PackedRows:
    """Lay out informative rows for the vector kernels."""
    is_single = (rows.multiplicity == 1) & (not all_weighted)
    singles = int(is_single.sum())
    others = len(is_single) - singles
    if others and padded(others + singles) < padded(others) + padded(singles) and singles < PAD:
        is_single[:], others, singles = False, others + singles, 0  # they fit in the padding
    weighted = padded(others)
    row = _places(rows, kind, is_single, weighted)
    table = _aligned_zeros(4, max(weighted + padded(singles), PAD))
    count, exposure, multiplicity, saturated = table
    count[row], exposure[row], multiplicity[row] = rows.counts, rows.exposure, rows.multiplicity
    multiplicity[weighted:] = 1  # the kernel counts the padding of the single rows too

    lowest = highest = panel = None
    if rows.highest_counts is not None:
        lowest, highest = count.copy(), np.zeros(len(count))
        highest[row] = np.where(rows.highest_counts > rows.counts, rows.highest_counts, 0)
        count[highest > 0] = 0
    if kind == "drift":
        assert rows.observations is not None
        panel = packed_panel(rows.observations, row, len(count))
        by_cell = panel.count * (np.log(np.maximum(panel.count, 1)) - 1)
        saturated[:] = np.add.reduceat(by_cell.reshape(-1, PAD), panel.first_step[:-1]).ravel()
    else:
        has_claims = count > 0
        claims = count[has_claims]
        saturated[has_claims] = claims * (np.log(claims / exposure[has_claims]) - 1)
    whole = whole_risks(multiplicity[:weighted])
    fraction = multiplicity[:weighted] - whole
    return PackedRows(
        kind, row, weighted, weighted + singles, count, exposure, multiplicity, saturated, whole,
        fraction, lowest, highest, panel,
    )  # fmt: skip


def _places(rows: Histories, kind: str, is_single: Mask, first_single: int) -> Integers:
    """Each history's packed row. Those that the kernels treat alike become neighbours."""
    order = np.arange(len(rows))
    if rows.observations is not None:
        lengths = [np.diff(rows.observations.starts)] if kind == "drift" else []
        order = np.lexsort([rows.counts, *lengths])
    row, singles, others = np.empty_like(order), order[is_single[order]], order[~is_single[order]]
    row[others], row[singles] = np.arange(len(others)), first_single + np.arange(len(singles))
    return row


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
