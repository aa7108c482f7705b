"""The one shape that every format is brought to: cells under headings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ratemix._data.limits import MAX_CELL_BYTES
from ratemix._data.origin import show
from ratemix._reader.headings import position_name
from ratemix._utils.arrays import Integers, Mask

# Trimmed UTF-8 text (dtype S), numbers, or objects that are each a str or a number.
Cells = NDArray[Any]

_SAMPLE_ROWS = 50


class ColumnType(NamedTuple):
    """What a format says of a column, beyond what its cells show."""

    is_labels: bool = False  # even if they look like numbers
    is_boolean: bool = False  # held as 0 and 1
    levels: Sequence[str] = ()  # of a categorical, in its own order
    is_ordered: bool = False  # whether that order has a meaning


class Records(Protocol):
    """The records of a file, counted from 0, with titles and empty ones still among them."""

    filled: Integers  # the records that are not empty

    def row(self, record: int) -> list[str]:
        """One record's cells as trimmed text."""

    def column(self, column: int, records: Integers, most_bytes: int) -> Cells:
        """One cell of each of these records. Text may be cut after `most_bytes`."""

    def column_type(self, column: int) -> ColumnType:
        """What the format declares about the column."""

    def is_bulky(self, column: int) -> bool:
        """Whether the column is too large to look through unless it is chosen."""

    def place(self, record: int) -> str:
        """Where the user finds the record, such as 'line 12'."""

    def mentions(self, words: Sequence[bytes], records: Integers) -> tuple[Mask, Sequence[int]]:
        """A quick sieve: which records and columns may hold one of these words, in any case."""


@dataclass(frozen=True)
class Grid:
    """The rows of data in a file. A column is only cut out when it is asked for."""

    name: str
    headings: Sequence[str]  # empty text where a column has none
    records: Records
    rows: Integers  # which records hold data
    notes: Sequence[str] = ()  # sentences on what was assumed or left out
    delimiter: str | None = None
    empty_cell: str = "an empty cell"  # as messages call it
    index: Any = None  # of a pandas frame, with a label for each record

    def cells(self, column: int, rows: slice = slice(0, None)) -> Cells:
        cells = self.records.column(column, self.rows[rows], MAX_CELL_BYTES + 1)
        if cells.dtype.kind == "S" and cells.itemsize > MAX_CELL_BYTES:
            lengths = np.char.str_len(cells)
            if lengths.max() > MAX_CELL_BYTES:
                problem = f"is longer than the limit of {MAX_CELL_BYTES} bytes"
                raise self.error(
                    column, rows.start + (rows.step or 1) * int(np.argmax(lengths)), problem
                )
        return cells

    def cut_cells(self, column: int) -> Cells:
        """The column's cells, with long text cut short and not refused."""
        return self.records.column(column, self.rows, MAX_CELL_BYTES)

    def sample(self, column: int) -> list[str]:
        """The column's first cells that are not empty."""
        cells = self.records.column(column, self.rows[:_SAMPLE_ROWS], MAX_CELL_BYTES)
        return [text for text in map(cell_text, cells.tolist()) if text]

    def without(self, rows: Sequence[int] | Integers, note: str) -> "Grid":
        return replace(self, rows=np.delete(self.rows, rows), notes=[*self.notes, note])

    def title(self, column: int) -> str:
        """The name by which the user can ask for the column."""
        heading = self.headings[column]
        return heading if heading and self.headings.count(heading) == 1 else position_name(column)

    def describe(self, column: int) -> str:
        return f"{self.name}, column {show(self.headings[column] or position_name(column))}"

    def place(self, row: int) -> str:
        return self.records.place(int(self.rows[row]))

    def text(self, column: int, row: int) -> str:
        return cell_text(self.records.column(column, self.rows[[row]], MAX_CELL_BYTES)[0]).strip()

    def first_text(self, row: int) -> str:
        """The row's first cell that is not empty."""
        columns = (c for c in range(len(self.headings)) if not self.records.is_bulky(c))
        return next(filter(None, (self.text(column, row) for column in columns)), "")

    def error(self, column: int, row: int, problem: str) -> ValueError:
        """The error for one bad cell."""
        cell = show(text) if (text := self.text(column, row)) else self.empty_cell
        return ValueError(f"{self.describe(column)}, {self.place(row)}: {cell} {problem}")


def cell_text(cell: Any) -> str:
    """A cell as text. A whole number has no decimals, as a spreadsheet shows it."""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    return str(cell)
