"""The classical model of experience rating: Poisson counts with Gamma rates."""

from dataclasses import dataclass

from ratemix._models.rate_prior import RatePrior, checked_rate_prior


@dataclass(frozen=True, kw_only=True, repr=False)
class GammaPoisson:
    """Each risk has its own rate, drawn from a Gamma distribution with unknown parameters.

    Risk i has ``D_i ~ Poisson(rate_i * exposure_i)`` claims, and ``rate_i ~ Gamma(alpha, beta)``.
    The shape ``alpha`` and the mean ``alpha / beta`` have the hyperprior of the default `Mixture`.

    Parameters
    ----------
    prior_mean : float, optional
        Centres the prior of the mean, in claims per unit of exposure. By default the pooled rate.

    Examples
    --------
    >>> import ratemix as rm
    >>> rm.GammaPoisson(prior_mean=0.1)
    GammaPoisson(prior_mean=0.1)
    """

    prior_mean: float | None = None

    def __post_init__(self) -> None:
        vars(self).update(prior_mean=checked_rate_prior(None, None, self.prior_mean).mean)

    def __repr__(self) -> str:
        given = "" if self.prior_mean is None else f"prior_mean={self.prior_mean!r}"
        return f"GammaPoisson({given})"

    @property
    def _rate_prior(self) -> RatePrior:
        return RatePrior(None, None, self.prior_mean)
