"""A chain that stands still, and tells warm-up about the likelihood at its position."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from ratemix._core.chain cimport Chain
from ratemix._core.design cimport find_gradient
from ratemix._core.likelihood cimport row_log_likelihoods
from ratemix._core.tariff cimport Observations, Tariff


cdef class Evaluator(Chain):
    """All but `row_log_likelihoods` need a tariff on the full data."""

    cdef void check_has_observations(self) except *:
        if self.state.k == 0 or self.state.tariff.expected == NULL:
            raise ValueError("the evaluator has no position, or no tariff on the full data")

    def row_log_likelihoods(self) -> object:
        """Of one risk of each packed row, less the saturated model's."""
        cdef double[::1] out = np.empty(self.state.rows.size)
        if self.state.k == 0:
            raise ValueError("the evaluator has no position")
        with nogil:
            row_log_likelihoods(&self.state, &out[0])
        return out.base

    def gradient(self) -> object:
        """Of the log-likelihood, in each coefficient and then in the log mean rate."""
        cdef double[::1] out = np.empty(self.state.tariff.size + 1)
        self.check_has_observations()
        with nogil:
            find_gradient(&self.state, &out[0])
        return out.base

    def tariff_exposures(self) -> object:
        """Each observation's exposure times its tariff."""
        self.check_has_observations()
        return self.of_observations(False)

    def expected_claims(self) -> object:
        """Each observation's, given its history and times its multiplicity."""
        self.gradient()
        return self.of_observations(True)

    cdef object of_observations(self, bint given_history):
        cdef const Tariff* tariff = &self.state.tariff
        cdef double[::1] out = np.empty(tariff.observations.size)
        cdef Py_ssize_t i
        with nogil:
            for i in range(out.shape[0]):
                out[i] = tariff.expected[i]
                if given_history:
                    out[i] *= tariff.cell_expected[tariff.cell[i]]
        return out.base

    def cross_products(self, const double[::1] weight, const int64_t[::1] place) -> tuple:
        """The weighted sums over observations of the products of their shares in two points.

        `place` numbers the points that get a row of the matrix, in order, and is -1 for the rest.
        The matrix is filled below its diagonal, and has a last row for a point that all share.
        Also returns the weight at each of the rest.
        """
        cdef const Observations* observations = &self.state.tariff.observations
        cdef Py_ssize_t i, size = np.max(place) + 2
        cdef double[:, ::1] matrix = np.zeros((size, size))
        cdef double[::1] rest = np.zeros(place.shape[0])
        cdef double[::1] shares = np.empty(2 * observations.terms + 1)
        cdef int64_t[::1] places = np.empty(shares.shape[0], np.int64)
        cdef const int32_t* point = observations.point
        cdef int t, a, b, used, numeric = observations.numeric_terms
        cdef double part
        cdef double* row
        self.check_has_observations()
        if weight.shape[0] != observations.size:
            raise ValueError("there must be a weight for each observation")
        with nogil:
            for i in range(observations.size):
                used = 0
                for t in range(observations.terms):
                    if place[point[t]] < 0:
                        rest[point[t]] += weight[i]
                        continue
                    places[used], shares[used] = place[point[t]], 1
                    used += 1
                    if t < numeric:
                        part = observations.fraction[i * numeric + t]
                        shares[used - 1] -= part
                        places[used], shares[used] = places[used - 1] + 1, part
                        used += 1
                places[used], shares[used] = size - 1, 1
                for a in range(used + 1):
                    row, part = &matrix[places[a], 0], weight[i] * shares[a]
                    for b in range(a + 1):
                        row[places[b]] += part * shares[b]
                point += observations.terms
        return matrix.base, rest.base
