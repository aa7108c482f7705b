"""The records of delimited text."""

from collections.abc import Sequence

import numpy as np

from ratemix._core.splitter import Splitter
from ratemix._core.words import find_words
from ratemix._reader.formats.grid import Cells, ColumnType
from ratemix._reader.read_options import GAPS, SPACES
from ratemix._utils.arrays import Integers, Mask


class Fields:
    """The `Records` of UTF-8 text whose lines end in a line feed."""

    def __init__(self, text: bytes, delimiter: str) -> None:
        self.delimiter = delimiter
        self.is_spaced = delimiter in (SPACES, GAPS)
        self._text = text if text.endswith(b"\n") else text + b"\n"
        self._splitter = Splitter(self._text, ord(delimiter[0]), len(delimiter) * self.is_spaced)
        self._starts, self._openings = self._splitter.starts, self._splitter.openings
        self.widths, self.filled = np.diff(self._openings), self._splitter.filled

    def row(self, record: int) -> list[str]:
        return [cell.decode().strip() for cell in self._splitter.row(record)]

    def line(self, record: int) -> bytes:
        """The record as it was written."""
        return self._text[self._start_of(record) : self._start_of(record + 1) - 1]

    def place(self, record: int) -> str:
        lines_before = self._text.count(b"\n", 0, self._start_of(record))
        return f"line {lines_before + 1}"

    def mentions(self, words: Sequence[bytes], records: Integers) -> tuple[Mask, Sequence[int]]:
        positions = find_words(self._text, self._start_of(records[0]), words)
        is_found, columns = self._splitter.locate(positions)
        return is_found[records], columns

    def column(self, column: int, records: Integers, most_bytes: int) -> Cells:
        return self._splitter.column(column, records, most_bytes)

    def column_type(self, column: int) -> ColumnType:
        return ColumnType()

    def is_bulky(self, column: int) -> bool:
        return False

    def has_cell(self, column: int, records: Integers) -> Mask:
        """Which of these records have something in the column."""
        return np.asarray(self.column(column, records, 1) != b"")

    def spanning_lines(self) -> list[int]:
        """The records that have a line break inside quotes."""
        if not self._splitter.spans_lines:
            return []
        line_ends = np.flatnonzero(np.frombuffer(self._text, np.uint8) == ord("\n"))
        lines = np.diff(np.searchsorted(line_ends, self._starts[self._openings]))
        return [int(record) for record in np.flatnonzero(lines > 1)]

    def _start_of(self, record: int) -> int:
        return int(self._starts[self._openings[record]])
