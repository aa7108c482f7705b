"""A model's prior as the core reads it, and the unit that the core measures rates in."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ratemix._core.hyperprior import LOG_SHAPE_CENTRE, LOG_SHAPE_SD
from ratemix._core.process import LEFT_OVER
from ratemix._data.histories import Histories
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.mixture import Mixture
from ratemix._models.model import Model
from ratemix._models.rate_prior import RatePrior
from ratemix._utils.arrays import Floats

_FARTHEST_PRIOR = 1e30  # from the pooled rate, as a factor
_LEAST_MIXTURE_WEIGHT = 1e-13  # below it, rounding would swamp a block move
_LARGE_LEARNED_CONCENTRATION = 40  # its prior gives more than this a chance of 1e-33

_SHAPE_WITHIN_CLASSES = math.log(10), 2.0  # the mean and the sd of its log


@dataclass(frozen=True)
class SpreadPrior:
    """The prior of the gamma factor within a class."""

    log_shape_centre: float
    log_shape_sd: float
    drifts: bool
    persistence: float | None  # None where it is learned, and 1 without drift


@dataclass(frozen=True)
class PriorTables:
    """`Prior` in pyx/sampler/state.pxd says what each field means."""

    k_max: int
    log_k: Floats
    log_labels: Floats
    k_given_occupied: Floats
    is_process: bool
    learns_concentration: bool
    concentration: float
    least_weight: float
    learns_shape: bool
    learns_mean: bool
    log_shape: float  # the given value, or the centre of its hyperprior
    log_centre: float  # likewise of the mean
    spread: SpreadPrior | None = None  # None for point classes
    has_one_gamma: bool = False  # Gamma-Poisson: one class, whose rate is the prior's mean

    @property
    def allowed_k(self) -> list[int]:
        return [int(k) for k in np.flatnonzero(self.log_k > -np.inf)]

    def for_risks(self, risks: float) -> "PriorTables":
        """The same prior, for a sweep that allocates this many risks."""
        if self.is_process:
            return self
        table = _k_given_occupied(self.log_k[1:-1], self.concentration, risks)
        return replace(self, k_given_occupied=table)


def rate_unit(rows: Histories, prior: RatePrior) -> float:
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


def prior_tables(model: Model, unit: float, risks: float) -> PriorTables:
    """The tables for rates in `unit`, when Gibbs allocates this many risks."""
    if isinstance(model, GammaPoisson):
        one_class = prior_tables(Mixture(1, prior_mean=model.prior_mean), unit, risks)
        own = _spread_prior(LOG_SHAPE_CENTRE, LOG_SHAPE_SD, model.drift)
        return replace(one_class, learns_shape=False, spread=own, has_one_gamma=True)
    prior, concentration, spread = model._rate_prior, model.concentration or 1.0, None
    if isinstance(model, Mixture):
        spread = _spread_prior(*_SHAPE_WITHIN_CLASSES, model.drift) if model.spread else None
        log_k, log_labels, k_given_occupied = _k_tables(model._k_prior(), concentration, risks)
        least_weight = _LEAST_MIXTURE_WEIGHT
    else:
        log_k = log_labels = np.zeros(_room_for_atoms(model.concentration, risks))
        k_given_occupied = np.zeros(0)
        # Gibbs alone mixes the clusters of a few risks, and they would dilute the block moves.
        least_weight = 3 / (risks + 100)
    return PriorTables(
        k_max=len(log_k),
        log_k=np.r_[-np.inf, log_k, -np.inf],
        log_labels=np.r_[0, log_labels],
        k_given_occupied=k_given_occupied,
        is_process=not isinstance(model, Mixture),
        learns_concentration=model.concentration is None,
        concentration=concentration,
        least_weight=least_weight,
        learns_shape=prior.shape is None,
        learns_mean=prior.rate is None,
        log_shape=LOG_SHAPE_CENTRE if prior.shape is None else math.log(prior.shape),
        log_centre=math.log((_given_centre(prior) or unit) / unit),
        spread=spread,
    )


def _spread_prior(centre: float, sd: float, drift: bool | float) -> SpreadPrior:
    persistence = None if drift is True else 1.0 if drift is False else drift
    return SpreadPrior(centre, sd, drift is not False, persistence)


def _k_tables(k_prior: Floats, concentration: float, risks: float) -> tuple[Floats, Floats, Floats]:
    with np.errstate(divide="ignore"):
        log_k = np.log(k_prior)
    k, log_gamma = np.arange(1, len(log_k) + 1), scipy.special.gammaln
    log_labels = log_gamma(k + 1) + log_gamma(k * concentration) - k * log_gamma(concentration)
    return log_k, log_labels, _k_given_occupied(log_k, concentration, risks)


def _room_for_atoms(concentration: float | None, risks: float) -> int:
    """Far more than a draw of the process needs: its sticks are a Poisson count with this mean."""
    mean = (concentration or _LARGE_LEARNED_CONCENTRATION) * math.log((risks + 1) / LEFT_OVER)
    return int(mean + 10 * math.sqrt(mean) + 200)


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
