"""The draws laid out for the vector kernel, to be weighed by one history after another."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ratemix._core.membership import Memberships
from ratemix._core.vector import chosen_kernel
from ratemix._data.histories import Histories
from ratemix._posterior.history import History
from ratemix._sampling.draws import Draws
from ratemix._sampling.packing import padded
from ratemix._utils.arrays import Floats, Integers

_ATOMS_PER_CALL = 1 << 25  # a few hundredths of a second, so that Ctrl-C is heard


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
        log_rates = draws.log_relative_rates[self.atom]
        self._relative_rates = np.exp(log_rates)
        self._memberships = Memberships(
            np.array(groups, dtype=np.int64),
            np.log(np.maximum(draws.weights[self.atom], np.finfo(float).tiny)),
            log_rates,
            self._relative_rates,
            self.is_real / self.is_real.sum(),
            chosen_kernel(),
        )

    @cached_property
    def rates(self) -> Floats:
        return self._relative_rates * self.unit

    def of_history(self, history: History) -> tuple[Floats, Floats]:
        """The posterior of a fitted risk's rate, as a probability for each atom.

        Also each draw's log P(claims), without the `poisson.scale_terms` that all draws share.
        """
        return self._memberships.of_history(history.claims, history.exposure * self.unit)

    def rate_summaries(self, histories: Histories, level: float | None) -> Floats:
        """A row per fitted risk: its rate's mean and sd, then any interval's two ends."""
        ascending = np.empty(0, np.int64) if level is None else self.ascending
        tail = 0.0 if level is None else (1 - level) / 2
        counts, relative = histories.counts, histories.exposure * self.unit
        step = max(1, _ATOMS_PER_CALL // len(self.atom))
        parts = [
            self._memberships.summarise(
                counts[i : i + step], relative[i : i + step], ascending, tail
            )
            for i in range(0, len(counts), step)
        ]
        return np.concatenate(parts) * self.unit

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
