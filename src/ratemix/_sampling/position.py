"""Where a chain is, and where chains start."""

from typing import NamedTuple

import numpy as np

from ratemix._core.chain import MOVES
from ratemix._data.histories import Histories
from ratemix._sampling.prior_tables import PriorTables
from ratemix._utils.arrays import Bytes, Floats

# Places among the allowed values of k: first one component, then a spread above the usual.
_STARTING_PLACES = (0, 6, 2, 11, 1, 8, 4, 15)
_DIRECTED = MOVES.index("rescale")  # the moves from here on have no direction, and take no bits


class Position(NamedTuple):
    """With the state of its random bits, all that a chain's future depends on."""

    components: Floats  # (k, 3): weight, rate and log rate, by ascending rate
    log_shape: float
    log_mean: float
    concentration: float
    directions: Bytes  # of each move's next jump
    iteration: int


def sorted_components(weights: Floats, log_rates: Floats) -> Floats:
    """The `components` of a position."""
    return np.column_stack([weights, np.exp(log_rates), log_rates])[np.argsort(log_rates)]


def starting_position(
    chain: int, rows: Histories, prior: PriorTables, generator: np.random.Generator
) -> Position:
    """Chains start apart, in k and in every value, so that their agreement means something."""
    allowed = prior.allowed_k
    places = list(dict.fromkeys([*(p for p in _STARTING_PLACES if p < len(allowed)),
                                 *range(len(allowed))]))  # fmt: skip
    k = allowed[places[chain % len(places)]]
    counts, exposure = np.zeros(k), np.zeros(k)
    if len(rows.counts):
        counts, exposure, _ = rows.take(generator.integers(len(rows.counts), size=k))
    rates = generator.gamma(counts + 1) / (exposure + 1)
    return Position(
        sorted_components(generator.dirichlet(np.ones(k)), np.log(rates)),
        prior.log_shape + prior.learns_shape * generator.normal(),
        prior.log_centre + prior.learns_mean * generator.normal(scale=0.5),
        prior.concentration * np.exp(prior.learns_concentration * generator.normal(scale=0.5)),
        np.pad(generator.integers(2, size=_DIRECTED, dtype=np.uint8), (0, len(MOVES) - _DIRECTED)),
        0,
    )
