"""Where a chain is, and where chains start."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratemix._data.histories import Histories
from ratemix._sampling.draws import Column, Trace, tariff_stride
from ratemix._sampling.moves import MOVES
from ratemix._sampling.prior_tables import PriorTables
from ratemix._utils.arrays import Bytes, Floats

# Places among the allowed values of k: first one component, then a spread above the usual.
_STARTING_PLACES = (0, 6, 2, 11, 1, 8, 4, 15)
_DIRECTED = MOVES.index("rescale")  # the moves from here on take no bits for a first direction


class Position(NamedTuple):
    """With the state of its random bits, all that a chain's future depends on."""

    components: Floats  # (k, 3): weight, rate and log rate, by ascending rate
    log_shape: float
    log_mean: float
    concentration: float
    directions: Bytes  # of each move's next jump
    iteration: int
    further: Floats  # `Chain` in pyx/sampler/chain.pyx lists them; the coefficients come last

    def rescaled(self, log_factor: float) -> "Position":
        """With every rate multiplied by one factor."""
        weights, _, log_rates = self.components.T
        moved = log_rates + log_factor
        return self._replace(components=np.column_stack([weights, np.exp(moved), moved]))

    def with_coefficients(self, values: Floats) -> "Position":
        """With these as its last further parameters."""
        return self._replace(further=np.r_[self.further[: len(self.further) - len(values)], values])


def sorted_components(weights: Floats, log_rates: Floats) -> Floats:
    """The `components` of a position."""
    return np.column_stack([weights, np.exp(log_rates), log_rates])[np.argsort(log_rates)]


def one_class(rate: float, further: Floats) -> Position:
    """A position at which to evaluate the likelihood."""
    return _to_evaluate(np.array([[1.0, np.log(rate)]]), further)


def sampled_positions(traces: Sequence[Trace], count: int) -> list[Position]:
    """Up to so many evenly spaced draws, as positions at which to evaluate the likelihood."""
    stride = tariff_stride(traces[0].tariff.shape[1])
    each, found = len(traces[0].tariff), []
    for chosen in np.unique(np.linspace(0, each * len(traces) - 1, count + 1)[1:].astype(int)):
        trace, draw = traces[chosen // each], chosen % each * stride
        sizes = trace.summaries[: draw + 1, Column.SIZE].astype(int)
        atoms = trace.atoms[sizes[:-1].sum() : sizes.sum()]
        found.append(_to_evaluate(atoms, np.r_[trace.spread[draw], trace.tariff[chosen % each]]))
    return found


def _to_evaluate(atoms: Floats, further: Floats) -> Position:
    directions = np.zeros(len(MOVES), np.uint8)
    return Position(sorted_components(*atoms.T), 0, 0, 1, directions, 0, further)


def starting_position(
    chain: int,
    rows: Histories,
    prior: PriorTables,
    generator: np.random.Generator,
    tariff: Floats | None = None,
) -> Position:
    """Chains start apart, in k and in every value, so that their agreement means something."""
    allowed = prior.allowed_k
    places = list(dict.fromkeys([*(p for p in _STARTING_PLACES if p < len(allowed)),
                                 *range(len(allowed))]))  # fmt: skip
    k = allowed[places[chain % len(places)]]
    counts, exposure = np.zeros(k), np.zeros(k)
    if len(rows.counts):
        chosen = generator.integers(len(rows.counts), size=k)
        counts, exposure = rows.counts[chosen], rows.exposure[chosen]
    rates = generator.gamma(counts + 1) / (exposure + 1)
    position = Position(
        sorted_components(generator.dirichlet(np.ones(k)), np.log(rates)),
        prior.log_shape + prior.learns_shape * generator.normal(),
        prior.log_centre + prior.learns_mean * generator.normal(scale=0.5),
        prior.concentration * np.exp(prior.learns_concentration * generator.normal(scale=0.5)),
        np.pad(generator.integers(2, size=_DIRECTED, dtype=np.uint8), (0, len(MOVES) - _DIRECTED)),
        0,
        np.zeros(0) if tariff is None else tariff,
    )
    if prior.spread is None:
        return position
    persistence = prior.spread.persistence
    spread = [
        prior.spread.log_shape_centre + generator.normal(),
        generator.uniform(0.3, 0.95) if persistence is None else persistence,
    ]
    # Without Gibbs draws of the rates, a start far from the pooled rate would be left slowly.
    log_mean = generator.normal(scale=0.2)
    weights, rates, _ = position.components.T
    position = position.rescaled(log_mean - np.log((weights * rates).sum()))
    if prior.has_one_gamma:
        position = position._replace(log_mean=log_mean)
    return position._replace(further=np.r_[spread, position.further])
