"""Weighs the components of every draw by one history of claims."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int64_t

from ratemix._core.vector cimport Kernel, kernel_named


cdef class Memberships:
    """Draws in groups of equal k. A group of n draws, padded, stores k runs of n atoms.

    `groups` has a row of k and n for each. `share` is a draw's part in a mean: 0 for padding.
    """

    cdef const Kernel* kernel
    cdef const int64_t[:, ::1] groups
    cdef const double[::1] log_weight, log_rate, rate, share

    def __init__(
        self, const int64_t[:, ::1] groups, const double[::1] log_weight,
        const double[::1] log_rate, const double[::1] rate, const double[::1] share, str kernel,
    ):
        self.kernel = kernel_named(kernel)
        self.groups, self.share = groups, share
        self.log_weight, self.log_rate, self.rate = log_weight, log_rate, rate

    cdef void weigh(
        self, double count, double exposure, double* probability, double* log_density
    ) noexcept nogil:
        cdef Py_ssize_t group, atom = 0, draw = 0, size
        cdef int k
        for group in range(self.groups.shape[0]):
            k, size = <int>self.groups[group, 0], self.groups[group, 1]
            self.kernel.memberships(
                size, k, &self.log_weight[atom], &self.log_rate[atom], &self.rate[atom],
                &self.share[draw], count, exposure, probability + atom,
                log_density + draw if log_density != NULL else NULL,
            )
            atom += k * size
            draw += size

    def of_history(self, double count, double exposure) -> tuple:
        """Each atom's probability, and each draw's log sum w rate^count exp(-rate exposure)."""
        cdef double[::1] probability = np.empty(self.rate.shape[0])
        cdef double[::1] log_density = np.empty(self.share.shape[0])
        with nogil:
            self.weigh(count, exposure, &probability[0], &log_density[0])
        return probability.base, log_density.base

    def summarise(
        self, const double[::1] count, const double[::1] exposure, const int64_t[::1] ascending,
        double tail,
    ) -> object:
        """A row per history: the mean and sd of its rate, and the ends of an interval.

        `ascending` sorts the atoms by rate, and `tail` is the probability beyond each end.
        An empty `ascending` skips the interval.
        """
        cdef Py_ssize_t i, low, high, atoms = self.rate.shape[0]
        cdef double[::1] probability = np.empty(atoms)
        cdef double[:, ::1] out = np.empty((count.shape[0], 4 if ascending.shape[0] else 2))
        cdef double sums[2]
        with nogil:
            for i in range(count.shape[0]):
                self.weigh(count[i], exposure[i], &probability[0], NULL)
                self.kernel.moments(atoms, &probability[0], &self.rate[0], 0, sums)
                out[i, 0] = sums[0]
                if sums[1] > (1 + 1e-6) * sums[0] * sums[0]:
                    out[i, 1] = sqrt(sums[1] - sums[0] * sums[0])
                else:  # that difference would cancel
                    self.kernel.moments(atoms, &probability[0], &self.rate[0], out[i, 0], sums)
                    out[i, 1] = sqrt(sums[1])
                if ascending.shape[0]:
                    low = first_past(tail, &probability[0], &ascending[0], atoms, 1)
                    high = first_past(tail, &probability[0], &ascending[atoms - 1], atoms, -1)
                    out[i, 2], out[i, 3] = self.rate[low], self.rate[high]
        return out.base


cdef int64_t first_past(
    double tail, const double* probability, const int64_t* order, Py_ssize_t atoms, Py_ssize_t step
) noexcept nogil:
    """The atom at which the probability, summed in the given order, passes `tail`."""
    cdef Py_ssize_t _visited
    for _visited in range(atoms - 1):
        tail -= probability[order[0]]
        if tail < 0:
            break
        order += step
    return order[0]
