from ratemix._core.weighing cimport Work


cdef enum:
    PLACES = 48  # bins along the rate
    WIDTHS = 3  # and by how wide a class's own Gamma is
    MOST_GAMMAS = PLACES * WIDTHS


cdef int write_gammas(
    const Work* work, const double* weight, double mean, double variance, double least, double* out
) noexcept nogil
