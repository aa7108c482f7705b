"""Rows that split a risk's claims by cause or peril, and each repeat its whole exposure."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ratemix._core.labels import hash_rows
from ratemix._data.input_rows import Rows
from ratemix._data.label_groups import byte_rows, group_rows, numbered_groups
from ratemix._data.origin import option, show
from ratemix._reader.formats.grid import Grid
from ratemix._reader.headings import Meaning, hints_at, names_causes
from ratemix._reader.table.columns import Columns
from ratemix._reader.table.label_columns import groups_by
from ratemix._utils.arrays import Integers

_SAMPLE_ROWS = 2000


class Settled(NamedTuple):
    """The rows to go on with, and the grid of just those."""

    rows: Rows
    grid: Grid


def settle_repeated_exposure(rows: Rows, grid: Grid, columns: Columns) -> Settled:
    """Ask, or do as the user said, where rows of one id and period all have the same exposure."""
    choice = columns.options.repeated_exposure
    if choice == "sum" or not rows.ids_are_risks or "exposure" not in columns.chosen:
        return Settled(rows, grid)
    assert rows.ids is not None
    apart = _columns_that_keep_rows_apart(grid, columns)
    is_large = len(rows.ids) > 2 * _SAMPLE_ROWS
    if (
        choice is None
        and is_large
        and not (columns.unused() and _sample_may_repeat(rows, grid, apart))
    ):
        return Settled(rows, grid)
    if (by_id := group_rows(rows.ids)) is None:
        return Settled(rows, grid)
    groups, first_rows = groups_by(grid, apart, by_id)
    if choice == "once":
        return _taken_once(rows, grid, groups)
    is_repeat = first_rows[groups] != np.arange(len(groups))
    if not is_repeat.any() or (rows.exposure != rows.exposure[first_rows][groups]).any():
        return Settled(rows, grid)

    others = [c for c in columns.unused() if not grid.records.is_bulky(c) and grid.headings[c]]
    others.sort(key=lambda column: not names_causes(grid.headings[column]))
    # Rows of a year each, or all of one exposure, are as likely to be periods.
    is_telling = np.ptp(rows.exposure) > 0 and not np.isin(rows.exposure[is_repeat], (0, 1)).all()
    row = int(np.argmax(is_repeat))
    repeats = f"the rows of id {show(rows.ids[row])} repeat the same exposure"
    for column in others:
        is_suspect = is_telling or names_causes(grid.headings[column])
        if is_suspect and len(groups_by(grid, [column], (groups, first_rows))[1]) > len(first_rows):
            raise ValueError(
                f"{grid.describe(columns.chosen['exposure'])}, {grid.place(row)}: {repeats} for "
                f"each {show(grid.title(column))}, as do all rows that share an id. If they split "
                f"one exposure's claims, take it once with {option('repeated_exposure', 'once')}. "
                f"If each is a further exposure, pass {option('repeated_exposure', 'sum')}"
            )
    note = (
        f"Summed the exposures, though {repeats}; {option('repeated_exposure', 'once')} takes it "
        "once."
    )
    return Settled(rows, replace(grid, notes=[*grid.notes, note]) if is_telling else grid)


def _columns_that_keep_rows_apart(grid: Grid, columns: Columns) -> list[int]:
    """The periods, factors and segments. Rows that differ in one have their own exposure."""
    plain = ("counts", "exposure", "multiplicity", "ids")
    chosen = [column for argument, column in columns.chosen.items() if argument not in plain]
    return chosen + [c for c in columns.unused() if hints_at(grid.headings[c], Meaning.PERIOD)]


def _sample_may_repeat(rows: Rows, grid: Grid, apart: Sequence[int]) -> bool:
    """Whether some of a sample of the ids repeat an exposure, and none has two in a period.

    That clears nearly every large table without grouping all its rows.
    """
    assert rows.ids is not None
    hashes = hash_rows(byte_rows(rows.ids))
    sample = np.flatnonzero(hashes < np.uint64(2**64 // len(hashes) * _SAMPLE_ROWS))
    if len(sample) == 0:  # so there are only a few ids
        return True
    if (by_id := group_rows(rows.ids[sample])) is None:
        return False
    groups, first_rows = groups_by(replace(grid, rows=grid.rows[sample]), apart, by_id)
    exposure = rows.exposure[sample]
    return len(first_rows) < len(groups) and bool((exposure == exposure[first_rows][groups]).all())


def _taken_once(rows: Rows, grid: Grid, groups: Integers) -> Settled:
    """The rows of each group that have one exposure, joined into one with all their claims."""
    groups, first_rows = numbered_groups(groups * len(groups) + numbered_groups(rows.exposure)[0])
    if len(first_rows) == len(groups):
        return Settled(rows, grid)
    highest = rows.highest_counts
    joined = replace(
        rows.take(first_rows),
        counts=np.bincount(groups, rows.counts).astype(np.int64),
        highest_counts=None if highest is None else np.bincount(groups, highest).astype(float),
    )
    note = f"Took repeated exposures once, joining {len(groups):,} rows into {len(first_rows):,}."
    return Settled(joined, replace(grid, rows=grid.rows[first_rows], notes=[*grid.notes, note]))
