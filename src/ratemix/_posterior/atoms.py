"""The draws laid out for the vector kernel, to be weighed by one history after another."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ratemix._core.membership import Memberships
from ratemix._core.vector import chosen_kernel
from ratemix._data.histories import Histories
from ratemix._numerics import poisson
from ratemix._posterior.history import History, each_history
from ratemix._posterior.rate_distributions import Points, panel_starts, two_points_a_panel
from ratemix._sampling.draws import Draws
from ratemix._sampling.packing import padded
from ratemix._utils.arrays import Floats, Integers

_ATOMS_PER_CALL = 1 << 25  # a few hundredths of a second, so that Ctrl-C is heard
_VALUES_PER_CALL = 1 << 19  # in what it returns
_ATOMS_PER_BIN = 256
_NEGLIGIBLE = 1e-11  # the probability of a panel that a condensed law leaves out


class Atoms:
    """Every component of every draw, or of the draws with the given numbers of atoms.

    Draws are grouped by size and padded with copies of no share, so their order is not that of
    `Draws`: `atom` and `draw` give each one's place there. Rates and exposures are the user's.
    """

    def __init__(self, draws: Draws, ks: Sequence[int] | None = None) -> None:
        groups, atoms, is_real = [], [], []
        for k in np.flatnonzero(np.bincount(draws.sizes.ravel())).tolist() if ks is None else ks:
            given = draws.atoms_given(k)
            size = padded(given.shape[1])
            groups.append((k, size))
            atoms.append(np.pad(given, ((0, 0), (0, size - given.shape[1])), mode="edge"))
            is_real.append(np.arange(size) < given.shape[1])
        self.unit, self._groups = draws.unit, groups
        self.atom: Integers = np.concatenate([group.ravel() for group in atoms])
        self.draw: Integers = np.searchsorted(
            draws.first_atom, np.concatenate([group[0] for group in atoms])
        )
        self.is_real = np.concatenate(is_real)  # for each draw; False for padding
        self._log_rates = draws.log_relative_rates[self.atom]
        self._relative_rates = np.exp(self._log_rates)
        self._log_weights = np.log(np.maximum(draws.weights[self.atom], np.finfo(float).tiny))
        self._share = self.is_real / self.is_real.sum()
        self._memberships = Memberships(
            np.array(groups, dtype=np.int64),
            self._log_weights,
            self._log_rates,
            self._relative_rates,
            self._share,
            chosen_kernel(),
        )
        # Intervals and laws find a history's first two moments on the way, to the same last bit.
        self._known_sums: dict[History, list[float]] = {}

    @cached_property
    def rates(self) -> Floats:
        return self._relative_rates * self.unit

    def of_history(self, history: History) -> tuple[Floats, Floats]:
        """The posterior of a fitted risk's rate, as a probability for each atom.

        Also each draw's log P(claims), without the `poisson.scale_terms` that all draws share.
        """
        return self._memberships.of_history(history.claims, history.exposure * self.unit)

    def moments(self, histories: Histories) -> Floats:
        """The mean and the sd of fitted risks' rates, shape (2, risks)."""
        known = [self._known_sums.get(each, [np.nan] * 2) for each in each_history(histories)]
        sums = np.array(known).reshape(-1, 2)
        unknown = np.flatnonzero(np.isnan(sums[:, 0]))
        for part, counts, exposure in self._batches(histories.take(unknown)):
            sums[unknown[part]] = self._memberships.moments(counts, exposure, np.zeros(len(counts)))
        return self._mean_and_sd(histories, sums)

    def intervals(self, histories: Histories, level: float) -> Floats:
        """The sd and the ends of the interval of fitted risks' rates, shape (3, risks).

        A histogram finds the bin that holds an end, and then that bin's atoms are weighed again.
        """
        bins, tail = self._bins, (1 - level) / 2
        sums, ends = np.empty((len(histories), 2)), np.empty((2, len(histories)))
        for part, counts, exposure in self._batches(histories, len(self._share) + len(bins)):
            sums[part], mass, log_density = self._memberships.histograms(
                counts, exposure, self._bin_of_atom, len(bins)
            )
            row = np.arange(len(counts))
            for end, step in enumerate((1, -1)):
                place, left = _first_past(mass[:, ::step], np.full(len(row), tail))
                atom = bins[::step, ::step][place]
                rates, draw = self._relative_rates[atom], self._draw_of_atom[atom]
                logs = poisson.rate_terms(
                    counts[:, None], exposure[:, None], rates, self._log_rates[atom]
                )
                logs += self._log_weights[atom] - log_density[row[:, None], draw]
                probability = np.exp(logs.clip(-600, 0)) * self._share[draw] * (atom >= 0)
                ends[end, part] = rates[row, _first_past(probability, left)[0]]
        self._remember(histories, sums)
        return np.vstack([self._mean_and_sd(histories, sums)[1], ends * self.unit])

    def condensed_laws(
        self, histories: Histories, most: float, fineness: float
    ) -> Iterator[Points]:
        """Each fitted risk's law, as `Points.for_exposure` would condense it."""
        rates = self.ascending_rates
        starts = panel_starts(rates, most, fineness)
        sizes = np.diff(starts, append=len(rates))
        low, width = rates[starts], rates[starts + sizes - 1] - rates[starts]
        panel = np.empty(len(rates), np.int32)
        panel[self.ascending] = np.repeat(np.arange(len(starts)), sizes)
        x = (self.rates - low[panel]) / np.maximum(width, 1e-280)[panel]
        for part, counts, exposure in self._batches(histories, 4 * len(starts)):
            whole, sums = self._memberships.panel_moments(counts, exposure, panel, x, len(starts))
            self._remember(histories.take(part), whole)
            yield from laws_of_panels(low, width, sums)

    def cumulant_by_draw(self, histories: Histories, order: int) -> Floats:
        """In each draw, the sum of the rates' means (order 1) or variances, by multiplicity."""
        total = np.zeros(len(self._share))
        for part, counts, exposure in self._batches(histories):
            weights = np.ascontiguousarray(histories.multiplicity[part])
            total += self._memberships.sums_by_draw(counts, exposure, weights, order == 2)
        return self.in_draw_order(total) * (int(self.is_real.sum()) * self.unit**order)

    def rate_sums(self, history: History, risks: int, rng: np.random.Generator) -> Floats:
        """For each draw, a sample of the sum of the rates of so many risks, placed one by one."""
        uniforms = rng.random((risks, len(self._share)))
        sums = self._memberships.rate_sums(history.claims, history.exposure * self.unit, uniforms)
        return self.in_draw_order(sums) * self.unit

    @cached_property
    def ascending(self) -> Integers:
        return np.argsort(self._relative_rates)

    @cached_property
    def ascending_rates(self) -> Floats:
        return self.rates[self.ascending]

    def by_group(self, values: Floats) -> list[Floats]:
        """A value per atom, as an array of shape (atoms of a draw, draws) for each group."""
        parts = np.split(values, np.cumsum([k * size for k, size in self._groups])[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, self._groups, strict=True)]

    def in_draw_order(self, values: Floats) -> Floats:
        """Values for the padded draws, along the last axis, in the order of `Draws`."""
        return values.take(self._place_of_draw, axis=-1)

    @cached_property
    def _place_of_draw(self) -> Integers:
        real = np.flatnonzero(self.is_real)
        return real[np.argsort(self.draw[real])]

    @cached_property
    def _draw_of_atom(self) -> Integers:
        draws = np.split(np.arange(len(self._share)), np.cumsum([n for _, n in self._groups])[:-1])
        return np.concatenate(
            [np.tile(own, k) for own, (k, _) in zip(draws, self._groups, strict=True)]
        )

    @cached_property
    def _bins(self) -> Integers:
        """The atoms by ascending rate, in rows of equal length. The last is filled up with -1."""
        filling = np.full(-len(self.atom) % _ATOMS_PER_BIN, -1)
        return np.concatenate([self.ascending, filling]).reshape(-1, _ATOMS_PER_BIN)

    @cached_property
    def _bin_of_atom(self) -> NDArray[np.int32]:
        found = np.empty(len(self.atom), np.int32)
        found[self.ascending] = np.arange(len(found)) // _ATOMS_PER_BIN
        return found

    def _batches(
        self, histories: Histories, values_each: int = 1
    ) -> Iterator[tuple[slice, Floats, Floats]]:
        """Runs of histories for one call each: their places, counts and relative exposures."""
        step = max(1, min(_ATOMS_PER_CALL // len(self.atom), _VALUES_PER_CALL // values_each))
        for start in range(0, len(histories), step):
            part = slice(start, start + step)
            counts = np.ascontiguousarray(histories.counts[part])
            yield part, counts, histories.exposure[part] * self.unit

    def _remember(self, histories: Histories, sums: Floats) -> None:
        self._known_sums.update(zip(each_history(histories), sums.tolist(), strict=True))

    def _mean_and_sd(self, histories: Histories, sums: Floats) -> Floats:
        """From the first two moments about 0. Where they would cancel, the sum is done again."""
        mean, square = sums.T
        variance = square - mean * mean
        narrow = np.flatnonzero(~(variance > 1e-6 * mean * mean))
        for part, counts, exposure in self._batches(histories.take(narrow)):
            own = narrow[part]
            variance[own] = self._memberships.moments(counts, exposure, mean[own])[:, 1]
        return np.asarray(self.unit * np.array([mean, np.sqrt(variance)]))


def laws_of_panels(low: Floats, width: Floats, sums: Floats) -> Iterator[Points]:
    """For each history, from its sums of `two_points_a_panel`, shape (histories, panels, 4)."""
    row, kept = np.nonzero(sums[..., 0] > _NEGLIGIBLE)
    nodes = two_points_a_panel(low[kept], width[kept], sums[row, kept].T)
    cuts = 2 * np.searchsorted(row, np.arange(1, len(sums)))
    return map(Points, np.split(nodes.rates, cuts), np.split(nodes.probability, cuts))


def _first_past(mass: Floats, tail: Floats) -> tuple[Integers, Floats]:
    """Where each row's running sum passes its tail, and how much of the tail is left before it."""
    running = np.cumsum(mass, axis=1)
    # Rounding can leave the whole sum short of the tail. Then the last place with mass is taken.
    place = ((running <= tail[:, None]) & (running < running[:, -1:])).sum(axis=1)
    return place, tail - np.where(place > 0, running[np.arange(len(place)), place - 1], 0)
