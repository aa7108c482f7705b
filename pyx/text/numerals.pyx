"""Reads numerals in any usual notation, and says which decimal mark each one needs.

A numeral is a sign, digits, decimals after a point or a comma, and an exponent. In place of the
exponent it may have thousands, set off by the other mark, a space or an apostrophe; or by the
other mark as in India, 12,34,567.
"""

from libc.math cimport fma
from libc.stdint cimport int64_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport strtod
from libc.string cimport memcmp

from ratemix._core.byte_search cimport are_digits, eight_at, value_of_digits

cdef enum Notation:  # as in _reader/notation.py
    UNREAD
    EITHER
    POINT
    COMMA
    POINT_OR_THOUSANDS
    COMMA_OR_THOUSANDS

cdef enum:
    EXACT_POWERS = 23  # of ten, as doubles
    LONGEST_NUMERAL = 300

cdef double powers_of_ten[EXACT_POWERS]
powers_of_ten = [float(10 ** power) for power in range(<object>EXACT_POWERS)]


cdef struct Cursor:
    const unsigned char* at
    const unsigned char* end
    uint64_t mantissa  # all the digits so far, without their marks
    bint is_long  # the mantissa has wrapped round


cdef inline bint is_digit(unsigned char letter) noexcept nogil:
    return <unsigned char>(letter - c'0') < 10


cdef inline bint takes(Cursor* cursor, unsigned char letter) noexcept nogil:
    cdef bint is_next = cursor.at < cursor.end and cursor.at[0] == letter
    cursor.at += is_next
    return is_next


cdef inline bint takes_minus(Cursor* cursor) noexcept nogil:
    return not takes(cursor, c'+') and takes(cursor, c'-')


cdef inline int take_digits(Cursor* cursor) noexcept nogil:
    cdef const unsigned char* start = cursor.at
    while cursor.end - cursor.at >= 8 and are_digits(eight_at(cursor.at)):
        cursor.is_long |= cursor.mantissa >= 100000000000ULL
        cursor.mantissa = 100000000 * cursor.mantissa + value_of_digits(eight_at(cursor.at))
        cursor.at += 8
    while cursor.at < cursor.end and is_digit(cursor.at[0]):
        cursor.is_long |= cursor.mantissa >= 1000000000000000000ULL
        cursor.mantissa = 10 * cursor.mantissa + (cursor.at[0] - c'0')
        cursor.at += 1
    return <int>(cursor.at - start)


cdef inline bint takes_bytes(Cursor* cursor, const char* letter, int size) noexcept nogil:
    cdef bint is_next = cursor.end - cursor.at >= size and not memcmp(cursor.at, letter, size)
    cursor.at += size * is_next
    return is_next


cdef inline unsigned char take_separator(Cursor* cursor) noexcept nogil:
    """A point, a comma, a space or an apostrophe; or 0."""
    cdef unsigned char letter = cursor.at[0] if cursor.at < cursor.end else 0
    if letter == c'.' or letter == c',' or letter == c' ' or letter == c"'":
        cursor.at += 1
        return letter
    if letter < 0x80:
        return 0
    if takes_bytes(cursor, b"\xc2\xa0", 2) or takes_bytes(cursor, b"\xe2\x80\xaf", 3):
        return c' '  # spaces that do not break, which French spreadsheets write
    return c"'" if takes_bytes(cursor, b"\xe2\x80\x99", 3) else 0


cdef inline bint ends_in_exponent(const Cursor* cursor, int* power) noexcept nogil:
    """Whether all that is left is an exponent. The cursor stays where it is."""
    cdef Cursor rest = Cursor(cursor.at, cursor.end, 0, False)
    cdef bint is_negative
    if not (takes(&rest, c'e') or takes(&rest, c'E')):
        return False
    is_negative = takes_minus(&rest)
    if not take_digits(&rest) or rest.at < rest.end:
        return False
    power[0] = 9999 if rest.is_long or rest.mantissa > 9999 else <int>rest.mantissa
    power[0] *= 1 - 2 * is_negative
    return True


cdef double by_the_c_library(
    const unsigned char* start, const unsigned char* end, int power
) noexcept nogil:
    """It is given no decimal mark, so the locale does not matter."""
    cdef char digits[LONGEST_NUMERAL + 16]
    cdef int length = 0
    while start < end:
        digits[length] = <char>start[0]
        length += is_digit(start[0])
        start += 1
    snprintf(digits + length, 16, "e%d", power)
    return strtod(digits, NULL)


cdef inline double nearest(
    const Cursor* cursor, const unsigned char* start, int power
) noexcept nogil:
    """The double nearest to the digits from `start` on, times ten to the power."""
    cdef double high, scale, rough
    cdef bint is_exact = cursor.mantissa >> 53 == 0
    if cursor.is_long or not (abs(power) < EXACT_POWERS if is_exact else -20 < power <= 0):
        return by_the_c_library(start, cursor.at, power)
    scale = powers_of_ten[abs(power)]
    if is_exact:  # so there is one rounding
        high = <double><int64_t>cursor.mantissa
        return high * scale if power >= 0 else high / scale
    # The remainder's error is far below 5^-19 ulp, the least that a quotient can miss a tie by.
    high = <double>cursor.mantissa
    rough = high / scale
    return rough + (fma(-rough, scale, high) + <int64_t>(cursor.mantissa - <uint64_t>high)) / scale


cdef Notation read_numeral(Cursor cursor, double* value) noexcept nogil:
    cdef bint is_negative = takes_minus(&cursor)
    cdef const unsigned char* start = cursor.at
    cdef int lead = take_digits(&cursor), run, decimals = 0, pairs = 0, triples = 0, power = 0
    cdef bint may_group = 1 <= lead <= 3 and start[0] != c'0', is_mark
    cdef unsigned char sign = take_separator(&cursor), following, thousands = 0, mark = 0
    while sign:
        run, is_mark = take_digits(&cursor), sign == c'.' or sign == c','
        following = take_separator(&cursor)
        if is_mark and not following and sign != thousands:
            mark, decimals = sign, run
        elif not may_group or (thousands and sign != thousands):
            return UNREAD
        elif run == 3 and not (pairs and triples):
            thousands, triples = sign, triples + 1
        elif run == 2 and is_mark and lead < 3 and not triples:
            thousands, pairs = sign, pairs + 1
        else:
            return UNREAD
        sign = following
    if lead + decimals == 0 or (pairs and not triples):
        return UNREAD
    if cursor.at < cursor.end:
        if thousands or not ends_in_exponent(&cursor, &power):
            return UNREAD
        may_group = False
    value[0] = nearest(&cursor, start, power - decimals) * (1 - 2 * is_negative)
    if thousands == c'.' or thousands == c',':
        return COMMA if thousands == c'.' else POINT
    if may_group and decimals == 3 and not thousands:
        return POINT_OR_THOUSANDS if mark == c'.' else COMMA_OR_THOUSANDS
    return POINT if mark == c'.' else COMMA if mark else EITHER


cdef inline Notation read_plain(
    const unsigned char* cell, const unsigned char* end, double* value
) noexcept nogil:
    """A short cut for numerals with no sign and no thousands, which are nearly all that is met."""
    cdef Cursor cursor = Cursor(cell, end, 0, False)
    cdef int lead = take_digits(&cursor), decimals = 0, power = 0
    cdef unsigned char mark = cursor.at[0] if cursor.at < end else 0
    if mark == c'.' or mark == c',':
        cursor.at += 1
        decimals = take_digits(&cursor)
    if lead == 0 or (decimals == 3 and lead <= 3 and cell[0] != c'0'):
        return UNREAD
    if cursor.at < end and not ends_in_exponent(&cursor, &power):
        return UNREAD
    value[0] = nearest(&cursor, cell, power - decimals)
    return POINT if mark == c'.' else COMMA if mark == c',' else EITHER


def parse_numerals(
    const unsigned char[:, ::1] cells, double[::1] values, unsigned char[::1] notations
) -> None:
    """Fills in each cell's value and notation. The cells are padded with zero bytes."""
    cdef Py_ssize_t i, width = cells.shape[1]
    cdef const unsigned char* cell
    cdef const unsigned char* end
    cdef Notation notation
    if not cells.shape[0] == values.shape[0] == notations.shape[0] or width > LONGEST_NUMERAL:
        raise ValueError("the cells are too wide, or their results differ from them in number")
    with nogil:
        for i in range(cells.shape[0]):
            cell = &cells[i, 0]
            end = cell + width
            while end > cell and not (end - 1)[0]:
                end -= 1
            notation = read_plain(cell, end, &values[i])
            if notation == UNREAD:
                notation = read_numeral(Cursor(cell, end, 0, False), &values[i])
            notations[i] = notation


def parse_numeral(bytes text) -> tuple[float, int]:
    """The value and the notation of one."""
    cdef const unsigned char* start = text
    cdef double value = 0
    cdef Notation notation = UNREAD
    if len(text) <= LONGEST_NUMERAL:
        notation = read_numeral(Cursor(start, start + len(text), 0, False), &value)
    return value, notation
