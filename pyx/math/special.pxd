# log Gamma. The C library's is slower, and writes a global that threads would race for.

from libc.math cimport log

cdef inline double stirling_error(double x) noexcept nogil:
    """log Gamma(x) less Stirling's formula, to 1e-14 for x >= 10."""
    cdef double inverse = 1 / x, z = inverse * inverse
    return inverse * (
        1 / 12.0 - z * (1 / 360.0 - z * (1 / 1260.0 - z * (1 / 1680.0 - z * (1 / 1188.0))))
    )


cdef inline double log_gamma(double x) noexcept nogil:
    cdef double log_rising = 0, pair
    if x < 10:
        # x (x + 1) ... (x + 9), with the factors paired from the outside in.
        pair = x * (x + 9)
        log_rising = log(pair * (pair + 8) * ((pair + 14) * (pair + 18)) * (pair + 20))
        x += 10
    return (x - 0.5) * log(x) - x + 0.91893853320467274178 + stirling_error(x) - log_rising


cdef inline double beyond_stirling(double x) noexcept nogil:
    """log Gamma(x) less Stirling's formula, for any positive x."""
    if x >= 10:
        return stirling_error(x)
    return log_gamma(x) - ((x - 0.5) * log(x) - x + 0.91893853320467274178)
