"""What one iteration consists of."""

from typing import NamedTuple

import numpy as np

from ratemix._models.dirichlet_process import DirichletProcess
from ratemix._models.mixture import Mixture
from ratemix._sampling.moves import by_move, by_trait, in_family
from ratemix._sampling.target import Target
from ratemix._utils.arrays import Floats

_BIRTH_SHARES = {"paper": 0.5, "birth_death": 1.0, "split_merge": 0.0}
_LOG_OF_A_LARGE_SHAPE = 2.5  # below it, as where it is learned, the rates leave their mean free


class Plan(NamedTuple):
    """The arguments of `Chain.set_plan`. `Chain` in pyx/sampler/chain.pxd says what each means."""

    frequencies: Floats
    steps: Floats
    classic: bool
    redraws_empties: bool


def usable_moves(target: Target) -> Floats:
    """1 for each move that is of use on this target, else 0."""
    prior, design = target.prior, target.data.design
    allowed, spread = prior.allowed_k, prior.spread
    has = {
        "": True,
        "finite": not prior.is_process,
        "shape": spread is not None,
        "persistence": spread is not None and spread.persistence is None,
        "tariff": design is not None,
        "sds": design is not None and bool(np.isnan(target.data.terms.given_sd).any()),
    }
    usable = by_trait(lambda move: has[move.needs] and move.least_k <= allowed[-1])
    if prior.has_one_gamma:  # its one rate is the mean of the prior, and moves only with it
        return usable * in_family("rescale", "shape", "persistence", "tariff")
    if not (np.diff(allowed) == 1).any():
        usable *= 1 - in_family("jump", "paper_jump")
    is_held = prior.log_shape > _LOG_OF_A_LARGE_SHAPE or spread is not None
    return usable * by_move(
        1, rate_prior=prior.learns_shape or prior.learns_mean, rescale=prior.learns_mean and is_held
    )


def check_scheme(scheme: str, model: object) -> None:
    """Refuse the paper's schemes for the models that they cannot sample."""
    if scheme != "auto" and isinstance(model, DirichletProcess):
        raise ValueError(
            f"moves={scheme!r} is a scheme for a finite mixture; a Dirichlet process needs 'auto'"
        )
    if scheme != "auto" and isinstance(model, Mixture) and model.spread:
        raise ValueError(f"moves={scheme!r} is a scheme for point classes; a spread needs 'auto'")


def classic_plan(scheme: str, target: Target) -> Plan:
    """One of the paper's three schemes: a sweep and one jump."""
    share = _BIRTH_SHARES[scheme]
    frequencies = by_move(gibbs=1, rate_prior=1, birth_death=share, split_merge=1 - share)
    # No jump crosses a k that the prior forbids, but a fresh number of empty components does.
    has_gaps = bool((np.diff(target.prior.allowed_k) > 1).any())
    return Plan(frequencies * usable_moves(target), by_move(1.0), True, has_gaps)
