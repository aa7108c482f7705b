"""The posterior that a sampler's draws of atoms stand for."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ratemix._data.histories import Histories
from ratemix._numerics import poisson
from ratemix._posterior.atoms import Atoms
from ratemix._posterior.class_reach import class_reach
from ratemix._posterior.condensation import Condensed
from ratemix._posterior.history import History
from ratemix._posterior.interface import Posterior
from ratemix._posterior.panelled_atoms import PanelledAtoms
from ratemix._posterior.rate_distributions import Points
from ratemix._sampling.draws import Draws
from ratemix._utils.arrays import Floats
from ratemix._utils.silence import ignoring_underflow

_FEW_RISKS = 50  # are quicker to place one by one than by a multinomial


class MixturePosterior(Posterior):
    """Each draw is a discrete mixing distribution, with its atoms in any order."""

    def __init__(self, draws: Draws) -> None:
        self._draws = draws
        self.size, self.atoms_per_draw = draws.sizes.size, float(draws.sizes.mean())

    @cached_property
    @ignoring_underflow()
    def collective(self) -> float:
        return float(self._draws.mixing_moments[0].mean())

    @cached_property
    def reach(self) -> tuple[float, float]:
        return class_reach(self._draws)

    def mean_mixing(self) -> Points:
        rates, weights = self._rates_and_weights
        return _ascending(rates, weights / self.size)

    def mixing(self, draw: int) -> Points:
        first = self._draws.first_atom[draw]
        return _ascending(*self._rates_and_weights[:, first : first + self._draws.sizes.flat[draw]])

    def fitted_moments(self, histories: Histories) -> Floats:
        return self._panelled.moments(histories)

    def fitted_intervals(self, histories: Histories, level: float) -> Floats:
        return self._panelled.intervals(histories, level)

    def fitted_laws_for(
        self, histories: Histories, most: float, fineness: float
    ) -> Iterator[Points]:
        return iter(self._panelled.condensed_laws(histories, most, fineness))

    def cumulant_by_draw(self, histories: Histories, order: int) -> Floats:
        return self._atoms.cumulant_by_draw(histories, order)

    def new_moments(self, histories: Histories) -> Floats:
        return self._condensed.moments(histories)

    def fitted_law(self, history: History) -> Points:
        atoms = self._atoms
        return Points(atoms.ascending_rates, atoms.of_history(history)[0][atoms.ascending])

    def new_law(self, history: History) -> Points:
        return self._condensed.law(history)

    def log_likelihoods(self, history: History) -> Floats:
        atoms = self._atoms
        constant = poisson.scale_terms(history.claims, history.exposure * atoms.unit)
        return atoms.in_draw_order(atoms.of_history(history)[1]) + constant

    def moments_by_draw(self, history: History) -> Floats:
        moments = []
        for probability, rates in self._memberships(history):
            mean = np.einsum("jd,jd->d", probability, rates)
            moments.append([mean, np.einsum("jd,jd->d", probability, (rates - mean) ** 2)])
        return self._atoms.in_draw_order(np.concatenate(moments, axis=1))

    def simulate_rate_sums(self, history: History, risks: int, rng: np.random.Generator) -> Floats:
        if risks <= _FEW_RISKS:
            return self._atoms.rate_sums(history, risks, rng)
        sums = [
            np.einsum("dj,jd->d", rng.multinomial(risks, probability.T.clip(0, 1)), rates)
            for probability, rates in self._memberships(history)
        ]
        return self._atoms.in_draw_order(np.concatenate(sums))

    def _memberships(self, history: History) -> list[tuple[Floats, Floats]]:
        """For each group of draws, the atoms' probabilities within their draw, and their rates."""
        atoms = self._atoms
        probability = atoms.of_history(history)[0] * self.size
        return list(zip(atoms.by_group(probability), atoms.by_group(atoms.rates), strict=True))

    @cached_property
    def _rates_and_weights(self) -> Floats:
        return np.array([self._draws.rates, self._draws.weights])

    @cached_property
    def _atoms(self) -> Atoms:
        return Atoms(self._draws)

    @cached_property
    def _panelled(self) -> PanelledAtoms:
        return PanelledAtoms(self._draws, self._atoms)

    @cached_property
    def _condensed(self) -> Condensed:
        return Condensed(self.mean_mixing())


def _ascending(rates: Floats, weights: Floats) -> Points:
    order = np.argsort(rates)
    return Points(rates[order], weights[order])
