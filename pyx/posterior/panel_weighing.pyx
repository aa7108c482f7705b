"""Weighs atoms by many histories, with no exponential for each atom.

The atoms are sorted into narrow panels. One that lies a share u above its panel's centre has

    likelihood = the centre's x (1 + u)^D exp(-M u),    for D claims where the centre expects M,

and the second factor is taken to its cubic term. The next term gives the error.
"""

import numpy as np

cimport cython
from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from ratemix._core.vector cimport AtomRun, Kernel, kernel_named

cdef enum:
    LANES = 8  # histories that are weighed side by side; the kernel's width

cdef double SIXTH = 1 / 6.0
cdef double SMALLEST_TOTAL = 1e-200  # of a draw; the kernel's exp saturates far below this


cdef struct Lanes:
    double at[LANES]


cdef struct Cubic:
    Lanes constant, linear, square, cube


cdef struct Work:
    Lanes count, exposure, error
    Lanes* centre  # for each panel, the likelihood at its centre
    Lanes* inverse  # for each draw, 1 over its likelihood
    Lanes* mass  # these three are each panel's sums of probability times 1, u and u^2
    Lanes* first
    Lanes* second


@cython.final
cdef class PanelWeigher:
    """The atoms' arrays are by ascending rate, and `starts` ends with their number."""

    cdef const Kernel* kernel
    cdef const int64_t[::1] starts
    cdef const double[::1] rate, log_rate  # of each panel's centre
    cdef const double[::1] weight, offset  # of each atom; the offset is its u
    cdef const int32_t[::1] draw
    cdef Py_ssize_t panels, draws

    def __init__(
        self, const int64_t[::1] starts, const double[::1] log_rate, const double[::1] weight,
        const double[::1] offset, const int32_t[::1] draw, str kernel,
    ):
        self.kernel, self.panels = kernel_named(kernel), log_rate.shape[0]
        self.starts, self.log_rate, self.rate = starts, log_rate, np.exp(log_rate)
        self.weight, self.offset, self.draw, self.draws = weight, offset, draw, np.max(draw) + 1

    cdef inline AtomRun run_of(self, Py_ssize_t panel) noexcept nogil:
        cdef Py_ssize_t first = self.starts[panel]
        return AtomRun(
            self.starts[panel + 1] - first, &self.weight[first], &self.offset[first],
            &self.draw[first],
        )

    cdef Cubic cubic_of(self, const Work* work, Py_ssize_t panel) noexcept nogil:
        cdef Cubic found
        cdef double count, slope, centre
        cdef int i
        for i in range(LANES):
            count, centre = work.count.at[i], work.centre[panel].at[i]
            slope = self.slope_of(work, panel, i)
            found.constant.at[i], found.linear.at[i] = centre, centre * slope
            found.square.at[i] = centre * (slope * slope - count) * 0.5
            found.cube.at[i] = centre * (slope * (slope * slope - 3 * count) + 2 * count) * SIXTH
        return found

    cdef inline double slope_of(self, const Work* work, Py_ssize_t panel, int i) noexcept nogil:
        return max(work.count.at[i] - work.exposure.at[i] * self.rate[panel], -1e20)

    cdef void weigh_centres(self, Work* work) noexcept nogil:
        cdef Lanes saturated
        cdef Py_ssize_t panel
        cdef double count
        cdef int i
        for i in range(LANES):
            count = work.count.at[i]
            saturated.at[i] = count * (log(count / work.exposure.at[i]) - 1) if count else 0
        for panel in range(self.panels):
            for i in range(LANES):
                work.centre[panel].at[i] = (
                    work.count.at[i] * self.log_rate[panel]
                    - work.exposure.at[i] * self.rate[panel] - saturated.at[i]
                )
        self.kernel.exp(self.panels * LANES, <double*>work.centre, <double*>work.centre)

    cdef void weigh_draws(self, Work* work) noexcept nogil:
        cdef Cubic cubic
        cdef AtomRun run
        cdef Py_ssize_t panel, draw
        cdef double weight
        cdef int i
        memset(work.inverse, 0, self.draws * sizeof(Lanes))
        for panel in range(self.panels):
            cubic, run = self.cubic_of(work, panel), self.run_of(panel)
            self.kernel.add_cubics(&run, <double*>&cubic, <double*>work.inverse)
        memset(&work.error, 0, sizeof(Lanes))
        for draw in range(self.draws):
            for i in range(LANES):
                weight = work.inverse[draw].at[i]
                work.error.at[i] += 0.0 if weight > SMALLEST_TOTAL else 1.0
                work.inverse[draw].at[i] = 1 / (self.draws * max(weight, SMALLEST_TOTAL))

    cdef void weigh_panel(self, Work* work, Py_ssize_t panel) noexcept nogil:
        cdef Cubic cubic = self.cubic_of(work, panel), sums
        cdef AtomRun run = self.run_of(panel)
        cdef double steepness, farthest = run.offset[run.size - 1]
        cdef int i
        self.kernel.power_sums(&run, <double*>work.inverse, <double*>&sums)
        for i in range(LANES):
            work.mass[panel].at[i] = (
                cubic.constant.at[i] * sums.constant.at[i] + cubic.linear.at[i] * sums.linear.at[i]
                + cubic.square.at[i] * sums.square.at[i] + cubic.cube.at[i] * sums.cube.at[i]
            )
            work.first[panel].at[i] = (
                cubic.constant.at[i] * sums.linear.at[i] + cubic.linear.at[i] * sums.square.at[i]
                + cubic.square.at[i] * sums.cube.at[i]
            )
            work.second[panel].at[i] = (
                cubic.constant.at[i] * sums.square.at[i] + cubic.linear.at[i] * sums.cube.at[i]
            )
            # The coefficient of u^4 is at most (this^2 + 3 D + 1)^2 / 24.
            steepness = fabs(self.slope_of(work, panel, i)) + 1
            steepness = (steepness * steepness + 3 * work.count.at[i] + 1) * farthest
            work.error.at[i] += (
                cubic.constant.at[i] * sums.square.at[i] * steepness * steepness * (1 / 24.0)
            )

    cdef void write_moments(self, const Work* work, int i, double* out) noexcept nogil:
        cdef double mean = 0, variance = 0, rate, gap
        cdef Py_ssize_t panel
        for panel in range(self.panels):
            mean += self.rate[panel] * (work.mass[panel].at[i] + work.first[panel].at[i])
        for panel in range(self.panels):
            rate, gap = self.rate[panel], self.rate[panel] - mean
            variance += gap * (gap * work.mass[panel].at[i] + 2 * rate * work.first[panel].at[i])
            variance += rate * rate * work.second[panel].at[i]
        out[0], out[1] = mean, sqrt(max(variance, 0))

    cdef double end_of(self, const Work* work, int i, double tail, int step) noexcept nogil:
        """The rate at which the mass passes the tail, from below or, with a step of -1, above."""
        cdef Py_ssize_t panel = 0 if step > 0 else self.panels - 1, atom, _place
        cdef Cubic cubic
        while work.mass[panel].at[i] <= tail and 0 <= panel + step < self.panels:
            tail -= work.mass[panel].at[i]
            panel += step
        cubic = self.cubic_of(work, panel)
        atom = self.starts[panel] if step > 0 else self.starts[panel + 1] - 1
        for _place in range(self.starts[panel + 1] - self.starts[panel] - 1):
            tail -= (
                self.weight[atom] * work.inverse[self.draw[atom]].at[i]
                * value_at(&cubic, i, self.offset[atom])
            )
            if tail < 0:
                break
            atom += step
        return self.rate[panel] * (1 + self.offset[atom])

    def weigh(
        self, const double[::1] count, const double[::1] exposure, double tail, bint by_panel
    ) -> tuple:
        """A row for each history: the error, the mean, the sd and the rates that cut off each tail.

        With `by_panel`, also each panel's sums of probability times 1, u and u^2.
        """
        cdef Py_ssize_t size = count.shape[0], panels = self.panels, block, panel, history
        cdef double[:, ::1] room = np.empty((4 * panels + self.draws + 1, LANES))
        cdef double[:, ::1] out = np.empty((size, 5))
        cdef double[:, :, ::1] sums = np.empty((size * by_panel, 3, panels))
        cdef Work work
        cdef int i
        work.centre = <Lanes*>&room[0, -(<size_t>&room[0, 0] // sizeof(double)) % LANES]  # aligned
        work.mass, work.first = work.centre + panels, work.centre + 2 * panels
        work.second, work.inverse = work.centre + 3 * panels, work.centre + 4 * panels
        with nogil:
            for block in range((size + LANES - 1) // LANES):
                for i in range(LANES):
                    history = min(block * LANES + i, size - 1)
                    work.count.at[i], work.exposure.at[i] = count[history], exposure[history]
                self.weigh_centres(&work)
                self.weigh_draws(&work)
                for panel in range(panels):
                    self.weigh_panel(&work, panel)
                for i in range(min(<Py_ssize_t>LANES, size - block * LANES)):
                    history = block * LANES + i
                    out[history, 0] = work.error.at[i]
                    self.write_moments(&work, i, &out[history, 1])
                    out[history, 3] = self.end_of(&work, i, tail, 1)
                    out[history, 4] = self.end_of(&work, i, tail, -1)
                    for panel in range(panels * by_panel):
                        sums[history, 0, panel] = work.mass[panel].at[i]
                        sums[history, 1, panel] = work.first[panel].at[i]
                        sums[history, 2, panel] = work.second[panel].at[i]
        return out.base, sums.base


cdef inline double value_at(const Cubic* cubic, int i, double u) noexcept nogil:
    return (cubic.constant.at[i] + u * cubic.linear.at[i]) + (u * u) * (
        cubic.square.at[i] + u * cubic.cube.at[i]
    )
