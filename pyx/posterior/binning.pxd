from ratemix._core.weighing cimport Work


cdef enum:
    PLACES = 48  # bins along the rate
    SHAPES = 5  # and by the shape of a class's own Gamma
    MOST_GAMMAS = PLACES * SHAPES


cdef int write_gammas(
    const Work* work, const double* weight, double mean, double variance, double least, double* out
) noexcept nogil
