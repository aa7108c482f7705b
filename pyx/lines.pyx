"""Whole passes over a text's bytes, which the methods of `bytes` make several times slower."""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize

cdef enum:
    BLOCK = 240  # a count that fits in a byte is summed many at a time


def count_bytes(const unsigned char[::1] text, unsigned char byte) -> int:
    """As `bytes.count`."""
    cdef Py_ssize_t i, start = 0, found = 0
    cdef unsigned char in_block
    with nogil:
        while start < text.shape[0]:
            in_block = 0
            for i in range(start, min(start + BLOCK, text.shape[0])):
                in_block += text[i] == byte
            found += in_block
            start += BLOCK
    return found


cdef inline bint is_pair(const char* at) noexcept nogil:
    return (at[0] == c'\r') & (at[1] == c'\n')


cdef Py_ssize_t count_pairs(const char* text, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i, start = 0, found = 0
    cdef unsigned char in_block
    while start < size:
        in_block = 0
        for i in range(start, min(start + BLOCK, size)):
            in_block += is_pair(text + i)
        found += in_block
        start += BLOCK
    return found


def with_line_feeds(bytes text) -> bytes:
    """The text with a line feed for each CR LF, and for each CR alone."""
    cdef const char* source = text  # a zero follows the last byte, so a pair may start there
    cdef Py_ssize_t i, size = len(text)
    cdef bytes result = PyBytes_FromStringAndSize(NULL, size - count_pairs(source, size))
    cdef char* target = PyBytes_AsString(result)
    with nogil:
        for i in range(size):
            target[0] = source[i]
            target += not is_pair(source + i)
    return result.replace(b"\r", b"\n") if b"\r" in result else result
