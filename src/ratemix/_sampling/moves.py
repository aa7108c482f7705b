"""The registered moves, and arrays with a value for each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ratemix._core.registry import TRAITS
from ratemix._utils.arrays import Floats


class MoveTraits(NamedTuple):
    """What pyx/sampler/registry.pyx says of a move."""

    family: str  # tuning shares out the work between families, and then within each
    work: float  # of one try, besides what depends on the rows
    columns: float = 0.0  # the new columns in one try
    refills: float = 0.0  # how often one try fills every class's column
    needs: str = ""  # what the model must have; `usable_moves` knows the words
    least_k: int = 1  # the k that the prior must allow
    share: float = 0.0  # of the work in the first stages
    acceptance: float = 0.0  # that its step is tuned to; 0 if it is not
    reach: float = 0.0  # the first step of a block split, which is tuned by trials
    step: float = 0.3  # the first step of any other move
    longest_step: float = 10.0
    trades_shape: bool = False


MOVES = tuple(TRAITS)
_TRAITS = tuple(MoveTraits(**traits) for traits in TRAITS.values())
POINT_MOVES = MOVES.index("rescale") + 1  # point classes without factors use no later move


def by_move(default: float = 0.0, **values: float) -> Floats:
    """An array over MOVES. A name stands for every move that starts with it."""
    array = np.full(len(MOVES), default)
    for name, value in values.items():
        array[[move.startswith(name) for move in MOVES]] = value
    return array


def by_trait(value: Callable[[MoveTraits], float]) -> Floats:
    """An array over MOVES, from each one's traits."""
    return np.array([value(traits) for traits in _TRAITS], dtype=float)


def in_family(*families: str) -> Floats:
    """1 for each move of these families, else 0."""
    return by_trait(lambda move: move.family in families)


def total(values: Floats) -> float:
    """The sum over moves, rounded so that a move which a model lacks cannot change its draws."""
    return float(values[:POINT_MOVES].sum() + values[POINT_MOVES:].sum())
