"""Rows that pool a group of other rows, under any label and wherever they stand."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ratemix._data.label_groups import numbered_groups
from ratemix._reader.formats.grid import Grid
from ratemix._reader.table.label_columns import groups_by
from ratemix._reader.table.subtotals import LEAST_TELLING_COUNT, MOST_ROWS, ROUNDING
from ratemix._utils.arrays import Floats, Integers, Mask

# A publisher's pooled exposure may take in a little that belongs to no row. The claims must agree.
_EXPOSURE_TOLERANCE = 0.01
_SAMPLE_ROWS = 5000


def may_have_pooled_rows(counts: Floats) -> bool:
    """Whether the counts are large enough for a sum of them to be more than chance."""
    if len(counts) > MOST_ROWS:
        return bool(counts.max() >= LEAST_TELLING_COUNT)
    with np.errstate(all="ignore"):  # bad values get their own message later
        return bool(counts.sum() >= 2 * LEAST_TELLING_COUNT)


def pooled_rows(
    grid: Grid, labels: Sequence[int], counts: Floats, exposure: Floats | None
) -> Integers:
    """The rows that each total the rest of their group, if the whole table falls into such groups.

    `labels` are the columns that may name a group or a pooled row.
    """
    if len(counts) > 2 and counts.sum() % 2 == 0 and may_have_pooled_rows(counts):
        sizes = counts if exposure is None else exposure
        for groups, is_pooled in _groupings(grid, labels, counts, sizes):
            if _total_their_groups(groups, is_pooled, counts, exposure):
                return np.flatnonzero(is_pooled)
    return np.empty(0, dtype=np.int64)


def _groupings(
    grid: Grid, labels: Sequence[int], counts: Floats, sizes: Floats
) -> Iterator[tuple[Integers, Mask]]:
    """Ways to split the table: each row's group, and which rows would be the pooled ones."""
    largest = int(np.argmax(counts))  # a pooled row, if there is any
    may_name_groups = []
    for column in labels:
        if len(counts) > MOST_ROWS and not _stands_out_in_a_sample(grid, column, largest, counts):
            continue
        is_alike = (cells := grid.cut_cells(column)) == cells[largest]
        claims = counts[is_alike].sum()
        if claims == counts.sum() / 2:  # so the largest row's label may be that of the pooled rows
            yield np.cumsum(is_alike), is_alike
            yield np.cumsum(is_alike[::-1])[::-1], is_alike
            shared = [c for c in labels if _has_no_label_of_its_own(grid, c, is_alike)]
            yield groups_by(grid, shared)[0], is_alike
        if claims == 2 * counts[largest]:
            may_name_groups.append(column)
    for column in may_name_groups:
        groups = groups_by(grid, [column])[0]
        order = np.lexsort((-sizes, groups))
        is_largest = np.zeros(len(groups), dtype=bool)
        is_largest[order[numbered_groups(groups[order])[1]]] = True
        yield groups, is_largest


def _stands_out_in_a_sample(grid: Grid, column: int, row: int, counts: Floats) -> bool:
    """Whether the rows with this row's label seem to hold a large part of the claims."""
    sample = np.append(np.random.default_rng(0).integers(len(counts), size=_SAMPLE_ROWS), row)
    sample.sort()
    cells = replace(grid, rows=grid.rows[sample]).cut_cells(column)
    is_alike = cells == cells[np.searchsorted(sample, row)]
    share = counts[sample][is_alike].sum() / counts[sample].sum()
    return bool(share > max(0.2, 1.2 * is_alike.mean()))


def _has_no_label_of_its_own(grid: Grid, column: int, is_pooled: Mask) -> bool:
    """Whether the pooled rows have just the labels that the other rows have in the column."""
    cells = grid.cut_cells(column)
    return set(cells[is_pooled].tolist()) == set(cells[~is_pooled].tolist())


def _total_their_groups(
    groups: Integers, is_pooled: Mask, counts: Floats, exposure: Floats | None
) -> bool:
    pooled = int(is_pooled.sum())
    # One row that equals one other proves nothing, and without exposures neither does one group.
    if len(groups) < 2 * pooled + max(pooled // 2, 1) or (exposure is None and pooled < 2):
        return False
    signs = np.where(is_pooled, 1.0, -1.0)
    if (np.bincount(groups, is_pooled)[groups] != 1).any() or np.bincount(
        groups, signs * counts
    ).any():
        return False
    if exposure is None:
        return bool(counts[is_pooled].sum() >= LEAST_TELLING_COUNT * pooled)
    excess = np.abs(np.bincount(groups, signs * exposure))
    tolerance = _EXPOSURE_TOLERANCE if pooled > 1 else ROUNDING  # one match is weaker evidence
    return bool((excess <= tolerance * np.bincount(groups, exposure) / 2).all())
