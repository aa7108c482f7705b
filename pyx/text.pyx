"""The file reader's loops over bytes."""

import numpy as np

from libc.math cimport fma
from libc.stdint cimport int64_t, uint16_t, uint64_t
from libc.string cimport memcpy

cdef enum:
    TAB = 9
    NEWLINE = 10
    SPACE = 32
    QUOTE = 34
    COMMA = 44
    POINT = 46
    ZERO = 48
    LOWER = 32  # the bit that makes a letter lower case
    EXACT_POWERS = 23  # of ten, as doubles
    LONGEST_NUMERAL = 32

cdef double powers_of_ten[EXACT_POWERS]
powers_of_ten = [float(10 ** power) for power in range(<object>EXACT_POWERS)]


def positions_of(const unsigned char[::1] text, unsigned char one, unsigned char other) -> object:
    """Where either byte stands."""
    cdef Py_ssize_t i, start = 0, found = 0
    cdef int64_t[::1] positions
    cdef unsigned char in_block
    cdef unsigned char is_wanted[256]
    with nogil:
        while start < text.shape[0]:  # a count that fits in a byte is summed many at a time
            in_block = 0
            for i in range(start, min(start + 240, text.shape[0])):
                in_block += (text[i] == one) | (text[i] == other)
            found += in_block
            start += 240
        for i in range(256):
            is_wanted[i] = i == one or i == other
    positions = np.empty(found + 1, np.int64)  # one spare, so that the loop needs no branch
    found = 0
    with nogil:
        for i in range(text.shape[0]):
            positions[found] = i
            found += is_wanted[text[i]]
    return positions.base[:found]


def has_quotes_or_blanks(const unsigned char[::1] text) -> bool:
    """Whether any byte is a quote, a space, a tab or zero. One pass is faster than four."""
    cdef unsigned char found = 0, letter
    cdef Py_ssize_t i
    with nogil:
        for i in range(text.shape[0]):
            letter = text[i]
            found |= (letter == QUOTE) | (letter == SPACE) | (letter == TAB) | (letter == 0)
    return found != 0


def line_openings(const unsigned char[::1] text, const int64_t[::1] breaks) -> object:
    """Which of the breaks are line feeds."""
    cdef Py_ssize_t i, found = 0
    cdef int64_t[::1] openings = np.empty(breaks.shape[0] + 1, np.int64)
    with nogil:
        for i in range(breaks.shape[0]):
            openings[found] = i
            found += text[breaks[i]] == NEWLINE
    return openings.base[:found]


def cell_spans(
    const int64_t[::1] breaks, const int64_t[::1] openings, const int64_t[:] records,
    Py_ssize_t column,
) -> tuple:
    """Where a column's cells start and end. A record that is too short has an empty one."""
    cdef int64_t[::1] starts = np.empty(records.shape[0], np.int64)
    cdef int64_t[::1] ends = np.empty(records.shape[0], np.int64)
    cdef int64_t before, last
    cdef Py_ssize_t i
    with nogil:
        for i in range(records.shape[0]):
            before, last = openings[records[i]] + column, openings[records[i] + 1]
            ends[i] = breaks[min(before + 1, last)]
            starts[i] = min(breaks[min(before, last)] + 1, ends[i])
    return starts.base, ends.base


def cut_cells(
    const unsigned char[::1] text, const int64_t[::1] starts, const int64_t[::1] ends,
    int64_t most_bytes,
) -> object:
    """The spans as an array of bytes strings, each cut to `most_bytes`."""
    cdef int64_t width = 1, length, j
    cdef Py_ssize_t i
    cdef unsigned char[:, ::1] cells
    for i in range(starts.shape[0]):
        width = max(width, min(ends[i] - starts[i], most_bytes))
    cells = np.zeros((starts.shape[0], width), np.uint8)
    with nogil:
        for i in range(starts.shape[0]):
            length = min(ends[i] - starts[i], width)
            if length > 8:
                memcpy(&cells[i, 0], &text[starts[i]], length)
            else:
                for j in range(length):
                    cells[i, j] = text[starts[i] + j]
    return cells.base.view(f"S{width}")[:, 0]


cdef inline uint16_t lower_pair(const unsigned char* letters) noexcept nogil:
    cdef uint16_t pair
    memcpy(&pair, letters, 2)
    return pair | LOWER << 8 | LOWER


cdef bint spells(const unsigned char[::1] text, Py_ssize_t start, bytes word) noexcept:
    cdef const unsigned char* letters = word
    cdef Py_ssize_t j
    if start < 0 or start + len(word) > text.shape[0]:
        return False
    for j in range(len(word)):
        if text[start + j] | LOWER != letters[j]:
            return False
    return True


cdef Py_ssize_t next_lead(
    const unsigned char* text, Py_ssize_t i, Py_ssize_t end, const unsigned char* is_lead
) noexcept nogil:
    while i + 8 < end and not (
        is_lead[lower_pair(text + i)] | is_lead[lower_pair(text + i + 2)]
        | is_lead[lower_pair(text + i + 4)] | is_lead[lower_pair(text + i + 6)]
    ):
        i += 8
    while i < end and not is_lead[lower_pair(text + i)]:
        i += 2
    return i


def find_words(const unsigned char[::1] text, object words) -> list[int]:
    """Where any of these lower-case words of three letters or more starts, in any letter case.

    It reads two bytes at a time, and so meets a word's first pair of letters or its second.
    """
    cdef unsigned char[::1] is_lead = np.zeros(1 << 16, np.uint8)
    cdef list found = []
    cdef bytes word
    cdef Py_ssize_t i = 0, start
    for word in words:
        is_lead[lower_pair(word)] = is_lead[lower_pair(<const unsigned char*>word + 1)] = True
    while i + 1 < text.shape[0]:
        i = next_lead(&text[0], i, text.shape[0] - 1, &is_lead[0])
        for word in words:
            for start in range(i - 1, i + 1):
                if spells(text, start, word):
                    found.append(start)
        i += 2
    return found


def hash_rows(const unsigned char[:, ::1] rows) -> object:
    """A number for each row, the same for equal rows and seldom for others."""
    cdef uint64_t[::1] hashes = np.empty(rows.shape[0], np.uint64)
    cdef uint64_t mixed, word
    cdef Py_ssize_t i, j, width = rows.shape[1], whole = width - width % 8
    with nogil:
        for i in range(rows.shape[0]):
            mixed = 0
            for j in range(0, whole, 8):
                memcpy(&word, &rows[i, j], 8)
                mixed = (mixed ^ word) * 0x9E3779B97F4A7C15ULL
                mixed ^= mixed >> 29
            for j in range(whole, width):
                mixed = (mixed ^ rows[i, j]) * 0x9E3779B97F4A7C15ULL
            hashes[i] = mixed
    return hashes.base


cdef inline double quotient(uint64_t mantissa, double power) noexcept nogil:
    """The nearest double, as Python's `float` would give for the numeral."""
    cdef double high, rough
    cdef int64_t low
    if mantissa >> 53 == 0:  # both sides are exact, so there is one rounding
        return <double><int64_t>mantissa / power
    high = <double>mantissa
    rough, low = high / power, <int64_t>(mantissa - <uint64_t>high)
    return rough + (fma(-rough, power, high) + <double>low) / power if low else rough


cdef inline Py_ssize_t read_digits(
    const unsigned char* cell, Py_ssize_t at, Py_ssize_t width, uint64_t* mantissa
) noexcept nogil:
    """Appends digits until one more could overflow, and returns where it stopped."""
    cdef uint64_t value = mantissa[0]
    while at < width and <unsigned char>(cell[at] - ZERO) < 10 and value < 1000000000000000000ULL:
        value = 10 * value + (cell[at] - ZERO)
        at += 1
    mantissa[0] = value
    return at


def parse_numerals(const unsigned char[:, ::1] cells) -> tuple:
    """The fields of `PlainNumerals`, for cells that are padded with zero bytes."""
    cdef Py_ssize_t i, j, size = cells.shape[0], width = cells.shape[1]
    cdef unsigned char[:, ::1] flags = np.zeros((3, size), np.uint8)
    cdef double[::1] values = np.zeros(size)
    cdef Py_ssize_t length, whole, decimals
    cdef const unsigned char* cell
    cdef unsigned char mark, rest
    cdef uint64_t mantissa
    with nogil:
        for i in range(size):
            cell, mantissa, mark, decimals, rest = &cells[i, 0], 0, 0, 0, 0
            length = whole = read_digits(cell, 0, width, &mantissa)
            if length < width and (cell[length] == POINT or cell[length] == COMMA):
                mark = cell[length]
                length = read_digits(cell, length + 1, width, &mantissa)
                decimals = length - 1 - whole
            for j in range(length, width):
                rest |= cell[j]
                if rest:
                    break
            if rest or whole + decimals == 0 or length > LONGEST_NUMERAL:
                continue
            if decimals < EXACT_POWERS:
                values[i] = quotient(mantissa, powers_of_ten[decimals])
                flags[0, i], flags[1, i] = True, mark
                flags[2, i] = decimals == 3 and 1 <= whole <= 3 and cell[0] > ZERO
    return flags.base[0].view(bool), values.base, flags.base[1], flags.base[2].view(bool)
