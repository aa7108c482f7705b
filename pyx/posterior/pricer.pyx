"""Prices batches of histories from some draws. Threads may share one, as each call has scratch."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int64_t

from ratemix._core.binning cimport MOST_GAMMAS, write_gammas
from ratemix._core.buffers cimport Buffers
from ratemix._core.cholesky cimport add_multiple, dot
from ratemix._core.vector cimport KERNEL_PAD, ClassDraws, Component, kernel_named
from ratemix._core.weighing cimport Batch, TariffRows, Work, find_tariff, weigh, weigh_draws


cdef TariffRows tariff_rows(Buffers buffers, object rows) except *:
    cdef object point = rows.point, fraction = rows.fraction
    return TariffRows(
        point.shape[1], fraction.shape[1], buffers.short_integers(point.ravel()),
        buffers.floats(fraction.ravel()),
    )


cdef Batch batch_of(Buffers buffers, object batch) except *:
    return Batch(
        buffers.integers(batch.first_observation), buffers.floats(batch.count),
        buffers.floats(batch.exposure), buffers.floats(batch.step), buffers.floats(batch.highest),
        tariff_rows(buffers, batch.past), buffers.integers(batch.first_row),
        tariff_rows(buffers, batch.coming), batch.last_step,
    )


cdef inline double tariff_rate(const Work* work) noexcept nogil:
    return dot(work.tariff, work.collective, work.classes.draws)


cdef void find_moments(
    const Work* work, const double* weight, double* mean, double* variance
) noexcept nogil:
    cdef const double* tariff = work.tariff
    cdef double* terms = work.split  # which is free once the history is weighed
    cdef Py_ssize_t s, draws = work.classes.draws
    cdef double first, apart
    for s in range(draws):
        terms[s] = tariff[s] * work.weighed.draw_mean[s]
    first = dot(weight, terms, draws)
    for s in range(draws):
        apart = terms[s] - first
        terms[s] = apart * apart + tariff[s] * tariff[s] * work.weighed.draw_variance[s]
    mean[0], variance[0] = first, dot(weight, terms, draws)


cdef class Pricer:
    """On a `DrawTable`. Each method takes a `Batch` and the histories of it to work on."""

    cdef Buffers buffers
    cdef ClassDraws classes
    cdef Work shared

    def __init__(self, object table, str kernel):
        cdef Buffers buffers = Buffers()
        self.buffers = buffers
        self.classes = ClassDraws(
            len(table.share), buffers.integers(table.first_class), buffers.floats(table.log_weight),
            buffers.floats(table.rate), buffers.floats(table.log_rate),
            buffers.floats(table.inverse_shape), buffers.floats(table.log_persistence),
        )
        self.shared.kernel, self.shared.classes = kernel_named(kernel), &self.classes
        self.shared.effects = buffers.floats(table.effects.ravel())
        self.shared.share = buffers.floats(table.share)
        self.shared.collective = buffers.floats(table.collective * table.share)

    cdef Py_ssize_t atoms(self) noexcept nogil:
        return self.classes.first_class[self.classes.draws // KERNEL_PAD] * KERNEL_PAD

    cdef Work new_work(self, Buffers buffers, object batch) except *:
        cdef Work work = self.shared
        cdef Py_ssize_t draws = self.classes.draws, atoms = self.atoms()
        cdef Py_ssize_t cells = batch.most_periods if self.classes.log_persistence != NULL else 1
        cdef Py_ssize_t terms = max(batch.past.point.shape[1], batch.coming.point.shape[1])
        cdef double* memory = <double*>buffers.allocate(
            (3 * atoms + (6 + cells) * draws + 2 * cells) * sizeof(double)
        )
        work.weighed.probability, work.weighed.mean = memory, memory + atoms
        work.weighed.scale = memory + 2 * atoms
        memory += 3 * atoms
        work.weighed.log_density, work.weighed.draw_mean = memory, memory + draws
        work.weighed.draw_variance, work.tariff = memory + 2 * draws, memory + 3 * draws
        work.split, work.weight = memory + 4 * draws, memory + 5 * draws
        work.cell_exposure = memory + 6 * draws
        work.cell_count = work.cell_exposure + cells * draws
        work.cell_gap = work.cell_count + cells
        work.parts = <Component*>buffers.allocate(2 * terms * sizeof(Component))
        return work

    def price(
        self, object batch, const int64_t[::1] chosen, double[:, ::1] out, double least_mass
    ) -> tuple:
        """Writes each coming row's mean, sd and tariff rate to its column of `out`.

        Unless `least_mass` is negative, it returns the Gammas of those rows: the row of each, and
        its mass, mean and variance.
        """
        cdef Buffers buffers = Buffers()
        cdef Batch own = batch_of(buffers, batch)
        cdef Work work = self.new_work(buffers, batch)
        cdef bint is_new = not batch.is_fitted, condenses = least_mass >= 0
        cdef const double* weight = <const double*>work.weight if is_new else work.share
        cdef Py_ssize_t i, row, at, room = 0, used = 0, written
        cdef double mean, variance
        cdef int64_t[::1] rows
        cdef double[:, ::1] gammas
        for i in range(chosen.shape[0] if condenses else 0):
            room += MOST_GAMMAS * (own.first_row[chosen[i] + 1] - own.first_row[chosen[i]])
        if condenses:
            rows, gammas = np.empty(room, np.int64), np.empty((room, 3))
        with nogil:
            for i in range(chosen.shape[0]):
                weigh(&work, &own, chosen[i], is_new)
                if is_new:
                    weigh_draws(&work)
                for row in range(own.first_row[chosen[i]], own.first_row[chosen[i] + 1]):
                    if not is_last_observation(&own, chosen[i], row):
                        find_tariff(&work, &own.coming, row)
                    find_moments(&work, weight, &mean, &variance)
                    out[0, row], out[1, row], out[2, row] = mean, sqrt(variance), tariff_rate(&work)
                    if condenses:
                        written = write_gammas(
                            &work, weight, mean, variance, least_mass, &gammas[used, 0]
                        )
                        for at in range(used, used + written):
                            rows[at] = row
                        used += written
        return (rows.base[:used], gammas.base[:used]) if condenses else ()

    def tariff_rates(self, object batch, const int64_t[::1] chosen, double[:, ::1] out) -> None:
        """Writes only the last of the three values that `price` does."""
        cdef Buffers buffers = Buffers()
        cdef Batch own = batch_of(buffers, batch)
        cdef Work work = self.new_work(buffers, batch)
        cdef Py_ssize_t i, row
        with nogil:
            for i in range(chosen.shape[0]):
                for row in range(own.first_row[chosen[i]], own.first_row[chosen[i] + 1]):
                    find_tariff(&work, &own.coming, row)
                    out[2, row] = tariff_rate(&work)

    def log_densities(self, object batch, const int64_t[::1] chosen) -> object:
        """Of each history in each draw, padding included; shape (chosen, draws)."""
        cdef Buffers buffers = Buffers()
        cdef Batch own = batch_of(buffers, batch)
        cdef Work work = self.new_work(buffers, batch)
        cdef double[:, ::1] out = np.empty((chosen.shape[0], self.classes.draws))
        cdef Py_ssize_t i
        with nogil:
            for i in range(chosen.shape[0]):
                work.weighed.log_density = &out[i, 0]
                weigh(&work, &own, chosen[i], True)
        return out.base

    def classes_of(
        self, object batch, const int64_t[::1] chosen, const double[::1] future
    ) -> object:
        """Each class's probability, and its mean and scale of the expected future claims.

        `future` is each coming row's exposure. The shape is (chosen, 3, atoms).
        """
        cdef Buffers buffers = Buffers()
        cdef Batch own = batch_of(buffers, batch)
        cdef Work work = self.new_work(buffers, batch)
        cdef double[:, :, ::1] out = np.empty((chosen.shape[0], 3, self.atoms()))
        cdef const int64_t* first = self.classes.first_class
        cdef Py_ssize_t i, s, row, at
        with nogil:
            for i in range(chosen.shape[0]):
                weigh(&work, &own, chosen[i], False)
                sum_future(&work, &own, chosen[i], &future[0])
                for s in range(self.classes.draws):
                    for row in range(first[s // KERNEL_PAD], first[s // KERNEL_PAD + 1]):
                        at = row * KERNEL_PAD + s % KERNEL_PAD
                        out[i, 0, at] = work.weighed.probability[at]
                        out[i, 1, at] = work.weight[s] * work.weighed.mean[at]
                        out[i, 2, at] = work.weight[s] * work.weighed.scale[at]
        return out.base

    def class_shares(self, object batch, const int64_t[::1] chosen, int k) -> object:
        """The mean probability of each class, for draws that all have k; shape (chosen, k)."""
        cdef Buffers buffers = Buffers()
        cdef Batch own = batch_of(buffers, batch)
        cdef Work work = self.new_work(buffers, batch)
        cdef double[:, ::1] out = np.zeros((chosen.shape[0], k))
        cdef Py_ssize_t i, s, j, at
        if self.atoms() != k * self.classes.draws:
            raise ValueError(f"not every draw has {k} classes")
        with nogil:
            for i in range(chosen.shape[0]):
                weigh(&work, &own, chosen[i], False)
                for s in range(self.classes.draws):
                    for j in range(k):
                        at = (s // KERNEL_PAD * k + j) * KERNEL_PAD + s % KERNEL_PAD
                        out[i, j] += work.share[s] * work.weighed.probability[at]
        return out.base

    def future_sums(
        self, object batch, const int64_t[::1] chosen, const double[::1] future,
        const double[::1] risks,
    ) -> object:
        """In each draw, the mean and the variance of all the expected future claims together.

        `risks` is each history's multiplicity. The shape is (2, draws).
        """
        cdef Buffers buffers = Buffers()
        cdef Batch own = batch_of(buffers, batch)
        cdef Work work = self.new_work(buffers, batch)
        cdef double[:, ::1] out = np.zeros((2, self.classes.draws))
        cdef Py_ssize_t i, s
        cdef double exposure
        with nogil:
            for i in range(chosen.shape[0]):
                weigh(&work, &own, chosen[i], False)
                sum_future(&work, &own, chosen[i], &future[0])
                for s in range(self.classes.draws):
                    exposure = risks[chosen[i]] * work.weight[s]
                    out[0, s] += exposure * work.weighed.draw_mean[s]
                    out[1, s] += exposure * work.weight[s] * work.weighed.draw_variance[s]
        return out.base


cdef inline bint is_last_observation(
    const Batch* batch, Py_ssize_t history, Py_ssize_t row
) noexcept nogil:
    """Whether the tariff that `weigh` has just left is that of this coming row."""
    cdef Py_ssize_t last = batch.first_observation[history + 1] - 1
    cdef int t, terms = batch.past.terms, numeric = batch.past.numeric_terms
    cdef bint is_same = row == batch.first_row[history]
    for t in range(terms):
        is_same &= batch.past.point[last * terms + t] == batch.coming.point[row * terms + t]
    for t in range(numeric):
        is_same &= (
            batch.past.fraction[last * numeric + t] == batch.coming.fraction[row * numeric + t]
        )
    return is_same


cdef void sum_future(
    const Work* work, const Batch* batch, Py_ssize_t history, const double* future
) noexcept nogil:
    """Puts in `work.weight` the sum over the history's coming rows of exposure times tariff."""
    cdef Py_ssize_t s, row
    for s in range(work.classes.draws):
        work.weight[s] = 0
    for row in range(batch.first_row[history], batch.first_row[history + 1]):
        find_tariff(work, &batch.coming, row)
        add_multiple(work.weight, future[row], work.tariff, work.classes.draws)
