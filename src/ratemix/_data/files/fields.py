"""Split delimited text into fields, with array operations on its bytes."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ratemix._arrays import Integers
from ratemix._core import text as scan
from ratemix._data.files.grid import Cells
from ratemix._data.options import GAPS, SPACES

_Bytes = NDArray[np.uint8]
_Mask = NDArray[np.bool_]

_NEWLINE, _QUOTE, _SPACE, _TAB = b'\n" \t'
_PADDING = b" \t\0"


class Fields:
    """The records of UTF-8 text whose lines end in a line feed."""

    def __init__(self, text: bytes, delimiter: str) -> None:
        self.delimiter = delimiter
        self.is_spaced = delimiter in (SPACES, GAPS)
        # A line feed in front gives every field a break before it. The zero behind lets
        # the last byte have a neighbour.
        ending = b"" if text.endswith(b"\n") else b"\n"
        self._text = b"".join([b"\n", text, ending, b"\0"])
        self._bytes = np.frombuffer(self._text, dtype=np.uint8)
        self._padding = _PADDING if self.is_spaced else _PADDING.replace(delimiter.encode(), b"")
        has_either = scan.has_quotes_or_blanks(text)
        self._has_quotes = has_either and b'"' in text
        self._has_padding = has_either and any(byte in text for byte in self._padding)

        self._breaks = self._find_breaks()
        # For each record, and for the end: the index of the break before it.
        self._openings = scan.line_openings(self._bytes, self._breaks)
        self.widths: Integers = np.diff(self._openings)
        starts = self._breaks[self._openings[:-1]] + 1
        self._skip(starts, self._padding + b'"' + delimiter.encode(), step=1)
        self.filled: Integers = np.flatnonzero(self._bytes[starts] != _NEWLINE)

    def row(self, record: int) -> list[str]:
        breaks = self._breaks_of(record)
        cells = (self._text[start + 1 : end] for start, end in pairwise(breaks))
        return [_unquoted(cell.strip(self._padding)).decode().strip() for cell in cells]

    def line(self, record: int) -> bytes:
        """The record as it was written."""
        breaks = self._breaks_of(record)
        return self._text[breaks[0] + 1 : breaks[-1]]

    def place(self, record: int) -> str:
        line = self._text.count(b"\n", 0, self._breaks_of(record)[0] + 1)
        return f"line {line}"

    def mention(self, words: Sequence[bytes], records: Integers) -> _Mask:
        start = self._breaks[self._openings[records[0]]]
        positions = start + np.array(scan.find_words(self._bytes[start:], words), dtype=np.int64)
        found = np.zeros(len(self.widths), dtype=bool)
        found[np.searchsorted(self._openings, np.searchsorted(self._breaks, positions)) - 1] = True
        return found[records]

    def column(self, column: int, records: Integers, most_bytes: int) -> Cells:
        cells = scan.cut_cells(self._bytes, *self.spans(column, records), most_bytes)
        if self._has_quotes:
            quotes = np.flatnonzero(cells.view(np.uint8) == _QUOTE)
            for row in np.unique(quotes // cells.itemsize).tolist():
                cells[row] = cells[row].replace(b'""', b'"')
        return cells

    def spans(self, column: int, records: Integers) -> tuple[Integers, Integers]:
        """Where the cells start and end, without quotes and padding. An absent one is empty."""
        starts, ends = scan.cell_spans(self._breaks, self._openings, records, column)
        self._trim(starts, ends)
        if self._has_quotes:
            is_quoted = (self._bytes[starts] == _QUOTE) & (self._bytes[ends - 1] == _QUOTE)
            is_quoted &= ends - starts > 1
            starts += is_quoted
            ends -= is_quoted
            self._trim(starts, ends)
        return starts, ends

    def spanning_lines(self) -> Integers:
        """The records that have a line break inside quotes."""
        if not self._has_quotes or self._text.count(b"\n") == len(self._openings):
            return np.empty(0, dtype=np.int64)
        line_ends = np.flatnonzero(self._bytes == _NEWLINE)
        return np.flatnonzero(np.diff(np.searchsorted(line_ends, self._breaks[self._openings])) > 1)

    def _breaks_of(self, record: int) -> list[int]:
        breaks = self._breaks[self._openings[record] : self._openings[record + 1] + 1]
        return [int(position) for position in breaks]

    def _find_breaks(self) -> Integers:
        if self.is_spaced:
            is_break = self._bytes == _NEWLINE
            is_break[_gaps(self._bytes, len(self.delimiter))] = True
            breaks = np.flatnonzero(is_break)
        else:
            breaks = scan.positions_of(self._bytes, ord(self.delimiter), _NEWLINE)
        return breaks[~self._is_quoted()[breaks]] if self._has_quotes else breaks

    def _is_quoted(self) -> _Mask:
        """Which bytes lie inside a quoted field."""
        delimiter = b" \t" if self.is_spaced else self.delimiter.encode()
        quotes = np.flatnonzero(self._bytes == _QUOTE)
        may_border = _byte_set(delimiter + b'\n" ')
        are_paired = (
            len(quotes) % 2 == 0
            and may_border[self._bytes[quotes[::2] - 1]].all()
            and may_border[self._bytes[quotes[1::2] + 1]].all()
        )
        if not are_paired:  # some are plain letters, as in 5" pipe
            edge = b"[\n" + re.escape(delimiter) + b"]"
            field = re.compile(b"(?<=" + edge + b') *+("(?:[^"]++|"")*+")(?= *' + edge + b")")
            spans = [match.span(1) for match in field.finditer(self._text)]
            quotes = np.array(spans, dtype=np.int64).ravel()
        lengths = np.diff(quotes, prepend=0, append=len(self._bytes))
        return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)

    def _trim(self, starts: Integers, ends: Integers) -> None:
        if not self._has_padding:
            return
        self._skip(starts, self._padding, step=1)
        ends -= 1
        self._skip(ends, self._padding, step=-1)
        ends += 1
        np.maximum(starts, ends, out=ends)

    def _skip(self, positions: Integers, skipped: bytes, step: int) -> None:
        """Move each position on until it is at a byte that is not skipped."""
        is_skipped = _byte_set(skipped)
        moving = np.flatnonzero(is_skipped[self._bytes.take(positions)])
        while len(moving):
            positions[moving] += step
            moving = moving[is_skipped[self._bytes[positions[moving]]]]


def _byte_set(members: bytes) -> _Mask:
    table = np.zeros(256, dtype=bool)
    table[list(members)] = True
    return table


def _gaps(text: _Bytes, shortest: int) -> Integers:
    """Where the runs of blanks between two fields start."""
    is_blank = (text == _SPACE) | (text == _TAB)
    edges = np.flatnonzero(is_blank[1:] != is_blank[:-1]) + 1
    starts, ends = edges[::2], edges[1::2]
    is_wide = (ends - starts >= shortest) | (text[starts] == _TAB)
    gaps: Integers = starts[is_wide & (text[starts - 1] != _NEWLINE) & (text[ends] != _NEWLINE)]
    return gaps


def _unquoted(cell: bytes) -> bytes:
    if len(cell) > 1 and cell.startswith(b'"') and cell.endswith(b'"'):
        cell = cell[1:-1]
    return cell.replace(b'""', b'"')
