from ratemix._core.variates cimport bitgen_t


cdef struct InRange:
    double log_probability
    double mean  # these two are of the count, given that it is in the range
    double variance


cdef InRange count_in_range(
    double lowest, double highest, double mean, double inverse_shape
) noexcept nogil
cdef double draw_claims_in_range(
    bitgen_t* bits, double risks, double lowest, double highest, double mean
) noexcept nogil
