"""Small posteriors that price new histories without the data that they were fitted to."""

from functools import cached_property

import numpy as np

from ratemix._data.compression import compress
from ratemix._data.histories import Histories
from ratemix._posterior.draw_table import representative_draws
from ratemix._posterior.gamma.grid_posterior import GammaPosterior
from ratemix._posterior.gamma.nodes import Nodes, Weighed
from ratemix._posterior.gamma.state import GammaState
from ratemix._posterior.history import History, single_risks
from ratemix._posterior.mixture_posterior import MixturePosterior
from ratemix._posterior.rate_distributions import Points
from ratemix._sampling.draws import Column, Draws, Trace
from ratemix._utils.arrays import Floats, Integers, Mask

_FEWEST_DRAWS, _MOST_DRAWS = 500, 2048
_KEPT_VALUES = 50_000  # in all draws, as far as those two numbers allow
_MOST_POINTS = 4500
_LEAST_RATE = 1e-30  # of the mean
_RIM = 1e-10  # a node with less of the likeliest one's probability lies at the edge of the grid
_MOST_ON_RIM = 0.01
_RARE = 1e-3  # a rate in either tail of this size may have pulled the parameters that far


class KeptDraws(Draws):
    """Draws that each have their tariff, however many coefficients it has."""

    @property
    def stride(self) -> int:
        return 1


def kept_draws(
    sizes: Integers, atoms: Floats, spread: Floats, tariff: Floats, unit: float
) -> Draws:
    """One chain of draws with so many atoms each. The arrays are those of a `Trace`."""
    summaries = np.zeros((len(sizes), len(Column)))
    summaries[:, Column.K] = summaries[:, Column.SIZE] = sizes
    return KeptDraws((Trace(summaries, atoms, spread, tariff),), unit, 0.0)


def few_draws(draws: Draws) -> Draws:
    """Representative ones, moved to keep the mean rate and each coefficient's mean and sd.

    Every one of the given draws must have its tariff.
    """
    size = draws.sizes.size
    spread = np.concatenate([trace.spread for trace in draws.traces])
    tariff = draws.tariff.reshape(size, -1)
    values = 1 + 2 * draws.sizes.mean() + spread.shape[1] + tariff.shape[1]
    wanted = int(np.clip(_KEPT_VALUES / values, _FEWEST_DRAWS, _MOST_DRAWS))
    chosen = np.sort(representative_draws(draws, np.arange(size), wanted))
    sizes, means = draws.sizes.ravel()[chosen], draws.mixing_moments[0].ravel()
    atom = np.arange(sizes.sum()) + np.repeat(
        draws.first_atom[chosen] - np.cumsum(sizes) + sizes, sizes
    )
    log_rates = draws.log_relative_rates[atom] + np.log(means.mean() / means[chosen].mean())
    own = tariff[chosen] - tariff[chosen[0]]  # leaves no rounding error in a constant column
    own -= own.mean(axis=0)
    own = tariff.mean(axis=0) + own * (tariff.std(axis=0) / np.maximum(own.std(axis=0), 1e-100))
    return kept_draws(sizes, np.c_[draws.weights[atom], log_rates], spread[chosen], own, draws.unit)


def few_points(mixing: Points) -> Points:
    """Gauss nodes for this distribution of rates, on the narrowest panels that need no more."""
    has_weight = mixing.probability > 1e-250
    rates = np.maximum(mixing.rates[has_weight], _LEAST_RATE * mixing.moments()[0])
    nodes = atoms = Histories(np.zeros(len(rates)), rates, mixing.probability[has_weight])
    for level in range(28, -1, -1):
        if len(nodes) > _MOST_POINTS:
            nodes = compress(atoms, level)
    kept = nodes.multiplicity > 0
    return Points(nodes.exposure[kept], nodes.multiplicity[kept])


class MeanMixingPosterior(MixturePosterior):
    """A single draw of the mean distribution of rates, which is all that a new history meets."""

    def __init__(self, mixing: Points, reach: tuple[float, float]) -> None:
        atoms, nothing = np.c_[mixing.probability, np.log(mixing.rates)], np.zeros((1, 0))
        super().__init__(kept_draws(np.array([len(atoms)]), atoms, nothing, nothing, 1.0))
        self.reach = reach


class FixedGridPosterior(GammaPosterior):
    """Every history is weighed on the fitted grid, since another could not be laid."""

    def __init__(self, state: GammaState) -> None:
        super().__init__(state, single_risks(np.zeros(0), np.zeros(0)))

    def new_moments(self, histories: Histories) -> Floats:
        found, exposure = np.empty((2, len(histories))), histories.exposure * self._unit
        for part in self._nodes.chunks(len(histories)):
            weighed = self._nodes.weighed_by(histories.counts[part, None], exposure[part, None])
            found[:, part] = weighed.mean, weighed.sd
        return found * self._unit

    def cannot_weigh(self, histories: Histories, rates: Floats) -> Mask:
        nodes, (low, high) = self._nodes, self._usual_rates
        found: Mask = (rates < low) | (rates > high)
        rare = np.flatnonzero(found)
        for part in nodes.chunks(len(rare)):
            some = rare[part, None]
            weighed = nodes.weighed_by(
                histories.counts[some], histories.exposure[some] * self._unit
            )
            is_on_rim = nodes.probability < _RIM * nodes.probability.max()
            found[rare[part]] = weighed.probability[:, is_on_rim].sum(axis=1) > _MOST_ON_RIM
        return found

    @cached_property
    def _usual_rates(self) -> tuple[float, float]:
        mixing = self.mean_mixing()
        return mixing.quantile(_RARE), mixing.quantile(1 - _RARE)

    def _weighed_by(self, history: History) -> tuple[Nodes, Weighed]:
        return self._nodes, self._nodes.weighed_by(*history)
