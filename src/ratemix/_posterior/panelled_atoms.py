"""The answers of `Atoms` for many fitted risks at once, from narrow panels of the atoms.

A history whose error would show is handed back to `Atoms`, and so is a small job.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ratemix._core.panel_weighing import PanelWeigher
from ratemix._core.vector import chosen_kernel
from ratemix._data.histories import Histories
from ratemix._posterior.atoms import Atoms, laws_of_panels
from ratemix._posterior.history import History, each_history
from ratemix._posterior.rate_distributions import Points, panel_starts
from ratemix._sampling.draws import Draws
from ratemix._utils.arrays import Floats, Integers, Mask, ShortIntegers

TOLERANCE = 1e-7  # of the probability that a history's panels may misplace
FEWEST_HISTORIES, LEAST_WORK = 24, 5e6  # the second is histories times atoms
_WIDEST_PANEL = 2.0**-5  # in log rate, for no claims; each level halves it, for 4 times the claims
_MOST_ATOMS, _FEWEST_ATOMS = 512, 16  # of one panel, and of the average one
_LOG_OF_NO_RATE = -700.0  # a vague prior has atoms far below this, which all count as 0
_ATOMS_PER_CALL = 1 << 26  # a few hundredths of a second, so that Ctrl-C is heard


class _Level(NamedTuple):
    weigher: PanelWeigher
    rates: Floats  # of the panels' centres, in the core's unit
    lowest: Floats  # of their atoms
    highest: Floats


class _Weighed(NamedTuple):
    places: Integers  # among the histories
    values: Floats  # (places, 4): the mean, the sd and both ends, in the user's unit
    sums: Floats  # (places, 3, panels), if they were asked for
    level: _Level


class PanelledAtoms:
    """Its methods are those of `Atoms`."""

    def __init__(self, draws: Draws, atoms: Atoms) -> None:
        self._draws, self._atoms = draws, atoms
        self._levels: dict[int, _Level | None] = {}
        self._known_moments: dict[History, list[float]] = {}  # intervals find them on the way

    def moments(self, histories: Histories) -> Floats:
        if not self._is_large(histories):
            return self._atoms.moments(histories)
        known = [self._known_moments.get(each, [np.nan] * 2) for each in each_history(histories)]
        found = np.array(known).T
        for each in self._weighed(histories, np.isnan(found[0])):
            found[:, each.places] = each.values[:, :2].T
        if len(left := np.flatnonzero(np.isnan(found[0]))):
            found[:, left] = self._atoms.moments(histories.take(left))
        return found

    def intervals(self, histories: Histories, level: float) -> Floats:
        found = np.full((3, len(histories)), np.nan)
        # A far tail may be no more than the error that is allowed.
        is_due = self._is_large(histories) and 1 - level > 1e3 * TOLERANCE
        for each in self._weighed(histories, np.full(len(histories), is_due), (1 - level) / 2):
            found[:, each.places] = each.values[:, 1:].T
        if len(left := np.flatnonzero(np.isnan(found[0]))):
            found[:, left] = self._atoms.intervals(histories.take(left), level)
        return found

    def condensed_laws(self, histories: Histories, most: float, fineness: float) -> list[Points]:
        laws: dict[int, Points] = {}
        is_due = np.full(len(histories), self._is_large(histories))
        for each in self._weighed(histories, is_due, by_panel=True):
            is_close, found = _condensed(each, self._draws.unit * most, fineness, self._draws.unit)
            laws |= dict(zip(each.places[is_close].tolist(), found, strict=False))
        if left := [place for place in range(len(histories)) if place not in laws]:
            exact = self._atoms.condensed_laws(histories.take(np.array(left)), most, fineness)
            laws |= dict(zip(left, exact, strict=True))
        return [laws[place] for place in range(len(histories))]

    def _is_large(self, histories: Histories) -> bool:
        size = len(histories)
        return size >= FEWEST_HISTORIES and size * len(self._draws.weights) >= LEAST_WORK

    def _weighed(
        self, histories: Histories, is_due: Mask, tail: float = 0.0, by_panel: bool = False
    ) -> Iterator[_Weighed]:
        """Runs of the due histories, without those that the panels cannot serve."""
        counts, exposure = histories.counts, histories.exposure * self._draws.unit
        numbers = np.ceil(np.log2(counts + 1) / 2).astype(int)
        step = 8 * min(_ATOMS_PER_CALL // (8 * len(self._draws.weights)) + 1, 16)
        for number in np.unique(numbers[is_due]).tolist():
            if (level := self._level(number)) is None:
                return
            own = np.flatnonzero(is_due & (numbers == number))
            for places in np.split(own, range(step, len(own), step)):
                found, sums = level.weigher.weigh(counts[places], exposure[places], tail, by_panel)
                is_close = found[:, 0] < TOLERANCE
                found[found < np.exp(_LOG_OF_NO_RATE + 1)] = 0
                places, values = places[is_close], found[is_close, 1:] * self._draws.unit
                moments = values[:, :2].tolist()
                self._known_moments.update(
                    zip(each_history(histories.take(places)), moments, strict=True)
                )
                yield _Weighed(places, values, sums[is_close] if by_panel else sums, level)

    def _level(self, number: int) -> _Level | None:
        """None where the panels would hold too few atoms to save anything."""
        if number not in self._levels:
            log_rates, weights, draws = self._ascending
            panel = np.floor(log_rates * (2.0**number / _WIDEST_PANEL))
            is_first = np.r_[True, panel[1:] != panel[:-1]]
            is_first[::_MOST_ATOMS] = True
            starts, level = np.r_[np.flatnonzero(is_first), len(panel)], None
            if len(starts) * _FEWEST_ATOMS <= len(panel):
                ends = log_rates[starts[:-1]], log_rates[starts[1:] - 1]
                centres = (ends[0] + ends[1]) / 2
                offsets = np.expm1(log_rates - np.repeat(centres, np.diff(starts)))
                weigher = PanelWeigher(starts, centres, weights, offsets, draws, chosen_kernel())
                level = _Level(weigher, np.exp(centres), *np.exp(ends))
            self._levels[number] = level
        return self._levels[number]

    @cached_property
    def _ascending(self) -> tuple[Floats, Floats, ShortIntegers]:
        """Each atom's log rate, weight and draw."""
        draws = self._draws
        order, sizes = np.argsort(draws.log_relative_rates), draws.sizes.ravel()
        draw = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        return (
            draws.log_relative_rates[order].clip(_LOG_OF_NO_RATE),
            draws.weights[order],
            draw[order],
        )


def _condensed(
    weighed: _Weighed, most: float, fineness: float, unit: float
) -> tuple[Mask, Iterator[Points]]:
    """The laws on the wider panels of `Points.for_exposure`, for the histories that they serve.

    They do not where claims on the `most` exposure could tell the atoms of a narrow panel apart.
    """
    level, (_, _, second) = weighed.level, weighed.sums.swapaxes(0, 1)
    reach = (level.highest / level.rates - 1) * (most * level.rates) ** 1.5 * fineness**3
    is_close = np.einsum("hp,p->h", second, reach) < 10 * TOLERANCE
    mass, first, second = weighed.sums[is_close].swapaxes(0, 1)
    starts = panel_starts(level.rates, most, fineness)
    sizes = np.diff(starts, append=len(level.rates))
    low = level.lowest[starts]
    width = np.maximum(level.highest[starts + sizes - 1] - low, 1e-15 * low + 1e-280)
    # Across a wide panel, an atom is at x = a + b u.
    b = level.rates / np.repeat(width, sizes)
    a = (level.rates - np.repeat(low, sizes)) / np.repeat(width, sizes)
    first, second = b * first, b * b * second
    linear = a * mass + first
    square = a * (linear + first) + second
    cube = a * (square + a * first + 2 * second)
    sums = [np.add.reduceat(each, starts, axis=1) for each in (mass, linear, square, cube)]
    return is_close, laws_of_panels(low * unit, width * unit, np.stack(sums, axis=-1))
