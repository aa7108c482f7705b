"""Finds whole words in text."""

import numpy as np

from libc.stdint cimport int64_t, uint64_t

from ratemix._core.byte_search cimport eight_at, first_flagged, flag_letters

cdef enum:
    LONGEST_WORD = 24
    LOWER_CASE = 32  # the bit that makes a letter so


cdef inline int opening(const unsigned char* word) noexcept nogil:
    """A number for the first three letters, in any case."""
    return (word[0] & 31) << 10 | (word[1] & 31) << 5 | word[2] & 31


cdef inline bint spells(
    const unsigned char* at, const unsigned char* end, const unsigned char* word
) noexcept nogil:
    while at < end and flag_letters(at[0]):
        if at[0] | LOWER_CASE != word[0]:
            return False
        at, word = at + 1, word + 1
    return not word[0]


def find_words(bytes text, Py_ssize_t first, object words) -> object:
    """Where these words of 3 to 24 lower-case letters start, in any case, from `first` on."""
    cdef const unsigned char[:, ::1] spellings = np.array(
        [list(word.ljust(LONGEST_WORD + 1, b"\0")) for word in sorted(words)], np.uint8
    )
    cdef int[::1] first_word = np.full(1 << 15, len(words), np.intc)  # by opening
    cdef int64_t[::1] positions = np.empty(len(text) // 4 + 1, np.int64)  # mostly never touched
    cdef const unsigned char* base = text
    cdef const unsigned char* end = base + len(text)
    cdef const unsigned char* at = base + first
    cdef const unsigned char* start
    cdef uint64_t letters = 0, before, starts
    cdef Py_ssize_t i, found = 0
    for i in reversed(range(spellings.shape[0])):
        first_word[opening(&spellings[i, 0])] = <int>i
    with nogil:
        while at < end:
            before, letters = letters >> 56, 0
            if end - at >= 8:
                letters = flag_letters(eight_at(at))
            else:
                for i in range(end - at):
                    letters |= flag_letters(at[i]) << 8 * i
            starts = letters & ~(letters << 8 | before)
            while starts:
                start = at + first_flagged(starts)
                starts &= starts - 1
                i = first_word[opening(start)] if end - start >= 3 else spellings.shape[0]
                while i < spellings.shape[0] and opening(&spellings[i, 0]) == opening(start):
                    if spells(start, end, &spellings[i, 0]):
                        positions[found] = start - base
                        found += 1
                        break
                    i += 1
            at += min(8, end - at)
    return positions.base[:found].copy()
