"""Splits delimited text into records and fields.

A quote opens a field only if another closes it just before a delimiter or a line end. Any other
quote is a letter, as in 5" pipe. Positions take four bytes, since fresh memory is the main cost.
"""

import numpy as np

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport UINT32_MAX, int64_t, uint32_t, uint64_t
from libc.string cimport memchr, memcpy

from ratemix._core.byte_search cimport eight_at, first_flagged, flag_first, put_eight

from ratemix._core.lines import count_bytes

cdef enum:  # what a byte can be, as bits
    PADDING = 1
    QUOTE = 2
    STOP = 4  # it may end a field
    FILLER = 8  # a record of these alone is empty

cdef enum:
    RECORDS_PER_SIGNAL_CHECK = 1 << 18


cdef struct Span:
    const unsigned char* start
    const unsigned char* end


cdef inline void copy_cell(Span span, unsigned char* cell, Py_ssize_t width) noexcept nogil:
    """A doubled quote stands for one."""
    cdef unsigned char* end = cell + width
    while min(span.end - span.start, end - cell) >= 8:
        if flag_first(eight_at(span.start), c'"'):
            break
        memcpy(cell, span.start, 8)
        span.start, cell = span.start + 8, cell + 8
    while span.start < span.end and cell < end:
        cell[0] = span.start[0]
        if cell[0] == c'"' and span.start + 1 < span.end and span.start[1] == c'"':
            span.start += 1
        span.start, cell = span.start + 1, cell + 1


cdef inline bint copy_short_cell(Span span, unsigned char* cell) noexcept nogil:
    """Copy 1 to 8 bytes in one step, with zeros after them up to 8. False if one is a quote."""
    cdef uint64_t eight = eight_at(span.start) & ~0ULL >> 64 - 8 * (span.end - span.start)
    if flag_first(eight, c'"'):
        return False
    put_eight(cell, eight)
    return True


@cython.final
cdef class Splitter:
    """The records of text that ends in a line feed, numbered from 0.

    Fields are set apart by the delimiter, or if `shortest_gap` is not 0 by a tab or by at least
    that many blanks. Callers ask only for records that exist.
    """

    cdef readonly object starts  # of each field, then the text's end; a break precedes each
    cdef readonly object openings  # each record's first field, then the number of fields
    cdef readonly object filled  # the records that are not empty
    cdef readonly bint spans_lines  # whether some record has a line feed inside quotes
    cdef bytes owner
    cdef const unsigned char* text
    cdef const unsigned char* end
    cdef unsigned char delimiter
    cdef int shortest_gap
    cdef unsigned char kinds[256]

    def __init__(self, bytes text, unsigned char delimiter, int shortest_gap):
        cdef unsigned char byte
        if not text.endswith(b"\n") or len(text) > UINT32_MAX:
            raise ValueError("the text is too long, or lacks the line feed that stops every walk")
        self.owner, self.delimiter, self.shortest_gap = text, delimiter, shortest_gap
        self.text = self.owner
        self.end = self.text + len(text)
        self.kinds[0], self.kinds[c'"'], self.kinds[c'\n'] = PADDING | FILLER, QUOTE | FILLER, STOP
        for byte in b" \t":
            self.kinds[byte] = PADDING | FILLER | (STOP if shortest_gap else 0)
        if not shortest_gap:
            self.kinds[delimiter] = STOP | FILLER
        self.split()

    cdef inline const unsigned char* past(self, const unsigned char* at, int kind) noexcept nogil:
        while self.kinds[at[0]] & kind:
            at += 1
        return at

    cdef inline const unsigned char* next_stop(self, const unsigned char* at) noexcept nogil:
        cdef uint64_t eight, flags
        while self.end - at >= 8:
            eight = eight_at(at)
            flags = flag_first(eight, self.delimiter) | flag_first(eight, c'\n')
            if self.shortest_gap:
                flags |= flag_first(eight, c'\t')
            if flags:
                return at + first_flagged(flags)
            at += 8
        while not self.kinds[at[0]] & STOP:
            at += 1
        return at

    cdef inline const unsigned char* break_at(self, const unsigned char* at) noexcept nogil:
        """The last byte of the delimiter or line end that starts here, after padding; or NULL."""
        cdef const unsigned char* after = self.past(at, PADDING)
        if self.kinds[after[0]] & STOP:
            return after
        if self.kinds[at[0]] & STOP and (after - at >= self.shortest_gap or at[0] == c'\t'):
            return after - 1
        return NULL

    cdef const unsigned char* break_after_quotes(self, const unsigned char* at) noexcept nogil:
        while True:
            at = <const unsigned char*>memchr(at + 1, c'"', self.end - at - 1)
            if at == NULL:
                return NULL
            at += 1
            if at[0] != c'"':
                return self.break_at(at)

    cdef inline const unsigned char* next_break(self, const unsigned char* at) noexcept nogil:
        """The last byte of the break after the field that starts here."""
        cdef const unsigned char* found = NULL
        if self.kinds[at[0]] & (PADDING | QUOTE):
            at = self.past(at, PADDING)
            if at[0] == c'"':
                found = self.break_after_quotes(at)
        if found == NULL and not self.shortest_gap:
            return self.next_stop(at)
        while found == NULL:
            at = self.next_stop(at)
            found = self.break_at(at)
            at += 1
        return found

    cdef void split(self) except *:
        cdef Py_ssize_t lines = count_bytes(self.owner, c'\n'), field = 0, record = 0, kept = 0
        cdef Py_ssize_t most_fields = lines + count_bytes(self.owner, self.delimiter)
        cdef uint32_t[::1] starts, openings = np.empty(lines + 1, np.uint32)
        cdef int64_t[::1] filled = np.empty(lines, np.int64)
        cdef const unsigned char* at = self.text
        cdef bint is_last
        if self.shortest_gap:
            most_fields += count_bytes(self.owner, c'\t')
        starts = np.empty(most_fields + 1, np.uint32)
        with nogil:
            while at < self.end:
                openings[record], filled[kept], is_last = <uint32_t>field, record, False
                kept += self.past(at, FILLER)[0] != c'\n'
                while not is_last:
                    starts[field] = <uint32_t>(at - self.text)
                    at = self.next_break(at)
                    is_last = at[0] == c'\n'
                    at, field = at + 1, field + 1
                record += 1
                if record % RECORDS_PER_SIGNAL_CHECK == 0:
                    with gil:
                        PyErr_CheckSignals()
        starts[field], openings[record] = <uint32_t>(at - self.text), <uint32_t>field
        self.starts, self.openings = starts.base[:field + 1], openings.base[:record + 1]
        self.filled, self.spans_lines = filled.base[:kept], record < lines

    cdef inline Span trimmed(self, Span span) noexcept nogil:
        while span.start < span.end and self.kinds[span.start[0]] & PADDING:
            span.start += 1
        while span.start < span.end and self.kinds[(span.end - 1)[0]] & PADDING:
            span.end -= 1
        return span

    cdef inline Span cell(self, uint32_t start, uint32_t following) noexcept nogil:
        """What a field holds within its padding and its quotes."""
        cdef Span span = self.trimmed(Span(self.text + start, self.text + following - 1))
        if span.start[0] == c'"' and span.end - span.start > 1 and (span.end - 1)[0] == c'"':
            return self.trimmed(Span(span.start + 1, span.end - 1))
        return span

    def locate(self, const int64_t[::1] positions) -> tuple:
        """Which records hold one of these ascending positions in the text, and which columns."""
        cdef const uint32_t[::1] starts = self.starts, openings = self.openings
        cdef unsigned char[::1] in_record = np.zeros(openings.shape[0] - 1, np.uint8)
        cdef unsigned char[::1] in_column = np.zeros(starts.shape[0], np.uint8)  # mostly untouched
        cdef Py_ssize_t i, field = 0, record = 0, width = 0
        with nogil:
            for i in range(positions.shape[0]):
                while starts[openings[record + 1]] <= positions[i]:
                    record += 1
                field = max(field, openings[record])
                while starts[field + 1] <= positions[i]:
                    field += 1
                in_record[record] = in_column[field - openings[record]] = True
                width = max(width, field - openings[record] + 1)
        return in_record.base.view(bool), np.flatnonzero(in_column.base[:width]).tolist()

    def row(self, Py_ssize_t record) -> list[bytes]:
        """The cells of one record."""
        cdef const uint32_t[::1] starts = self.starts
        cdef Py_ssize_t field
        cdef list cells = []
        cdef Span span
        for field in range(self.openings[record], self.openings[record + 1]):
            span = self.cell(starts[field], starts[field + 1])
            cells.append(span.start[:span.end - span.start].replace(b'""', b'"'))
        return cells

    def column(self, Py_ssize_t column, const int64_t[:] records, Py_ssize_t most_bytes) -> object:
        """One cell of each record, cut to `most_bytes`. A short record has an empty one."""
        cdef const uint32_t[::1] starts = self.starts, openings = self.openings
        cdef Py_ssize_t i, field, width = 1
        cdef unsigned char[:, ::1] cells
        cdef Span span
        cdef bint has_room, is_short
        with nogil:
            for i in range(records.shape[0]):
                field = openings[records[i]] + column
                if field >= openings[records[i] + 1]:
                    continue
                if starts[field + 1] - starts[field] - 1 > width:  # which is seldom
                    span = self.cell(starts[field], starts[field + 1])
                    width = max(width, min(span.end - span.start, most_bytes))
        cells = np.zeros((records.shape[0], width), np.uint8)
        with nogil:
            for i in range(records.shape[0]):
                field = openings[records[i]] + column
                if field < openings[records[i] + 1]:
                    span = self.cell(starts[field], starts[field + 1])
                    # The zeros may reach into the cells that follow, which are not written yet.
                    has_room = (records.shape[0] - i) * width >= 8 and self.end - span.start >= 8
                    is_short = has_room and 0 < span.end - span.start <= min(width, 8)
                    if not (is_short and copy_short_cell(span, &cells[i, 0])):
                        copy_cell(span, &cells[i, 0], width)
        return cells.base.view(f"S{width}")[:, 0]
