"""What one history, with its factors and periods, makes of each draw."""

from libc.math cimport exp, log
from libc.stdint cimport int32_t

from ratemix._core.cholesky cimport add_multiple, dot
from ratemix._core.count_ranges cimport InRange, count_in_range
from ratemix._core.special cimport log_gamma
from ratemix._core.vector cimport KERNEL_PAD, ClassDraws, Component, Weighed

cdef double LEAST_EXPOSURE = 1e-280


cdef void find_log_tariff(const Work* work, const TariffRows* rows, Py_ssize_t row) noexcept nogil:
    """A weighted sum of the points' effects, which the kernel takes as a mixture's columns."""
    cdef Py_ssize_t draws = work.classes.draws
    cdef const int32_t* point = rows.point + row * rows.terms
    cdef Component* parts = work.parts
    cdef Component* beyond = parts + rows.terms
    cdef int t
    for t in range(rows.terms):
        parts[t].weight, parts[t].column = 1, <double*>work.effects + point[t] * draws
    for t in range(rows.numeric_terms):
        beyond[t].weight = rows.fraction[row * rows.numeric_terms + t]
        parts[t].weight, beyond[t].column = 1 - beyond[t].weight, parts[t].column + draws
    work.kernel.combine(draws, rows.terms + rows.numeric_terms, parts, work.tariff)


cdef void find_tariff(const Work* work, const TariffRows* rows, Py_ssize_t row) noexcept nogil:
    cdef Py_ssize_t s
    if rows.terms == 0:
        for s in range(work.classes.draws):
            work.tariff[s] = 1
        return
    find_log_tariff(work, rows, row)
    work.kernel.exp(work.classes.draws, work.tariff, work.tariff)


cdef Py_ssize_t gather_cells(
    const Work* work, const Batch* batch, Py_ssize_t history, bint needs_density
) noexcept nogil:
    """Sums the observations of each period, or without drift all of them. Returns how many."""
    cdef Py_ssize_t first = batch.first_observation[history]
    cdef Py_ssize_t i, s, cells = 0, draws = work.classes.draws
    cdef bint drifts = work.classes.log_persistence != NULL
    cdef double* exposure = NULL
    for i in range(first, batch.first_observation[history + 1]):
        if i == first or (drifts and batch.step[i] != batch.step[i - 1]):
            exposure = work.cell_exposure + cells * draws
            for s in range(draws):
                exposure[s] = LEAST_EXPOSURE
            work.cell_count[cells] = 0
            if drifts:
                work.cell_gap[cells] = max(batch.last_step - batch.step[i], 0) + 1
                if cells:
                    work.cell_gap[cells - 1] = batch.step[i] - batch.step[i - 1]
            cells += 1
        work.cell_count[cells - 1] += batch.count[i]
        if needs_density and batch.count[i] > 0 and batch.past.terms:
            find_log_tariff(work, &batch.past, i)
            add_multiple(work.split, batch.count[i], work.tariff, draws)
            work.kernel.exp(draws, work.tariff, work.tariff)
        else:
            find_tariff(work, &batch.past, i)
        add_multiple(exposure, batch.exposure[i], work.tariff, draws)
    return cells


cdef void add_split(
    const Work* work, const Batch* batch, Py_ssize_t history, Py_ssize_t cells
) noexcept nogil:
    """Makes the density that of the total, times how much likelier than by their exposures alone
    the model makes its split between the observations."""
    cdef Py_ssize_t i, draws = work.classes.draws
    cdef double count = 0, exposure = 0, constant
    for i in range(batch.first_observation[history], batch.first_observation[history + 1]):
        count += batch.count[i]
        exposure += batch.exposure[i]
    if count == 0:
        return
    for i in range(cells):
        if work.cell_count[i] > 0:
            work.kernel.log(draws, work.cell_exposure + i * draws, work.weight)
            add_multiple(work.split, -work.cell_count[i], work.weight, draws)
    constant = count * log(exposure) - log_gamma(count + 1)
    for i in range(draws):
        work.weighed.log_density[i] += work.split[i] + constant


cdef void weigh_range(const Work* work, double lowest, double highest) noexcept nogil:
    """As the kernel's `weigh_classes`. Given a class, a Gamma has the rate's mean and variance."""
    cdef const ClassDraws* classes = work.classes
    cdef const Weighed* out = &work.weighed
    cdef Py_ssize_t s, at, first, end, row
    cdef double inverse_shape, expected, kept, top, total, mean, variance, apart
    cdef InRange found
    for s in range(classes.draws):
        first, end = classes.first_class[s // KERNEL_PAD], classes.first_class[s // KERNEL_PAD + 1]
        inverse_shape = classes.inverse_shape[s] if classes.inverse_shape != NULL else 0
        top, total, mean, variance = -1e308, 0, 0, 0
        for row in range(first, end):
            at = row * KERNEL_PAD + s % KERNEL_PAD
            expected = classes.rate[at] * work.cell_exposure[s]
            found = count_in_range(lowest, highest, expected, inverse_shape)
            kept = classes.rate[at] / (1 + expected * inverse_shape)
            out.mean[at] = kept * (1 + found.mean * inverse_shape)
            out.scale[at] = kept * inverse_shape * (
                1 + found.variance * inverse_shape / (1 + found.mean * inverse_shape)
            )
            out.probability[at] = classes.log_weight[at] + found.log_probability
            top = max(top, out.probability[at])
        for row in range(first, end):
            at = row * KERNEL_PAD + s % KERNEL_PAD
            out.probability[at] = exp(out.probability[at] - top)
            total += out.probability[at]
            mean += out.probability[at] * out.mean[at]
        mean /= total
        for row in range(first, end):
            at = row * KERNEL_PAD + s % KERNEL_PAD
            out.probability[at] /= total
            apart = out.mean[at] - mean
            variance += out.probability[at] * (apart * apart + out.mean[at] * out.scale[at])
        out.log_density[s] = top + log(total)
        out.draw_mean[s], out.draw_variance[s] = mean, variance


cdef void weigh(
    const Work* work, const Batch* batch, Py_ssize_t history, bint needs_density
) noexcept nogil:
    """Fills `work.weighed`. Its log density is whole only if that is asked for."""
    cdef Py_ssize_t s, cells
    if needs_density:
        for s in range(work.classes.draws):
            work.split[s] = 0
    cells = gather_cells(work, batch, history, needs_density)
    if batch.highest != NULL and batch.highest[history] > work.cell_count[0]:
        weigh_range(work, work.cell_count[0], batch.highest[history])
        return
    work.kernel.weigh_classes(
        work.classes, cells, work.cell_count, work.cell_exposure, work.cell_gap, &work.weighed
    )
    if needs_density:
        add_split(work, batch, history, cells)


cdef void weigh_draws(const Work* work) noexcept nogil:
    """Weighs each draw by the density of a history that the draws have not yet seen."""
    cdef Py_ssize_t s, draws = work.classes.draws
    cdef const double* log_density = work.weighed.log_density
    cdef double top = -1e308, other = -1e308, scale
    for s in range(draws // 2):  # in pairs, since each step waits for the last
        top, other = max(top, log_density[2 * s]), max(other, log_density[2 * s + 1])
    top = max(top, other)
    for s in range(draws):
        work.weight[s] = log_density[s] - top
    work.kernel.exp(draws, work.weight, work.weight)
    scale = 1 / dot(work.weight, work.share, draws)
    for s in range(draws):
        work.weight[s] *= work.share[s] * scale
