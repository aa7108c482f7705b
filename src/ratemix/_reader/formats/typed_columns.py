"""The records of a format that tells numbers from text. A column is loaded only when needed."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratemix._core.words import find_words
from ratemix._data import limits
from ratemix._data.origin import counted
from ratemix._reader.formats.grid import Cells, ColumnType, Grid, cell_text
from ratemix._reader.headings import Meaning, meaning_of
from ratemix._utils.arrays import Integers, Mask

HEAD_ROWS = 64  # enough for a sample, which does not load the whole column
LABELS = ColumnType(is_labels=True)
BOOLEANS = ColumnType(is_labels=True, is_boolean=True)


@dataclass(frozen=True)
class TypedColumn:
    """Record i holds `values[codes[i]]`, or without codes `values[i]`, unless it is missing."""

    values: Cells
    codes: Integers | None = None
    is_missing: Mask | None = None
    type: ColumnType = ColumnType()  # noqa: RUF009  (it is immutable)

    def cells(self, records: Integers) -> Cells:
        cells = self.values[records if self.codes is None else self.codes[records]]
        if self.is_missing is not None and (is_missing := self.is_missing[records]).any():
            # As floats, long integers would lose their last digits.
            cells = cells if cells.dtype.kind == "S" else cells.astype(object)
            cells[is_missing] = ""
        return cells

    def for_each_record(self, per_value: Mask) -> Mask:
        """Turn a flag for each value into one for each record. A missing record gets False."""
        holds = per_value if self.codes is None else per_value[self.codes]
        return holds if self.is_missing is None else holds & ~self.is_missing

    def is_filled(self) -> Mask:
        empty = {"O": "", "S": b""}.get(self.values.dtype.kind)
        values = self.values
        return self.for_each_record(values == values if empty is None else values != empty)


class LazyColumn(NamedTuple):
    """A column that is not loaded yet."""

    load: Callable[[int | None], TypedColumn]  # at least so many records, or with None all
    is_text: bool
    is_bulky: bool = False  # such as free text, which is loaded only if it is chosen


class TypedRecords:
    """`Records` that are held as columns."""

    def __init__(
        self, name: str, columns: Sequence[LazyColumn], filled: Integers, is_frame: bool = False
    ) -> None:
        self.filled = filled
        self._name, self._columns, self._is_frame = name, columns, is_frame
        self._loaded: dict[tuple[int, int | None], TypedColumn] = {}
        self._lock = threading.Lock()  # the libraries' readers serve one thread at a time

    def loaded(self, column: int, rows: int | None = None) -> TypedColumn:
        with self._lock:
            key = (column, None if (column, None) in self._loaded else rows)
            if key not in self._loaded:
                self._loaded[key] = self._columns[column].load(rows)
            return self._loaded[key]

    def row(self, record: int) -> list[str]:
        return [
            "" if lazy.is_bulky else cell_text(self.column(column, np.array([record]), 0)[0])
            for column, lazy in enumerate(self._columns)
        ]

    def column(self, column: int, records: Integers, most_bytes: int) -> Cells:
        is_head = len(records) == 0 or records[-1] < HEAD_ROWS
        loaded = self.loaded(column, HEAD_ROWS if is_head else None)
        limits.check_file_size(len(records) * loaded.values.itemsize, self._name)
        return loaded.cells(records)

    def column_type(self, column: int) -> ColumnType:
        return self.loaded(column).type

    def is_bulky(self, column: int) -> bool:
        return self._columns[column].is_bulky

    def place(self, record: int) -> str:
        return f"position {record}" if self._is_frame else f"row {record + 1}"

    def mentions(self, words: Sequence[bytes], records: Integers) -> tuple[Mask, Sequence[int]]:
        is_found, columns = np.zeros(len(records), dtype=bool), []
        for column, lazy in enumerate(self._columns):
            if lazy.is_text and not lazy.is_bulky:
                loaded = self.loaded(column)
                if (may_hold := _may_hold(loaded.values, words)).any():
                    is_found |= loaded.for_each_record(may_hold)[records]
                    columns.append(column)
        return is_found, columns


def typed_grid(
    name: str,
    headings: Sequence[str],
    columns: Sequence[LazyColumn],
    size: int,
    is_frame: bool = False,
) -> Grid:
    """The table of these columns, without the rows that have no values."""
    limits.check_row_count(size, name)
    records = TypedRecords(name, columns, np.arange(0), is_frame)
    is_filled = np.zeros(size, dtype=bool)

    def cost(column: int) -> tuple[bool, bool]:
        return meaning_of(headings[column]) is not Meaning.COUNTS, columns[column].is_text

    for column in sorted(range(len(columns)), key=cost):
        if not is_filled.all() and not columns[column].is_bulky:
            is_filled |= records.loaded(column).is_filled()
    records.filled = np.flatnonzero(is_filled)
    empty = size - len(records.filled)
    notes = [f"Skipped {counted(empty, 'row')} with no values."] if empty else []
    return Grid(name, [heading.strip() for heading in headings], records, records.filled, notes)


def ready(column: TypedColumn) -> LazyColumn:
    """A `LazyColumn` for a column that is loaded already."""
    return LazyColumn(lambda _: column, column.values.dtype.kind in "SO")


def coded_column(codes: Integers, values: Sequence[Any], type: ColumnType) -> TypedColumn:
    """A column from its distinct Python values and each record's place among them, or -1."""
    return TypedColumn(compact_cells([*values, None]), codes, type=type)


def declared_levels(values: Sequence[Any], is_ordered: bool) -> ColumnType:
    """The type of a categorical column that lists these levels."""
    levels = [text for text in map(cell_text, typed_cells(values)) if text]
    return ColumnType(is_labels=True, levels=levels, is_ordered=is_ordered)


def date_column(moments: NDArray[np.datetime64]) -> TypedColumn:
    """Dates as ISO text, with the time of day only if some have one."""
    distinct, codes = np.unique(moments.view(np.int64), return_inverse=True)
    dates = distinct.view(moments.dtype)
    days, is_missing = dates.astype("M8[D]"), np.isnat(dates)
    texts = (days if (is_missing | (days == dates)).all() else dates).astype(str)
    return TypedColumn(np.array(np.where(is_missing, "", texts).tolist() or [""], "S"), codes)


def typed_cells(values: Sequence[Any]) -> Cells:
    """Python values as cells. None is an empty cell, and dates and the like become text."""
    cells = [
        v.strip() if type(v) is str else v if type(v) in (int, float) else _other_cell(v)
        for v in values
    ]
    return np.array(cells, dtype=object)


def compact_cells(values: Sequence[Any]) -> Cells:
    """`typed_cells`, but as text of one width, which is quicker to read, if there is no number."""
    cells = typed_cells(values)
    if set(map(type, cells)) != {str}:
        return cells
    most = limits.MAX_CELL_BYTES + 1
    return np.array([cell.encode(errors="backslashreplace")[:most] for cell in cells], "S")


def _other_cell(value: Any) -> Any:
    if value is None:
        return ""
    if isinstance(value, np.integer | np.floating):
        return value.item()
    if isinstance(value, Decimal) and value.is_finite():
        # Whole ones may be ids, with more digits than a float keeps.
        return int(value) if value == int(value) else float(value)
    text = value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
    return text.strip()


def _may_hold(cells: Cells, words: Sequence[bytes]) -> Mask:
    """Which cells may hold one of the words."""
    if cells.dtype.kind == "O":
        text = " ".join([cell for cell in cells.tolist() if type(cell) is str])
        return np.full(len(cells), len(find_words(text.encode(errors="replace"), 0, words)) > 0)
    may_hold = np.zeros(len(cells), dtype=bool)
    if cells.dtype.kind == "S":
        width = cells.itemsize + 1  # so that no word runs on into the next cell
        may_hold[find_words(cells.astype(f"S{width}").tobytes(), 0, words) // width] = True
    return may_hold
