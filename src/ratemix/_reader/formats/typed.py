"""The records of a format that tells numbers from text."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ratemix._core.words import find_words
from ratemix._reader.formats.grid import Cells, cell_text
from ratemix._utils.arrays import Integers, Mask


class TypedRecords:
    """`Records` that are held as columns."""

    def __init__(self, columns: Sequence[Cells]) -> None:
        self._columns = columns
        is_filled = np.zeros(len(columns[0]) if columns else 0, dtype=bool)
        for cells in columns:
            empty = {"O": "", "S": b""}.get(cells.dtype.kind)
            is_filled |= cells == cells if empty is None else cells != empty
        self.filled = np.flatnonzero(is_filled)

    def row(self, record: int) -> list[str]:
        return [cell_text(cells[record]) for cells in self._columns]

    def column(self, column: int, records: Integers, most_bytes: int) -> Cells:
        return self._columns[column][records]

    def place(self, record: int) -> str:
        return f"row {record + 1}"

    def mentions(self, words: Sequence[bytes], records: Integers) -> tuple[Mask, Sequence[int]]:
        is_found, columns = np.zeros(len(records), dtype=bool), []
        for column, cells in enumerate(self._columns):
            if cells.dtype.kind == "S":
                width = cells.itemsize + 1  # so that no word runs on into the next cell
                rows = find_words(cells[records].astype(f"S{width}").tobytes(), 0, words) // width
                is_found[rows] = True
                columns += [column] if len(rows) else []
            elif cells.dtype.kind == "O":
                is_found[:] = True
                columns.append(column)
        return is_found, columns


def typed_cells(values: Sequence[Any]) -> Cells:
    """Python values as cells. None is an empty cell, and dates and the like become text."""
    cells = [
        v if type(v) in (int, float) else "" if v is None else _typed_text(v).strip()
        for v in values
    ]
    return np.array(cells, dtype=object)


def _typed_text(value: Any) -> str:
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
