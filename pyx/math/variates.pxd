# Random draws from the bits of a NumPy BitGenerator. The common paths are inline.

from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int64_t, uint64_t


cdef extern from "numpy/random/bitgen.h" nogil:
    ctypedef struct bitgen_t:
        void* state
        uint64_t (*next_uint64)(void* state) noexcept nogil


cdef enum:
    LAYERS = 256


cdef struct Ziggurat:
    # Layers of equal area under a falling density. Layer i spans heights height[i] to
    # height[i + 1] and is edge[i] wide; layer 0 stands for the base and the tail together.
    double edge[LAYERS + 1]
    double height[LAYERS + 1]


cdef Ziggurat normal_layers
cdef Ziggurat exponential_layers

cdef bitgen_t* bits_of(object bit_generator) except NULL
cdef double normal_outside(bitgen_t* bits, int layer, double x) noexcept nogil
cdef double exponential_outside(bitgen_t* bits, int layer, double x) noexcept nogil
cdef double binomial(bitgen_t* bits, double trials, double chance) noexcept nogil


cdef inline double to_uniform(uint64_t word) noexcept nogil:
    return (<double><int64_t>(word >> 12) + 0.5) * (1 / 4503599627370496.0)


cdef inline double uniform(bitgen_t* bits) noexcept nogil:
    """Never 0 or 1."""
    return to_uniform(bits.next_uint64(bits.state))


cdef inline int below(bitgen_t* bits, int n) noexcept nogil:
    """One of 0, ..., n - 1, for n < 2^16."""
    return <int>(((bits.next_uint64(bits.state) >> 16) * <uint64_t>n) >> 48)


cdef inline double normal(bitgen_t* bits) noexcept nogil:
    cdef uint64_t word = bits.next_uint64(bits.state)
    cdef int layer = <int>(word & (LAYERS - 1))
    cdef double x = (2 * to_uniform(word) - 1) * normal_layers.edge[layer]
    return x if fabs(x) < normal_layers.edge[layer + 1] else normal_outside(bits, layer, x)


cdef inline double exponential(bitgen_t* bits) noexcept nogil:
    cdef uint64_t word = bits.next_uint64(bits.state)
    cdef int layer = <int>(word & (LAYERS - 1))
    cdef double x = to_uniform(word) * exponential_layers.edge[layer]
    return x if x < exponential_layers.edge[layer + 1] else exponential_outside(bits, layer, x)


cdef inline double gamma(bitgen_t* bits, double shape) noexcept nogil:
    """Marsaglia and Tsang's method, for shape >= 1."""
    cdef double centre = shape - 1 / 3.0, spread = 1 / sqrt(9 * centre), z, cube, u
    while True:
        z = normal(bits)
        cube = 1 + spread * z
        if cube <= 0:
            continue
        cube = cube * cube * cube
        u = uniform(bits)
        if u < 1 - 0.0331 * (z * z) * (z * z):
            return centre * cube
        if log(u) < 0.5 * z * z + centre * (1 - cube + log(cube)):
            return centre * cube


cdef inline double log_of_gamma(bitgen_t* bits, double shape) noexcept nogil:
    """The log of a Gamma draw of any shape: at small shapes the draw itself underflows."""
    cdef double boosted
    if shape >= 1:
        return log(gamma(bits, shape))
    boosted = log(gamma(bits, shape + 1))
    return boosted - exponential(bits) / shape
