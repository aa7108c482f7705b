"""The Dirichlet process mixture of Poisson rates."""

from dataclasses import KW_ONLY, dataclass

from ratemix._models.rate_prior import RatePrior, checked_rate_prior
from ratemix._utils.arguments import number_between

CONCENTRATION_RANGE = (1e-6, 100.0)  # a draw has some ten atoms for each unit of it


@dataclass(frozen=True)
class DirichletProcess:
    """Rates drawn from a Dirichlet process, whose base measure is a Gamma distribution.

    The portfolio has infinitely many classes, and a fit's k counts those that hold a risk.
    That number grows with the portfolio, so it does not estimate a true number of classes.

    Parameters
    ----------
    concentration : float, optional
        Larger values give more and smaller classes; at most 100. By default it is learned,
        under a Gamma(2, 2) prior.
    prior_shape, prior_rate, prior_mean : float, optional
        The base measure, as for `Mixture`.

    Examples
    --------
    >>> import ratemix as rm
    >>> fit = rm.fit([2, 3, 1, 40, 38, 45], model=rm.DirichletProcess(0.5), rng=1)
    >>> int(fit.k.min())
    2
    """

    concentration: float | None = None
    _: KW_ONLY
    prior_shape: float | None = None
    prior_rate: float | None = None
    prior_mean: float | None = None

    def __post_init__(self) -> None:
        prior = checked_rate_prior(self.prior_shape, self.prior_rate, self.prior_mean)
        vars(self).update(prior_shape=prior.shape, prior_rate=prior.rate, prior_mean=prior.mean)
        if self.concentration is not None:
            vars(self)["concentration"] = number_between(
                "concentration", self.concentration, *CONCENTRATION_RANGE
            )

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"DirichletProcess({', '.join(given)})"

    @property
    def _rate_prior(self) -> RatePrior:
        return RatePrior(self.prior_shape, self.prior_rate, self.prior_mean)
