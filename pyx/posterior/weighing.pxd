from libc.stdint cimport int32_t, int64_t

from ratemix._core.vector cimport ClassDraws, Component, Kernel, Weighed


cdef struct TariffRows:
    # Where rows lie in the terms of a tariff, as `Observations` in sampler/tariff.pxd has it.
    int terms
    int numeric_terms
    const int32_t* point
    const double* fraction


cdef struct Batch:
    # Histories, and the rows of the coming period that each is to price. `Batch` in
    # _posterior/batch.py says what the fields mean.
    const int64_t* first_observation
    const double* count
    const double* exposure
    const double* step
    const double* highest
    TariffRows past
    const int64_t* first_row
    TariffRows coming
    double last_step


cdef struct Work:
    const Kernel* kernel
    const ClassDraws* classes
    const double* effects  # (points, draws)
    const double* share  # of each draw in a mean; 0 for padding
    const double* collective  # each draw's mean rate, times its share
    Weighed weighed  # this and all that follows is scratch for one history
    Component* parts  # room for two a term
    double* cell_count
    double* cell_gap
    double* cell_exposure  # (cells, draws)
    double* tariff  # of the row in hand, in each draw
    double* split  # the log-likelihood of how each cell's claims fall on its observations
    double* weight  # of each draw, given the history


cdef void find_tariff(const Work* work, const TariffRows* rows, Py_ssize_t row) noexcept nogil
cdef void weigh(
    const Work* work, const Batch* batch, Py_ssize_t history, bint needs_density
) noexcept nogil
cdef void weigh_draws(const Work* work) noexcept nogil
