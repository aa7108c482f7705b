# Eight bytes of text at a time, in one integer whose lowest byte is the first.

from libc.stdint cimport uint64_t


cdef inline uint64_t eight_at(const unsigned char* at) noexcept nogil:
    """Compilers make one load of this, and it holds in either byte order."""
    return (
        <uint64_t>at[0] | <uint64_t>at[1] << 8 | <uint64_t>at[2] << 16 | <uint64_t>at[3] << 24
        | <uint64_t>at[4] << 32 | <uint64_t>at[5] << 40 | <uint64_t>at[6] << 48
        | <uint64_t>at[7] << 56
    )


cdef inline void put_eight(unsigned char* at, uint64_t eight) noexcept nogil:
    """The reverse of `eight_at`. Compilers make one store of it."""
    cdef int i
    for i in range(8):
        at[i] = <unsigned char>(eight >> 8 * i)


cdef inline uint64_t eight_of(unsigned char byte) noexcept nogil:
    return byte * 0x0101010101010101ULL


cdef inline uint64_t flag_first(uint64_t eight, unsigned char byte) noexcept nogil:
    """Sets the top bit where this byte first stands, nowhere before, and maybe later too."""
    eight ^= eight_of(byte)
    return (eight - eight_of(1)) & ~eight & eight_of(0x80)


cdef inline uint64_t flag_letters(uint64_t eight) noexcept nogil:
    """Sets the top bit of each ASCII letter."""
    cdef uint64_t lower = (eight | eight_of(0x20)) & eight_of(0x7F)
    cdef uint64_t from_a = lower + eight_of(0x80 - c'a'), past_z = lower + eight_of(0x7F - c'z')
    return from_a & ~past_z & ~eight & eight_of(0x80)


cdef inline int first_flagged(uint64_t flags) noexcept nogil:
    return <int>(((flags & (0 - flags)) >> 7) * 0x0001020304050607ULL >> 56)


cdef inline bint are_digits(uint64_t eight) noexcept nogil:
    return not ((eight + eight_of(0x7F - c'9')) | (eight - eight_of(c'0'))) & eight_of(0x80)


cdef inline uint64_t value_of_digits(uint64_t eight) noexcept nogil:
    """Joins neighbours into pairs, those into fours, and those into one number."""
    eight -= eight_of(c'0')
    eight = (eight * 10 + (eight >> 8)) & 0x00FF00FF00FF00FFULL
    eight = (eight * 100 + (eight >> 16)) & 0x0000FFFF0000FFFFULL
    return (eight * 10000 + (eight >> 32)) & 0xFFFFFFFFULL
