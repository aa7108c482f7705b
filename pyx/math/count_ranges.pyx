"""Ranges of a negative binomial count, which is Poisson where the inverse shape is 0."""

from libc.math cimport INFINITY, exp, floor, log, log1p, sqrt

from ratemix._core.special cimport beyond_stirling, log_gamma
from ratemix._core.variates cimport binomial, bitgen_t

cdef double NEGLIGIBLE = 1e-17  # a term, against the sum so far
cdef double MOST_TERMS = 1e7
cdef double LEAST_MEAN = 1e-290
# Where the counts below an open range have more than this, one less their probability cancels.
cdef double LARGEST_HEAD = 0.999
# A tail whose scale is this many times its lowest count takes too many terms. It holds more than
# the shape, so one less the head keeps enough digits.
cdef double LONG_TAIL = 10


cdef double log_probability(double count, double mean, double inverse_shape) noexcept nogil:
    cdef double shape, common = count * log(mean) - log_gamma(count + 1)
    if inverse_shape == 0:
        return common - mean
    shape = 1 / inverse_shape
    return (
        common - count + beyond_stirling(shape + count) - beyond_stirling(shape)
        + (shape + count - 0.5) * log1p(count * inverse_shape)
        - (shape + count) * log1p(mean * inverse_shape)
    )


cdef InRange summed(
    double lowest, double highest, double mean, double inverse_shape
) noexcept nogil:
    """Adds the terms outwards from the largest, each from its neighbour."""
    cdef double peak = min(max(floor(mean * (1 - inverse_shape)), lowest), highest)
    cdef double odds = mean / (1 + mean * inverse_shape)
    cdef double total = 1, first = 0, second = 0, term = 1, count = peak
    while count < min(highest, peak + MOST_TERMS) and term > NEGLIGIBLE * total:
        term *= odds * (1 + count * inverse_shape) / (count + 1)
        count += 1
        total += term
        first += term * (count - peak)
        second += term * (count - peak) * (count - peak)
    term, count = 1, peak
    while count > max(lowest, peak - MOST_TERMS) and term > NEGLIGIBLE * total:
        count -= 1
        term *= (count + 1) / (odds * (1 + count * inverse_shape))
        total += term
        first += term * (count - peak)
        second += term * (count - peak) * (count - peak)
    first /= total
    return InRange(
        log_probability(peak, mean, inverse_shape) + log(total),
        peak + first,
        max(second / total - first * first, 0),
    )


cdef InRange count_in_range(
    double lowest, double highest, double mean, double inverse_shape
) noexcept nogil:
    """`highest` is infinite for an open range."""
    cdef InRange head = InRange(-INFINITY, 0, 0)
    cdef double below, shift, variance
    mean = max(mean, LEAST_MEAN)
    if highest < INFINITY:
        return summed(lowest, highest, mean, inverse_shape)
    if lowest > 0:
        head = summed(0, lowest - 1, mean, inverse_shape)
    below = exp(head.log_probability)
    if below > LARGEST_HEAD and mean * inverse_shape < LONG_TAIL * lowest:
        return summed(lowest, highest, mean, inverse_shape)
    shift = below * (mean - head.mean) / (1 - below)
    variance = mean * (1 + mean * inverse_shape)
    variance -= below * (head.variance + (mean - head.mean) * (mean - head.mean))
    return InRange(log1p(-below), mean + shift, max(variance / (1 - below) - shift * shift, 0))


cdef double draw_claims_in_range(
    bitgen_t* bits, double risks, double lowest, double highest, double mean
) noexcept nogil:
    """The total of so many Poisson counts that are known to lie in the range."""
    cdef double log_total, count, share, taken, claims = 0, left = 1
    if risks == 0:
        return 0
    mean = max(mean, LEAST_MEAN)
    log_total = count_in_range(lowest, highest, mean, 0).log_probability
    count = max(lowest, floor(min(mean, highest) - 9 * sqrt(mean) - 9))  # none lies below this
    while risks > 0 and count < highest:
        share = exp(log_probability(count, mean, 0) - log_total)
        if not share < left or (count > mean and share < NEGLIGIBLE):
            break
        if share <= 0.5 * left:
            taken = binomial(bits, risks, share / left)
        else:
            taken = risks - binomial(bits, risks, 1 - share / left)
        claims += taken * count
        risks -= taken
        left -= share
        count += 1
    return claims + risks * count
