"""A model's prior as the core reads it, and the unit that the core measures rates in."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ratemix._arrays import Floats
from ratemix._core.hyperprior import LOG_SHAPE_CENTRE
from ratemix._models.mixture import Mixture
from ratemix._models.rate_prior import RatePrior
from ratemix._sampling.rows import WeightedRows

_FARTHEST_PRIOR = 1e30  # from the pooled rate, as a factor


@dataclass(frozen=True)
class PriorTables:
    """`Prior` in pyx/state.pxd says what each field means."""

    k_max: int
    log_k: Floats
    log_labels: Floats
    k_given_occupied: Floats
    concentration: float
    learns_shape: bool
    learns_mean: bool
    log_shape: float  # the given value, or the centre of its hyperprior
    log_centre: float  # likewise of the mean

    @property
    def allowed_k(self) -> list[int]:
        return [int(k) for k in np.flatnonzero(self.log_k > -np.inf)]


def rate_unit(rows: WeightedRows, prior: RatePrior) -> float:
    """The pooled rate. Sampling in this unit makes the user's unit of exposure irrelevant."""
    exposure = float((rows.multiplicity * rows.exposure).sum())
    centre = _given_centre(prior)
    if exposure == 0:
        if centre is None:
            raise ValueError(
                "the total exposure is 0, so the data say nothing of any rate; "
                "to sample the prior, give the model a prior_mean"
            )
        return centre
    pooled = (float((rows.multiplicity * rows.counts).sum()) + 0.5) / exposure
    if centre is not None and abs(math.log(centre / pooled)) > math.log(_FARTHEST_PRIOR):
        raise ValueError(
            f"the prior's mean rate, {centre:g}, is over {_FARTHEST_PRIOR:g} times away from the "
            f"pooled rate, {pooled:g}; state the prior in the unit of the exposures"
        )
    return pooled


def prior_tables(model: Mixture, unit: float, risks: float) -> PriorTables:
    """The tables for rates in `unit`, when Gibbs allocates this many risks."""
    with np.errstate(divide="ignore"):
        log_k = np.log(np.r_[0, model._k_prior(), 0])
    k = np.arange(1, len(log_k) - 1)
    log_gamma, concentration = scipy.special.gammaln, model.concentration
    log_labels = log_gamma(k + 1) + log_gamma(k * concentration) - k * log_gamma(concentration)
    prior = model._rate_prior
    return PriorTables(
        k_max=len(k),
        log_k=log_k,
        log_labels=np.r_[0, log_labels],
        k_given_occupied=_k_given_occupied(log_k[1:-1], concentration, risks),
        concentration=concentration,
        learns_shape=prior.shape is None,
        learns_mean=prior.rate is None,
        log_shape=LOG_SHAPE_CENTRE if prior.shape is None else math.log(prior.shape),
        log_centre=math.log((_given_centre(prior) or unit) / unit),
    )


def _given_centre(prior: RatePrior) -> float | None:
    if prior.shape is not None and prior.rate is not None:
        return prior.shape / prior.rate
    return prior.mean


def _k_given_occupied(log_k: Floats, concentration: float, risks: float) -> Floats:
    k = np.arange(1, len(log_k) + 1)
    empty = k - np.arange(len(k) + 1)[:, None]
    log_factorial = scipy.special.gammaln(np.arange(len(k) + 1) + 1)
    # The Beta function keeps Gamma(k c) / Gamma(k c + risks) accurate for any number of risks.
    log_spread = scipy.special.betaln(k * concentration, risks) if risks else 0
    log_mass = log_k + log_spread + log_factorial[k] - log_factorial[empty.clip(0)]
    log_mass[empty < 0] = -np.inf
    mass = np.exp(log_mass - log_mass.max(axis=1, keepdims=True))
    return np.pad(mass / mass.sum(axis=1, keepdims=True), ((0, 0), (1, 0)))
