"""Weighs the components of every draw by histories of claims.

All the atoms do not fit in the processor's cache. So many histories are weighed on one small tile
of draws, and summed up, before the next tile is fetched.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from ratemix._core.vector cimport KERNEL_PAD, Kernel, kernel_named

cdef Py_ssize_t TILE_ATOMS = 768


cdef struct Tile:
    int k
    Py_ssize_t draws, first_draw
    Py_ssize_t first_atom, stride  # of its k runs among all the atoms
    double* log_weight  # these have k runs of `draws` values
    double* log_rate
    double* rate
    double* probability


cdef class Memberships:
    """Draws in groups of equal k. A group of n draws, padded, stores k runs of n atoms.

    `groups` has a row of k and n for each. `share` is a draw's part in a mean: 0 for padding.
    """

    cdef const Kernel* kernel
    cdef const int64_t[:, ::1] groups
    cdef const double[::1] log_weight, log_rate, rate, share
    cdef const int64_t[:, ::1] tiles  # the whole numbers of each `Tile`
    cdef Py_ssize_t room  # the atoms of the largest tile

    def __init__(
        self, const int64_t[:, ::1] groups, const double[::1] log_weight,
        const double[::1] log_rate, const double[::1] rate, const double[::1] share, str kernel,
    ):
        self.kernel = kernel_named(kernel)
        self.groups, self.share = groups, share
        self.log_weight, self.log_rate, self.rate = log_weight, log_rate, rate
        tiles, atom, draw = [], 0, 0
        for k, size in np.asarray(groups).tolist():
            step = max(TILE_ATOMS // k // KERNEL_PAD, 1) * KERNEL_PAD
            starts = range(0, size, step)
            tiles += [(k, min(step, size - i), draw + i, atom + i, size) for i in starts]
            atom, draw, self.room = atom + k * size, draw + size, max(self.room, k * step)
        self.tiles = np.array(tiles, np.int64)

    cdef Tile fetch(self, Py_ssize_t number, double* scratch) noexcept nogil:
        """Copies a tile into room for four times `room` values, and a cache line to align them."""
        cdef const int64_t* own = &self.tiles[number, 0]
        cdef Py_ssize_t atoms = own[0] * own[1]
        scratch += -(<size_t>scratch // sizeof(double)) % 8
        cdef Tile tile = Tile(
            <int>own[0], own[1], own[2], own[3], own[4],
            scratch, scratch + atoms, scratch + 2 * atoms, scratch + 3 * atoms,
        )
        copy_runs(&tile, tile.log_weight, &self.log_weight[0])
        copy_runs(&tile, tile.log_rate, &self.log_rate[0])
        copy_runs(&tile, tile.rate, &self.rate[0])
        return tile

    cdef void weigh(
        self, const Tile* tile, double count, double exposure, double* log_density
    ) noexcept nogil:
        self.kernel.memberships(
            tile.draws, tile.k, tile.log_weight, tile.log_rate, tile.rate,
            &self.share[tile.first_draw], count, exposure, tile.probability,
            log_density + tile.first_draw if log_density != NULL else NULL,
        )

    cdef void add_moments(self, const Tile* tile, double centre, double* out) noexcept nogil:
        cdef double sums[2]
        self.kernel.moments(tile.k * tile.draws, tile.probability, tile.rate, centre, sums)
        out[0] += sums[0]
        out[1] += sums[1]

    def of_history(self, double count, double exposure) -> tuple:
        """Each atom's probability, and each draw's log sum w rate^count exp(-rate exposure)."""
        cdef double[::1] probability = np.empty(self.rate.shape[0])
        cdef double[::1] log_density = np.empty(self.share.shape[0])
        cdef Py_ssize_t group, atom = 0, draw = 0, size
        cdef int k
        with nogil:
            for group in range(self.groups.shape[0]):
                k, size = <int>self.groups[group, 0], self.groups[group, 1]
                self.kernel.memberships(
                    size, k, &self.log_weight[atom], &self.log_rate[atom], &self.rate[atom],
                    &self.share[draw], count, exposure, &probability[atom], &log_density[draw],
                )
                atom += k * size
                draw += size
        return probability.base, log_density.base

    def moments(
        self, const double[::1] count, const double[::1] exposure, const double[::1] centre
    ) -> object:
        """The first two moments of each history's rate about its centre, shape (histories, 2)."""
        cdef double[::1] scratch = np.empty(4 * self.room + 8)
        cdef double[:, ::1] out = np.zeros((count.shape[0], 2))
        cdef Py_ssize_t number, i
        cdef Tile tile
        with nogil:
            for number in range(self.tiles.shape[0]):
                tile = self.fetch(number, &scratch[0])
                for i in range(count.shape[0]):
                    self.weigh(&tile, count[i], exposure[i], NULL)
                    self.add_moments(&tile, centre[i], &out[i, 0])
        return out.base

    def histograms(
        self, const double[::1] count, const double[::1] exposure, const int32_t[::1] bin_of_atom,
        Py_ssize_t bins,
    ) -> tuple:
        """A row per history: its first two moments, its mass in each bin, each draw's log sum."""
        cdef double[::1] scratch = np.empty(4 * self.room + 8)
        cdef int32_t[::1] own_bin = np.empty(self.room, np.int32)
        cdef double[:, ::1] moments = np.zeros((count.shape[0], 2))
        cdef double[:, ::1] mass = np.zeros((count.shape[0], bins))
        cdef double[:, ::1] log_density = np.empty((count.shape[0], self.share.shape[0]))
        cdef Py_ssize_t number, i, atoms
        cdef Tile tile
        with nogil:
            for number in range(self.tiles.shape[0]):
                tile = self.fetch(number, &scratch[0])
                atoms = tile.k * tile.draws
                copy_bins(&tile, &own_bin[0], &bin_of_atom[0])
                for i in range(count.shape[0]):
                    self.weigh(&tile, count[i], exposure[i], &log_density[i, 0])
                    self.add_moments(&tile, 0, &moments[i, 0])
                    add_to_bins(atoms, tile.probability, &own_bin[0], &mass[i, 0])
        return moments.base, mass.base, log_density.base

    def panel_moments(
        self, const double[::1] count, const double[::1] exposure, const int32_t[::1] panel,
        const double[::1] x, Py_ssize_t panels,
    ) -> tuple:
        """For each history, its first two moments, and each panel's sums of mass x^0 ... x^3."""
        cdef double[:, ::1] moments = np.zeros((count.shape[0], 2))
        cdef double[::1] scratch = np.empty(4 * self.room + 8), own_x = np.empty(self.room)
        cdef double[:, ::1] powers = np.ones((self.room, 4))
        cdef int32_t[::1] own_panel = np.empty(self.room, np.int32)
        cdef double[:, :, ::1] out = np.zeros((count.shape[0], panels, 4))
        cdef Py_ssize_t number, i, at, power
        cdef Tile tile
        with nogil:
            for number in range(self.tiles.shape[0]):
                tile = self.fetch(number, &scratch[0])
                copy_bins(&tile, &own_panel[0], &panel[0])
                copy_runs(&tile, &own_x[0], &x[0])
                for at in range(tile.k * tile.draws):
                    for power in range(1, 4):
                        powers[at, power] = powers[at, power - 1] * own_x[at]
                for i in range(count.shape[0]):
                    self.weigh(&tile, count[i], exposure[i], NULL)
                    self.add_moments(&tile, 0, &moments[i, 0])
                    add_to_panels(&tile, &own_panel[0], &powers[0, 0], &out[i, 0, 0])
        return moments.base, out.base

    def sums_by_draw(
        self, const double[::1] count, const double[::1] exposure, const double[::1] weight,
        bint of_variance,
    ) -> object:
        """Each draw's share times its weighted sum of the rates' means, or of their variances."""
        cdef double[::1] scratch = np.empty(4 * self.room + 8), mean = np.empty(self.room)
        cdef double[::1] out = np.zeros(self.share.shape[0])
        cdef double draws = 1 / np.max(self.share)
        cdef Py_ssize_t number, i
        cdef Tile tile
        with nogil:
            for number in range(self.tiles.shape[0]):
                tile = self.fetch(number, &scratch[0])
                for i in range(count.shape[0]):
                    self.weigh(&tile, count[i], exposure[i], NULL)
                    if of_variance:
                        mean[:tile.draws] = 0
                        add_means(&tile, draws, &mean[0])
                        add_variances(&tile, weight[i], &mean[0], &out[tile.first_draw])
                    else:
                        add_means(&tile, weight[i], &out[tile.first_draw])
        return out.base

    def rate_sums(self, double count, double exposure, const double[:, ::1] uniforms) -> object:
        """In each draw, the sum of the rates that risks pick, each by its row of uniforms."""
        cdef double[::1] scratch = np.empty(4 * self.room + 8), out = np.zeros(self.share.shape[0])
        cdef Py_ssize_t number, risk, s, at, j, picked
        cdef double left
        cdef Tile tile
        with nogil:
            for number in range(self.tiles.shape[0]):
                tile = self.fetch(number, &scratch[0])
                self.weigh(&tile, count, exposure, NULL)
                for risk in range(uniforms.shape[0]):
                    for s in range(tile.draws):
                        at = tile.first_draw + s
                        left, picked = uniforms[risk, at] * self.share[at], 0
                        for j in range(tile.k - 1):
                            left -= tile.probability[j * tile.draws + s]
                            picked += left >= 0
                        out[at] += tile.rate[picked * tile.draws + s]
        return out.base


cdef void copy_runs(const Tile* tile, double* own, const double* every) noexcept nogil:
    cdef Py_ssize_t j, size = tile.draws
    for j in range(tile.k):
        memcpy(own + j * size, every + tile.first_atom + j * tile.stride, size * sizeof(double))


cdef void copy_bins(const Tile* tile, int32_t* own, const int32_t* every) noexcept nogil:
    cdef Py_ssize_t j, size = tile.draws
    for j in range(tile.k):
        memcpy(own + j * size, every + tile.first_atom + j * tile.stride, size * sizeof(int32_t))


cdef void add_to_bins(
    Py_ssize_t atoms, const double* probability, const int32_t* bin_of_atom, double* mass
) noexcept nogil:
    cdef Py_ssize_t block, at
    for block in range(atoms // KERNEL_PAD):
        for at in range(KERNEL_PAD):
            mass[bin_of_atom[block * KERNEL_PAD + at]] += probability[block * KERNEL_PAD + at]


cdef void add_to_panels(
    const Tile* tile, const int32_t* panel, const double* powers, double* out
) noexcept nogil:
    cdef Py_ssize_t at
    cdef const double* probability = tile.probability
    cdef const double* x
    cdef double* sums
    cdef double mass
    for at in range(tile.k * tile.draws):
        sums, x, mass = out + 4 * <Py_ssize_t>panel[at], powers + 4 * at, probability[at]
        # All four are read before any is written, which lets the compiler pair them.
        sums[0], sums[1], sums[2], sums[3] = (
            sums[0] + mass * x[0], sums[1] + mass * x[1],
            sums[2] + mass * x[2], sums[3] + mass * x[3],
        )


cdef void add_means(const Tile* tile, double weight, double* out) noexcept nogil:
    cdef Py_ssize_t j, s, size = tile.draws
    for j in range(tile.k):
        for s in range(size):
            out[s] += weight * tile.probability[j * size + s] * tile.rate[j * size + s]


cdef void add_variances(
    const Tile* tile, double weight, const double* mean, double* out
) noexcept nogil:
    cdef Py_ssize_t j, s, size = tile.draws
    cdef double apart
    for j in range(tile.k):
        for s in range(size):
            apart = tile.rate[j * size + s] - mean[s]
            out[s] += weight * tile.probability[j * size + s] * apart * apart
