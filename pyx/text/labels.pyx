"""Loops over labels, which are held as rows of one width, padded with zeros."""

import numpy as np

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy


def code_points(const unsigned char[:, ::1] rows) -> tuple:
    """Rows of UTF-8 as rows of UTF-32, and whether all that is not ASCII is plain Latin.

    Plain Latin has no combining marks and no spaces.
    """
    cdef uint32_t[:, ::1] points = np.zeros((rows.shape[0], rows.shape[1]), np.uint32)
    cdef Py_ssize_t i, j, length
    cdef unsigned char byte
    cdef uint32_t point = 0
    cdef bint is_latin = True
    with nogil:
        for i in range(rows.shape[0]):
            length = 0
            for j in range(rows.shape[1]):
                byte = rows[i, j]
                if byte >> 6 == 2 and length:
                    point = points[i, length - 1] = point << 6 | byte & 0x3F
                    is_latin &= 0xA0 < point < 0x300
                    continue
                if byte > 0x7F:
                    byte &= 0x1F if byte < 0xE0 else 0x0F if byte < 0xF0 else 0x07
                point = points[i, length] = byte
                length += 1
    return points.base, is_latin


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


def crowded_hashes(const uint64_t[::1] hashes) -> object:
    """A sieve that keeps every repeated hash, and at most about one in eight of the others."""
    cdef int bits = int(8 * hashes.shape[0] + 64).bit_length()  # that name a slot
    cdef uint64_t[:, ::1] slots = np.zeros((<Py_ssize_t>1 << bits - 6, 2), np.uint64)  # once, twice
    cdef uint64_t[::1] kept = np.empty(hashes.shape[0], np.uint64)
    cdef uint64_t slot, flag
    cdef Py_ssize_t i, found = 0
    with nogil:
        for i in range(hashes.shape[0]):
            slot = hashes[i] >> 64 - bits
            flag = 1ULL << slot % 64
            slots[slot // 64, 1] |= slots[slot // 64, 0] & flag
            slots[slot // 64, 0] |= flag
        for i in range(hashes.shape[0]):
            slot, kept[found] = hashes[i] >> 64 - bits, hashes[i]
            found += slots[slot // 64, 1] >> slot % 64 & 1
    return kept.base[:found]


def groups_are_alike(
    const unsigned char[:, ::1] rows, const int64_t[::1] groups, const int64_t[::1] first_rows
) -> bool:
    """Whether each row equals the first of its group."""
    cdef Py_ssize_t i
    for i in range(rows.shape[0]):
        if memcmp(&rows[i, 0], &rows[first_rows[groups[i]], 0], rows.shape[1]):
            return False
    return True
