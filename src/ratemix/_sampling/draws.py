"""Kept draws. They are ragged, so memory follows the sum of k and not `k_max`."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ratemix._utils.arrays import Floats, Integers

_MOST_KEPT_IN_EVERY_DRAW = 2000  # 160 MB in a default run
_LONGEST_STRIDE = 6  # fewer draws could not show that so many coefficients have converged


class Column(IntEnum):
    """What the core records of a draw, besides its atoms."""

    K = 0
    LOG_LIKELIHOOD = 1  # less a constant
    LOG_SHAPE = 2
    LOG_MEAN = 3
    CONCENTRATION = 4
    SIZE = 5


class Trace(NamedTuple):
    """One chain's draws as the core writes them, with rates in the core's unit."""

    summaries: Floats  # a row per draw, with the columns of `Column`
    atoms: Floats  # weight and log rate, draw after draw; a mixture's are by ascending rate
    spread: Floats  # (draws, 2): the log shape and the persistence; no columns for point classes
    tariff: Floats  # each term's log sd and the coefficients, in every `tariff_stride`-th draw


def tariff_stride(columns: int) -> int:
    """A tariff of very many coefficients is kept only in every so many draws, from the first."""
    return min(max(1, -(-columns // _MOST_KEPT_IN_EVERY_DRAW)), _LONGEST_STRIDE)


def joined(traces: Sequence[Trace]) -> Trace:
    """The traces one after another."""
    return Trace(*(np.concatenate(parts) for parts in zip(*traces, strict=True)))


@dataclass(frozen=True)
class Draws:
    """The draws of all chains. An *atom* is one component of one draw.

    Arrays with a value per draw have shape (chains, draws). Arrays with a value per atom run
    through the draws in that order.
    """

    traces: tuple[Trace, ...]
    unit: float  # a rate of 1 in the core, in claims per unit of the user's exposure
    log_likelihood_constant: float

    @cached_property
    def sizes(self) -> Integers:
        """The number of atoms in each draw. A Dirichlet process has more than its k."""
        return self._summary(Column.SIZE).astype(np.int64)

    @cached_property
    def k(self) -> Integers:
        k = self._summary(Column.K).astype(np.int64)
        k.setflags(write=False)
        return k

    @property
    def log_likelihood(self) -> Floats:
        return self._summary(Column.LOG_LIKELIHOOD) + self.log_likelihood_constant

    @property
    def prior_shape(self) -> Floats:
        return np.exp(self._summary(Column.LOG_SHAPE))

    @property
    def prior_mean(self) -> Floats:
        return np.exp(self._summary(Column.LOG_MEAN)) * self.unit

    @property
    def concentration(self) -> Floats:
        return self._summary(Column.CONCENTRATION)

    @property
    def has_spread(self) -> bool:
        return bool(self.traces[0].spread.shape[1])

    @property
    def spread_shape(self) -> Floats:
        """The shape of the gamma factor within a class."""
        return np.exp(np.stack([trace.spread[:, 0] for trace in self.traces]))

    @property
    def persistence(self) -> Floats:
        return np.stack([trace.spread[:, 1] for trace in self.traces])

    @property
    def stride(self) -> int:
        """The tariff is kept in every so many draws."""
        return tariff_stride(self.traces[0].tariff.shape[1])

    @cached_property
    def tariff(self) -> Floats:
        """Each term's log sd and then the coefficients, shape (chains, kept draws, values)."""
        return np.stack([trace.tariff for trace in self.traces])

    def thinned(self, step: int) -> "Draws":
        """Every `step`-th draw of each chain. Its tariff is of use if `stride` divides the step."""
        traces = tuple(_thinned(trace, step, -(-step // self.stride)) for trace in self.traces)
        thinned = Draws(traces, self.unit, self.log_likelihood_constant)
        if step == self.stride:  # spares a copy of what may be the largest array of a fit
            vars(thinned)["tariff"] = self.tariff
        return thinned

    @property
    def weights(self) -> Floats:
        return np.concatenate([trace.atoms[:, 0] for trace in self.traces])

    @property
    def log_relative_rates(self) -> Floats:
        """log(rate / unit), which stays finite where a rate underflows."""
        return np.concatenate([trace.atoms[:, 1] for trace in self.traces])

    @property
    def rates(self) -> Floats:
        return np.exp(self.log_relative_rates) * self.unit

    @cached_property
    def first_atom(self) -> Integers:
        """Where each draw's atoms start, shape (chains * draws,)."""
        return np.cumsum(self.sizes) - self.sizes.ravel()

    @cached_property
    def mixing_moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance of each draw's distribution of rates."""
        weights, rates = self.weights, self.rates
        mean = np.add.reduceat(weights * rates, self.first_atom)
        squares = (rates - np.repeat(mean, self.sizes.ravel())) ** 2
        variance = np.add.reduceat(weights * squares, self.first_atom)
        if self.has_spread:
            variance += (variance + mean**2) / self.spread_shape.ravel()
        return mean.reshape(self.k.shape), variance.reshape(self.k.shape)

    def atoms_given(self, size: int) -> Integers:
        """The atoms of the draws of this size, shape (size, such draws)."""
        first: Integers = self.first_atom[self.sizes.ravel() == size]
        return first + np.arange(size)[:, None]

    def _summary(self, column: Column) -> Floats:
        return np.stack([trace.summaries[:, column] for trace in self.traces])


def _thinned(trace: Trace, step: int, tariff_step: int) -> Trace:
    sizes = trace.summaries[:, Column.SIZE]
    spans = np.add.reduceat(sizes, np.arange(0, len(sizes), step)).astype(np.int64)
    kept = sizes[::step].astype(np.int64)
    skipped = np.cumsum(spans - kept) - (spans - kept)  # atoms dropped before each kept draw
    atoms = trace.atoms[np.arange(kept.sum()) + np.repeat(skipped, kept)]
    return Trace(trace.summaries[::step], atoms, trace.spread[::step], trace.tariff[::tariff_step])
