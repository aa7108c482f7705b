"""A chain that stands still, and tells warm-up about the likelihood at its position."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t

from ratemix._core.chain cimport Chain
from ratemix._core.design cimport find_gradient
from ratemix._core.likelihood cimport row_log_likelihoods
from ratemix._core.tariff cimport Observations, Tariff


@cython.final
cdef class Shares:
    """The points that one observation has a part in, and last the one that all share."""

    cdef int64_t[::1] places
    cdef double[::1] parts
    cdef int used
    cdef bint has_others  # points with no place
    cdef Py_ssize_t shared_place

    def __init__(self, int terms, Py_ssize_t size):
        self.places, self.parts = np.empty(2 * terms + 1, np.int64), np.empty(2 * terms + 1)
        self.shared_place = size - 1

    cdef void gather(
        self, const Observations* observations, Py_ssize_t i, const int64_t* place
    ) noexcept nogil:
        cdef const int32_t* point = observations.point + i * observations.terms
        cdef int t, used = 0, numeric = observations.numeric_terms
        cdef double part
        for t in range(numeric):
            part = observations.fraction[i * numeric + t]
            self.places[used], self.parts[used] = place[point[t]], 1 - part
            self.places[used + 1], self.parts[used + 1] = place[point[t]] + 1, part
            used += 2
        for t in range(numeric, observations.terms):
            self.places[used], self.parts[used] = place[point[t]], 1
            used += place[point[t]] >= 0
        self.places[used], self.parts[used] = self.shared_place, 1
        self.used, self.has_others = used + 1, used < numeric + observations.terms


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

    def cross_products(
        self, const double[::1] weight, const int64_t[::1] place, Py_ssize_t first
    ) -> tuple:
        """The weighted sums over observations of the products of their shares in two points.

        The weights are for the observations from `first` on. Threads may share this method.
        `place` numbers the points that get a row of the matrix, in order, and is -1 for the rest.
        The matrix is filled below its diagonal, and has a last row for a point that all share.
        Also returns the weight at each of the rest.
        """
        cdef const Observations* observations = &self.state.tariff.observations
        cdef Py_ssize_t i, size = np.max(place) + 2
        cdef double[:, ::1] matrix = np.zeros((size, size))
        cdef double[::1] rest = np.zeros(place.shape[0])
        cdef Shares shares = Shares(observations.terms, size)
        cdef int a, b, t
        cdef double part
        cdef double* row
        self.check_has_observations()
        if not 0 <= first <= observations.size - weight.shape[0]:
            raise ValueError("there are more weights than observations")
        with nogil:
            for i in range(first, first + weight.shape[0]):
                shares.gather(observations, i, &place[0])
                for a in range(shares.used):
                    row, part = &matrix[shares.places[a], 0], weight[i - first] * shares.parts[a]
                    for b in range(a + 1):
                        row[shares.places[b]] += part * shares.parts[b]
                for t in range(observations.terms if shares.has_others else 0):
                    rest[observations.point[i * observations.terms + t]] += weight[i - first]
        return matrix.base, rest.base

    def tariff_variances(self, const double[:, ::1] covariance) -> object:
        """Of each observation's log tariff, given the covariance of the effects at all points."""
        cdef const Observations* observations = &self.state.tariff.observations
        cdef Py_ssize_t i, points = covariance.shape[0]
        cdef int64_t[::1] place = np.arange(points, dtype=np.int64)
        cdef double[::1] out = np.empty(observations.size)
        cdef Shares shares = Shares(observations.terms, 0)
        cdef const double* row
        cdef double total, before
        cdef int a, b
        self.check_has_observations()
        if points != self.state.tariff.term[observations.terms].first_point:
            raise ValueError("the covariance must have a row for each point")
        with nogil:
            for i in range(observations.size):
                shares.gather(observations, i, &place[0])
                total = 0
                for a in range(shares.used - 1):
                    row, before = &covariance[shares.places[a], 0], 0
                    for b in range(a):
                        before += row[shares.places[b]] * shares.parts[b]
                    before += 0.5 * row[shares.places[a]] * shares.parts[a]
                    total += 2 * before * shares.parts[a]
                out[i] = total
        return out.base
