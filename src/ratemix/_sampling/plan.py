"""What one iteration consists of."""

from typing import NamedTuple

import numpy as np

from ratemix._core.chain import MOVES
from ratemix._models.dirichlet_process import DirichletProcess
from ratemix._sampling.prior_tables import PriorTables
from ratemix._utils.arrays import Floats

_BIRTH_SHARES = {"paper": 0.5, "birth_death": 1.0, "split_merge": 0.0}
_LOG_OF_A_LARGE_SHAPE = 2.5  # below it, as where it is learned, the rates leave their mean free


class Plan(NamedTuple):
    """The arguments of `Chain.set_plan`. `Chain` in pyx/sampler/chain.pxd says what each means."""

    frequencies: Floats
    steps: Floats
    classic: bool
    redraws_empties: bool


def by_move(default: float = 0.0, **values: float) -> Floats:
    """An array over MOVES. A name stands for every move that starts with it."""
    array = np.full(len(MOVES), default)
    for name, value in values.items():
        array[[move.startswith(name) for move in MOVES]] = value
    return array


def usable_moves(prior: PriorTables) -> Floats:
    """1 for each move that is of use under this prior, else 0."""
    allowed = prior.allowed_k
    can_jump = bool((np.diff(allowed) == 1).any())
    fewest_components = by_move(
        1, block_jump_2=3, block_jump_3=4, block_walk_2=2, block_walk_3=2, block_walk_4=3,
        block_walk_5=3,
    )  # fmt: skip
    usable = by_move(
        can_jump * 1.0,
        gibbs=1,
        block_walk=1,
        rate_prior=prior.learns_shape or prior.learns_mean,
        rescale=prior.learns_mean and prior.log_shape > _LOG_OF_A_LARGE_SHAPE,
    )
    if prior.is_process:
        usable *= by_move(1, birth_death=0, split_merge=0)
    return usable * (fewest_components <= allowed[-1])


def check_scheme(scheme: str, model: object) -> None:
    """Refuse the paper's schemes for the model that they cannot sample."""
    if scheme != "auto" and isinstance(model, DirichletProcess):
        raise ValueError(
            f"moves={scheme!r} is a scheme for a finite mixture; a Dirichlet process needs 'auto'"
        )


def classic_plan(scheme: str, prior: PriorTables) -> Plan:
    """One of the paper's three schemes: a sweep and one jump."""
    share = _BIRTH_SHARES[scheme]
    frequencies = by_move(gibbs=1, rate_prior=1, birth_death=share, split_merge=1 - share)
    # No jump crosses a k that the prior forbids, but a fresh number of empty components does.
    has_gaps = bool((np.diff(prior.allowed_k) > 1).any())
    return Plan(frequencies * usable_moves(prior), by_move(1.0), True, has_gaps)
