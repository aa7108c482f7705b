"""Condenses the classes of all draws into a few Gamma distributions for one row's rate.

Classes that are alike in mean and shape become one Gamma with their mass, mean and variance.
"""

from libc.math cimport pow, sqrt
from libc.string cimport memset

from ratemix._core.vector cimport KERNEL_PAD, ClassDraws, Weighed
from ratemix._core.weighing cimport Work

# A bin's width in sds of the rate: narrow for points, and wider where the classes overlap.
cdef double NARROWEST = 0.2, WIDER_WITH_OVERLAP = 0.6
cdef int PLACES_BELOW_MEAN = 24
cdef double SHAPE_RATIO = 2  # between neighbouring bins


cdef struct Bin:
    double mass
    double first  # these two are moments about the mean of all
    double second


cdef inline double within_classes(const Work* work, const double* weight) noexcept nogil:
    """The part of the rate's variance that lies within the classes."""
    cdef const Weighed* weighed = &work.weighed
    cdef Py_ssize_t block, row, lane, at, s
    cdef double total = 0
    for block in range(work.classes.draws // KERNEL_PAD):
        for row in range(work.classes.first_class[block], work.classes.first_class[block + 1]):
            for lane in range(KERNEL_PAD):
                at, s = row * KERNEL_PAD + lane, block * KERNEL_PAD + lane
                total += (
                    weight[s] * weighed.probability[at] * (work.tariff[s] * weighed.mean[at])
                    * (work.tariff[s] * weighed.scale[at])
                )
    return total


cdef void fill_bins(
    const Work* work, const double* weight, double mean, double variance, Bin* bins
) noexcept nogil:
    """Bins are even in the rate's fourth root, which follows a skewed rate into both tails."""
    cdef const ClassDraws* classes = work.classes
    cdef const Weighed* weighed = &work.weighed
    cdef double within = within_classes(work, weight) if classes.inverse_shape != NULL else 0
    cdef double root = sqrt(sqrt(mean)), sd = sqrt(variance) + 1e-14 * mean + 1e-150
    cdef double width = min(sd, mean) * (NARROWEST + WIDER_WITH_OVERLAP * sqrt(within) / sd)
    cdef double per_root = 4 * root * root * root / width, mass, own, own_variance, place
    cdef double inverse_shapes[SHAPES - 1]  # the borders of bins, around the mean of all classes
    cdef double usual = within / max(mean * mean + variance - within, 1e-300)
    cdef int border
    for border in range(SHAPES - 1):
        inverse_shapes[border] = usual * pow(SHAPE_RATIO, border + 1 - SHAPES / 2.0)
    cdef Py_ssize_t block, row, lane, at, s
    cdef Bin* chosen
    for block in range(classes.draws // KERNEL_PAD):
        for row in range(classes.first_class[block], classes.first_class[block + 1]):
            for lane in range(KERNEL_PAD):
                at, s = row * KERNEL_PAD + lane, block * KERNEL_PAD + lane
                mass, own = weight[s] * weighed.probability[at], work.tariff[s] * weighed.mean[at]
                if not mass > 1e-30:
                    continue
                own_variance = own * work.tariff[s] * weighed.scale[at]
                place = (sqrt(sqrt(own)) - root) * per_root + PLACES_BELOW_MEAN
                chosen = bins + (<int>min(place, PLACES - 1) if place > 0 else 0)
                for border in range(SHAPES - 1):
                    chosen += PLACES * (
                        weighed.scale[at] > inverse_shapes[border] * weighed.mean[at]
                    )
                chosen.mass += mass
                chosen.first += mass * (own - mean)
                chosen.second += mass * ((own - mean) * (own - mean) + own_variance)


cdef inline int write_bin(Bin* full, double mean, double* out) noexcept nogil:
    """Empties the bin, and returns how many Gammas that wrote."""
    cdef double shift
    if not full.mass > 0:
        return 0
    shift = full.first / full.mass
    out[0], out[1], out[2] = full.mass, mean + shift, full.second / full.mass - shift * shift
    full[0] = Bin(0, 0, 0)
    return 1


cdef int write_gammas(
    const Work* work, const double* weight, double mean, double variance, double least, double* out
) noexcept nogil:
    """Writes each Gamma's mass, mean and variance, and returns how many there are.

    Neighbouring bins that are each lighter than `least` are joined until they are not.
    """
    cdef Bin bins[MOST_GAMMAS]
    cdef Bin light = Bin(0, 0, 0)
    cdef int i, written = 0
    memset(bins, 0, sizeof(bins))
    fill_bins(work, weight, mean, variance, bins)
    for i in range(MOST_GAMMAS):
        if bins[i].mass >= least or light.mass >= least or i % PLACES in (0, PLACES_BELOW_MEAN):
            written += write_bin(&light, mean, out + 3 * written)
        if bins[i].mass >= least:
            written += write_bin(bins + i, mean, out + 3 * written)
        else:
            light.mass += bins[i].mass
            light.first += bins[i].first
            light.second += bins[i].second
    return written + write_bin(&light, mean, out + 3 * written)
