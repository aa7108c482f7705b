"""The classical model of experience rating: Poisson counts with Gamma rates."""

from dataclasses import dataclass

from ratemix._models.drift import checked_drift, identity_of
from ratemix._models.rate_prior import RatePrior, checked_rate_prior


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GammaPoisson:
    """Each risk has its own rate, drawn from a Gamma distribution with unknown parameters.

    Risk i has ``D_i ~ Poisson(rate_i * exposure_i)`` claims, and ``rate_i ~ Gamma(alpha, beta)``.
    The shape ``alpha`` and the mean ``alpha / beta`` have the hyperprior of the default `Mixture`.

    Parameters
    ----------
    prior_mean : float, optional
        Centres the prior of the mean, in claims per unit of exposure. By default the pooled rate.
    drift : bool or float, default False
        Let a risk's rate wander, so that old claims count for less. It needs periods. A number
        from 0 to 1 fixes the persistence, which is otherwise learned. A book of one period
        cannot teach it, and is fitted without drift.

    Examples
    --------
    >>> import ratemix as rm
    >>> rm.GammaPoisson(prior_mean=0.1)
    GammaPoisson(prior_mean=0.1)
    """

    prior_mean: float | None = None
    drift: bool | float = False

    def __post_init__(self) -> None:
        prior = checked_rate_prior(None, None, self.prior_mean)
        vars(self).update(prior_mean=prior.mean, drift=checked_drift(self.drift))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, GammaPoisson):
            return NotImplemented
        return identity_of(self) == identity_of(other)

    def __hash__(self) -> int:
        return hash(identity_of(self))

    def __repr__(self) -> str:
        given = [] if self.prior_mean is None else [f"prior_mean={self.prior_mean!r}"]
        given += [] if self.drift is False else [f"drift={self.drift!r}"]
        return f"GammaPoisson({', '.join(given)})"

    @property
    def _rate_prior(self) -> RatePrior:
        return RatePrior(None, None, self.prior_mean)
