"""Prices from the Gamma-Poisson posterior: sums over the grid, with no Monte Carlo error."""

from functools import cached_property

import numpy as np

from ratemix._data.compression import compress
from ratemix._data.histories import Histories
from ratemix._numerics import negative_binomial
from ratemix._posterior.gamma.independent_draws import GammaDraws, independent_draws
from ratemix._posterior.gamma.nodes import Nodes, Weighed
from ratemix._posterior.gamma.parameter_grid import laid_grid
from ratemix._posterior.gamma.state import GammaState
from ratemix._posterior.history import History
from ratemix._posterior.interface import Posterior
from ratemix._posterior.rate_distributions import Gammas
from ratemix._utils.arrays import Floats

_KEPT_GRIDS = 64
_STEPS_PER_OCTAVE = (1, 4)


class GammaPosterior(Posterior):
    """A new history that pulls the parameters off the grid gets a grid of its own."""

    atoms_per_draw = 2.0  # a Beta function costs about two Gamma functions
    has_smooth_quantiles = True

    def __init__(self, state: GammaState, rows: Histories) -> None:
        self._state, self._rows, self._unit = state, rows, state.unit
        self._nodes = Nodes(state.grid, state.log_centre)
        self._further: dict[History, Nodes] = {}
        self.size = state.chains * state.draws

    @cached_property
    def draws(self) -> GammaDraws:
        return independent_draws(self._state)

    @cached_property
    def collective(self) -> float:
        return self.mean_mixing().moments()[0]

    def mean_mixing(self) -> Gammas:
        return Gammas(self._nodes.alpha, self._nodes.beta / self._unit, self._nodes.probability)

    def mixing(self, draw: int) -> Gammas:
        alpha, beta = self._alpha_and_beta[:, draw, None]
        return Gammas(alpha, beta, np.ones(1))

    def fitted_moments(self, histories: Histories) -> Floats:
        counts, exposure = histories.counts, histories.exposure
        nodes, found = self._nodes, np.empty((2, len(counts)))
        for part in nodes.chunks(len(counts)):
            history = counts[part, None], exposure[part, None] * self._unit
            found[:, part] = nodes.fitted_moments(*history)
        return found * self._unit

    def new_moments(self, histories: Histories) -> Floats:
        counts, exposure = histories.counts, histories.exposure
        if len(counts) == 1:
            _, weighed = self._weighed_by(History(counts.item(), exposure.item() * self._unit))
            return np.array([[weighed.mean * self._unit], [weighed.sd * self._unit]])
        exposure, found = exposure * self._unit, np.empty((2, len(counts)))
        pending, untried = np.arange(len(counts)), [self._nodes]
        while len(pending):
            suits = np.empty(len(pending), bool)
            is_own = not untried
            first = History(counts[pending[0]], exposure[pending[0]])
            nodes = self._nodes_for(first) if is_own else untried.pop(0)
            for part in nodes.chunks(len(pending)):
                history = counts[pending[part], None], exposure[pending[part], None]
                _, mean, sd, suits[part] = nodes.weighed_by(*history)
                found[:, pending[part]] = mean, sd
            suits[0] |= is_own
            pending = pending[~suits]
        return found * self._unit

    def fitted_law(self, history: History) -> Gammas:
        return self._nodes.law(self._nodes.probability, history, self._unit)

    def new_law(self, history: History) -> Gammas:
        nodes, weighed = self._weighed_by(History(history.claims, history.exposure * self._unit))
        return nodes.law(weighed.probability, history, self._unit)

    def log_likelihoods(self, history: History) -> Floats:
        shape, mean, _ = self.draws
        return negative_binomial.log_pmf(
            history.claims, shape.ravel(), mean.ravel() * history.exposure
        )

    def moments_by_draw(self, history: History) -> Floats:
        alpha, beta = self._alpha_and_beta
        mean = (alpha + history.claims) / (beta + history.exposure)
        return np.array([mean, mean / (beta + history.exposure)])

    def simulate_rate_sums(self, history: History, risks: int, rng: np.random.Generator) -> Floats:
        alpha, beta = self._alpha_and_beta
        return np.asarray(
            rng.standard_gamma(risks * (alpha + history.claims)) / (beta + history.exposure)
        )

    def _weighed_by(self, history: History) -> tuple[Nodes, Weighed]:
        """Nodes that cover a new history, given in the grid's unit, and its posterior on them."""
        if (weighed := self._nodes.weighed_by(*history)).suits:
            return self._nodes, weighed
        # Alike histories share the grid of a round one, so no price depends on earlier calls.
        for steps in _STEPS_PER_OCTAVE:
            places = np.round(np.log2(np.maximum(history, 1e-300)) * steps)
            claims, exposure = np.exp2(places / steps).tolist()
            nodes = self._nodes_for(History(float(round(claims)), exposure))
            if (weighed := nodes.weighed_by(*history)).suits:
                return nodes, weighed
        nodes = self._nodes_for(history)
        return nodes, nodes.weighed_by(*history)

    def _nodes_for(self, history: History) -> Nodes:
        """The nodes of a grid that is laid for the portfolio together with this history."""
        if (nodes := self._further.get(history)) is not None:
            return nodes
        fitted = self._grid_rows
        rows = Histories(
            np.append(fitted.counts, history.claims),
            np.append(fitted.exposure, history.exposure),
            np.append(fitted.multiplicity, 1.0),
        )
        log_centre = self._state.log_centre
        nodes = Nodes(laid_grid(rows, log_centre), log_centre, history)
        self._further = dict([(history, nodes), *self._further.items()][:_KEPT_GRIDS])
        return nodes

    @cached_property
    def _grid_rows(self) -> Histories:
        rows, level = self._rows.informative(self._unit), self._state.level
        return rows if level is None else compress(rows, level)

    @cached_property
    def _alpha_and_beta(self) -> Floats:
        shape, mean, _ = self.draws
        return np.array([shape.ravel(), (shape / mean).ravel()])
