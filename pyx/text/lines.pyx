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


cdef inline unsigned char breaks_utf8(const unsigned char* four) noexcept nogil:
    """Whether the fourth byte cannot follow the others, by table 3-7 of the Unicode Standard."""
    cdef unsigned char byte = four[3], last = four[2]
    cdef bint must_continue = (last >= 0xC0) | (four[1] >= 0xE0) | (four[0] >= 0xF0)
    return (
        (must_continue != (byte & 0xC0 == 0x80))
        | (byte & 0xFE == 0xC0)
        | (byte > 0xF4)
        | (last == 0xE0) & (byte < 0xA0)
        | (last == 0xED) & (byte > 0x9F)
        | (last == 0xF0) & (byte < 0x90)
        | (last == 0xF4) & (byte > 0x8F)
    )


cdef bint holds_utf8(bytes text):
    """Of all bytes but the first three, which are only looked back at."""
    cdef const unsigned char* source = text
    cdef Py_ssize_t i, size = len(text)
    cdef unsigned char is_broken = 0
    with nogil:
        for i in range(size - 3):
            is_broken |= breaks_utf8(source + i)
    return not is_broken


def is_utf8(bytes text) -> bool:
    """Whether `text.decode()` would succeed."""
    cdef bytes margin = b"   "
    cdef bytes head = margin + text[:3], tail = text[max(len(text) - 3, 0):].rjust(3) + margin
    return holds_utf8(head) and holds_utf8(text) and holds_utf8(tail)
