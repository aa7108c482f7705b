"""The tables and the rare paths of the random draws."""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport M_PI, M_SQRT1_2, erfc, exp, fabs, floor, log, log1p, sqrt

from ratemix._core.special cimport log_gamma, stirling_error

# Where the tail must start for 256 layers to have equal areas.
cdef double NORMAL_TAIL = 3.6541528853610088
cdef double EXPONENTIAL_TAIL = 7.69711747013104972


cdef void build_layers(Ziggurat* layers, bint is_normal) noexcept:
    cdef double tail = NORMAL_TAIL if is_normal else EXPONENTIAL_TAIL
    cdef double height = exp(-0.5 * tail * tail if is_normal else -tail)
    cdef double beyond = sqrt(M_PI / 2) * erfc(tail * M_SQRT1_2) if is_normal else height
    cdef double area = tail * height + beyond
    cdef int i
    layers.edge[0], layers.height[0] = area / height, 0
    for i in range(1, LAYERS):
        layers.height[i] = height
        layers.edge[i] = sqrt(-2 * log(height)) if is_normal else -log(height)
        height += area / layers.edge[i]
    layers.edge[LAYERS], layers.height[LAYERS] = 0, 1


build_layers(&normal_layers, True)
build_layers(&exponential_layers, False)


cdef bitgen_t* bits_of(object bit_generator) except NULL:
    """The caller keeps the generator alive, and uses it from one thread at a time."""
    return <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")


cdef inline double height_in(bitgen_t* bits, const Ziggurat* layers, int layer) noexcept nogil:
    return layers.height[layer] + uniform(bits) * (layers.height[layer + 1] - layers.height[layer])


cdef double normal_outside(bitgen_t* bits, int layer, double x) noexcept nogil:
    cdef double excess
    if layer > 0:
        return x if height_in(bits, &normal_layers, layer) < exp(-0.5 * x * x) else normal(bits)
    while True:
        excess = exponential(bits) / NORMAL_TAIL
        if 2 * exponential(bits) > excess * excess:
            return NORMAL_TAIL + excess if x > 0 else -NORMAL_TAIL - excess


cdef double exponential_outside(bitgen_t* bits, int layer, double x) noexcept nogil:
    if layer == 0:
        return EXPONENTIAL_TAIL + exponential(bits)
    return x if height_in(bits, &exponential_layers, layer) < exp(-x) else exponential(bits)


cdef double binomial_by_inversion(bitgen_t* bits, double trials, double chance) noexcept nogil:
    cdef double u = uniform(bits), hits = 0, odds, mass
    if u < 1 - trials * chance:  # a lower bound on the chance of no hit
        return 0
    odds, mass = chance / (1 - chance), exp(trials * log1p(-chance))
    while u > mass and hits < trials and mass > 0:
        u -= mass
        mass *= odds * (trials - hits) / (hits + 1)
        hits += 1
    return hits


cdef inline double log_factorial_ratio(double x, double y) noexcept nogil:
    """log(x! / y!), without the cancellation of two huge logs."""
    if x < 9 or y < 9:
        return log_gamma(x + 1) - log_gamma(y + 1)
    return (
        (x + 0.5) * log1p((x - y) / (y + 1)) + (x - y) * (log(y + 1) - 1)
        + stirling_error(x + 1) - stirling_error(y + 1)
    )


cdef bint is_under_mass(
    double height, double hits, double mode, double trials, double odds
) noexcept nogil:
    """Whether height <= P(hits) / P(mode)."""
    cdef double rising = 1, falling = 1, step = min(hits, mode), last = max(hits, mode)
    if last - step > 20:
        return log(height) <= (
            log_factorial_ratio(mode, hits) + log_factorial_ratio(trials - mode, trials - hits)
            + (hits - mode) * log(odds)
        )
    while step < last:
        rising *= odds * (trials - step)
        step += 1
        falling *= step
    return height * falling <= rising if hits > mode else height * rising <= falling


cdef double binomial_by_rejection(bitgen_t* bits, double trials, double chance) noexcept nogil:
    """Hörmann's transformed rejection (BTRS), with his constants; for a mean of 10 or more."""
    cdef double sd = sqrt(trials * chance * (1 - chance))
    cdef double b = 1.15 + 2.53 * sd, a = -0.0873 + 0.0248 * b + 0.01 * chance
    cdef double u, height, margin, hits
    while True:
        u = uniform(bits) - 0.5
        height = uniform(bits)
        margin = 0.5 - fabs(u)
        hits = floor((2 * a / margin + b) * u + trials * chance + 0.5)
        if hits < 0 or hits > trials:
            continue
        if margin >= 0.07 and height * b <= 0.92 * b - 4.2:
            return hits
        height *= (2.83 + 5.1 / b) * sd / (a / (margin * margin) + b)
        if is_under_mass(height, hits, floor((trials + 1) * chance), trials, chance / (1 - chance)):
            return hits


cdef double binomial(bitgen_t* bits, double trials, double chance) noexcept nogil:
    """For a whole number of trials, and a chance of at most a half."""
    if trials * chance >= 10:
        return binomial_by_rejection(bits, trials, chance)
    return binomial_by_inversion(bits, trials, chance)
