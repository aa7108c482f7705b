# A block of adjacent components, seen as a measure on the rates.
#
# Its orthogonal polynomials obey p[n + 1](x) = (x - centre[n]) p[n](x) - spread[n] p[n - 1](x).
# In the order mass, centre[0], spread[1], centre[1], ..., the first m of these coefficients and
# the first m moments fix one another, and 2 n of them fix a block of n: its Gauss rule.

from libc.math cimport acos, cos, fabs, log, sqrt

from ratemix._core.state cimport MAX_BLOCK
from ratemix._core.vector cimport Component


cdef struct Recurrence:
    double mass
    double mean  # the centres are measured from here, so centre[0] is 0
    double centre[MAX_BLOCK - 1]
    double spread[MAX_BLOCK - 1]  # spread[0] is unused


cdef inline void find_recurrence(
    const Component* block, int size, int terms, Recurrence* found
) noexcept nogil:
    """Stieltjes's procedure, for the first 2 terms coefficients, with terms <= 3."""
    cdef double mass = 0, first = 0, norm = 0, moment = 0, previous_norm, x, value
    cdef int j
    for j in range(size):
        mass += block[j].weight
        first += block[j].weight * block[j].rate
    found.mass, found.mean, found.centre[0] = mass, first / mass, 0
    if terms == 1:
        return
    for j in range(size):
        x = block[j].rate - found.mean
        norm += block[j].weight * x * x
        moment += block[j].weight * x * x * x
    found.spread[1], found.centre[1] = norm / mass, moment / norm
    if terms == 2:
        return
    previous_norm, norm, moment = norm, 0, 0
    for j in range(size):
        x = block[j].rate - found.mean
        value = (x - found.centre[1]) * x - found.spread[1]
        norm += block[j].weight * value * value
        moment += block[j].weight * value * value * x
    found.spread[2], found.centre[2] = norm / previous_norm, moment / norm


cdef inline void two_point_rule(const Recurrence* given, Component* block) noexcept nogil:
    cdef double half = 0.5 * given.centre[1], root = sqrt(half * half + given.spread[1])
    cdef double far = fabs(half) + root, near = given.spread[1] / far  # avoids a cancellation
    cdef double down = near if half > 0 else far, up = far if half > 0 else near
    cdef double scale = given.mass / (2 * root)
    block[0].rate, block[0].weight = given.mean - down, scale * up
    block[1].rate, block[1].weight = given.mean + up, scale * down


cdef inline void three_point_rule(const Recurrence* given, Component* block) noexcept nogil:
    """The nodes solve a cubic with three real roots, and the weights are Christoffel's."""
    cdef double shift = (given.centre[1] + given.centre[2]) * (1 / 3.0)
    cdef double a = -shift, b = given.centre[1] - shift, c = given.centre[2] - shift
    cdef double s = given.spread[1], t = given.spread[2]
    cdef double radius = sqrt((a * a + b * b + c * c + 2 * (s + t)) * (1 / 6.0))
    cdef double triple = (a * b * c - a * t - c * s) / (2 * radius * radius * radius)
    cdef double cosine = cos(acos(triple) * (1 / 3.0)), sine = sqrt(3 * (1 - cosine * cosine))
    cdef double x, second
    cdef double nodes[3]
    cdef int j
    nodes[0], nodes[1], nodes[2] = -cosine - sine, sine - cosine, 2 * cosine
    for j in range(3):
        x = shift + radius * nodes[j]
        second = (x - given.centre[1]) * x - s
        block[j].rate = given.mean + x
        block[j].weight = given.mass * s * t / ((s + x * x) * t + second * second)


cdef inline void gauss_rule(const Recurrence* given, int size, Component* block) noexcept nogil:
    """The weights and rates of the block of size <= 3 that has these coefficients."""
    if size == 1:
        block.rate, block.weight = given.mean, given.mass
    elif size == 2:
        two_point_rule(given, block)
    else:
        three_point_rule(given, block)


cdef inline bint is_well_conditioned(
    const Component* block, int size, double least_weight
) noexcept nogil:
    """Whether the maps above can be trusted. A move asks this of both its ends."""
    cdef double top = block[size - 1].rate
    cdef double least_gap = max(1e-4 * (top - block[0].rate), 1e-7 * top)
    cdef bint sound = (block[0].rate > max(1e-12, 1e-7 * top)) & (top < 1e12)
    cdef int j
    sound &= block[0].weight > least_weight
    for j in range(1, size):
        sound &= block[j].rate - block[j - 1].rate > least_gap
        sound &= block[j].weight > least_weight
    return sound


cdef inline void finish_block(
    Component* block, int size, const Component* replaced, int replaced_size
) noexcept nogil:
    """Adds the log rates, and removes rounding from the mass: many risks would magnify it."""
    cdef double mass = 0, found = 0
    cdef int j
    for j in range(replaced_size):
        mass += replaced[j].weight
    for j in range(size):
        found += block[j].weight
    for j in range(size):
        block[j].weight *= mass / found
        block[j].log_rate = log(block[j].rate)


cdef inline double moment_determinant(const Component* block, int size) noexcept nogil:
    """The Jacobian of the map from weights and rates to the first 2 size moments."""
    cdef double weights = 1, gaps = 1
    cdef int i, j
    for j in range(size):
        weights *= block[j].weight
        for i in range(j):
            gaps *= block[j].rate - block[i].rate
    return weights * (gaps * gaps) * (gaps * gaps)
