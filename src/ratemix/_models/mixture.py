"""The finite Poisson mixture with a prior on its number of components."""

from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from ratemix._models.drift import checked_drift, identity_of
from ratemix._models.rate_prior import SHAPE_RANGE, RatePrior, checked_rate_prior
from ratemix._utils.arguments import flag, number_between, whole_number
from ratemix._utils.arrays import Floats

DEFAULT_K_MAX = 50
MAX_COMPONENTS = 1000


class HasPmf(Protocol):
    """A distribution on whole numbers, such as a frozen one from `scipy.stats`."""

    def pmf(self, k: Any, /) -> Any: ...


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Mixture:
    """A mixture of k Poisson rates, with k fixed or unknown.

    Risk i has ``D_i ~ sum_j w_j Poisson(rate_j * exposure_i)`` claims. The weights are
    Dirichlet, and the rates share a Gamma prior that by default is learned from the data,
    so the answer is the same in any unit of exposure.

    Parameters
    ----------
    k : int, optional
        Fixes the number of components.
    k_max : int, default 50
        The most components allowed, up to 1,000.
    k_weights : sequence of float or object with a ``pmf``, optional
        The prior on k = 1, 2, ..., in any scale. A sequence's length is `k_max`.
        By default P(k) is in proportion to ``2**-k``.
    concentration : float, default 1.0
        The Dirichlet parameter of each weight.
    prior_shape, prior_rate : float, optional
        The Gamma prior of a component's rate; `prior_rate` is in units of exposure and
        needs `prior_shape`. What is not given is learned.
    prior_mean : float, optional
        Centres the learned prior, in claims per unit of exposure. By default the pooled rate.
    spread : bool, default False
        Let rates vary within each class, as Gamma distributions that share a learned shape.
        That prices better than the paper's point classes, above all where counts are large.
    drift : bool or float, default False
        Let a risk's rate wander, so that old claims count for less. It needs periods, and implies
        `spread`. A number from 0 to 1 fixes the persistence, which is otherwise learned.
        A book of one period cannot teach it, and is fitted with the spread alone.

    Examples
    --------
    >>> import ratemix as rm
    >>> rm.Mixture(k=3)
    Mixture(k=3)
    >>> rm.Mixture(k_weights=[1, 1, 2]).k_max
    3
    """

    k: int | None
    k_max: int
    k_weights: tuple[float, ...] | None
    concentration: float
    prior_shape: float | None
    prior_rate: float | None
    prior_mean: float | None
    spread: bool
    drift: bool | float

    def __init__(
        self,
        k: int | None = None,
        *,
        k_max: int = DEFAULT_K_MAX,
        k_weights: ArrayLike | HasPmf | None = None,
        concentration: float = 1.0,
        prior_shape: float | None = None,
        prior_rate: float | None = None,
        prior_mean: float | None = None,
        spread: bool = False,
        drift: bool | float = False,
    ) -> None:
        drift = checked_drift(drift)
        k_max = whole_number("k_max", k_max, 1, MAX_COMPONENTS)
        if k is not None:
            if k_weights is not None:
                raise ValueError(f"k={k} fixes the number of components, so drop k_weights")
            most = MAX_COMPONENTS if k_max == DEFAULT_K_MAX else k_max
            k = whole_number("k", k, 1, most)
            k_max = max(k, k_max)
        weights = None if k_weights is None else _checked_k_weights(k_weights, k_max)
        prior = checked_rate_prior(prior_shape, prior_rate, prior_mean)
        vars(self).update(
            k=k,
            k_max=k_max if weights is None else len(weights),
            k_weights=weights,
            concentration=number_between("concentration", concentration, *SHAPE_RANGE),
            prior_shape=prior.shape,
            prior_rate=prior.rate,
            prior_mean=prior.mean,
            spread=flag("spread", spread) or drift is not False,
            drift=drift,
        )

    @classmethod
    def paper(cls, k_max: int = 72) -> Self:
        """The model of Brown, Brooks and Buckley: uniform k, and Gamma(0.01, 0.01) rates.

        The paper does not state its Gamma prior; this one reproduces its tables. Under it
        P(k) depends on the unit of exposure.

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.Mixture.paper().prior_shape
        0.01
        """
        k_max = whole_number("k_max", k_max, 1, MAX_COMPONENTS)
        return cls(k_weights=[1.0] * k_max, prior_shape=0.01, prior_rate=0.01)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mixture):
            return NotImplemented
        return identity_of(self) == identity_of(other)

    def __hash__(self) -> int:
        return hash(identity_of(self))

    def __repr__(self) -> str:
        if self == self.paper(self.k_max):
            return f"Mixture.paper(k_max={self.k_max})"
        defaults = vars(Mixture())
        given = {name: value for name, value in vars(self).items() if value != defaults[name]}
        if self.drift is not False:  # which a persistence of 0 equals
            del given["spread"]
            given["drift"] = self.drift
        return f"Mixture({', '.join(f'{name}={value!r}' for name, value in given.items())})"

    @property
    def _rate_prior(self) -> RatePrior:
        return RatePrior(self.prior_shape, self.prior_rate, self.prior_mean)

    def _k_prior(self) -> Floats:
        """P(k) for k = 1 up to the largest that is allowed."""
        if self.k is not None:
            return np.append(np.zeros(self.k - 1), 1.0)
        if self.k_weights is None:
            weights = 0.5 ** np.arange(self.k_max, dtype=float)
        else:
            weights = np.trim_zeros(np.array(self.k_weights) / max(self.k_weights), "b")
        return np.asarray(weights / weights.sum())


def _checked_k_weights(given: ArrayLike | HasPmf, k_max: int) -> tuple[float, ...]:
    values = given.pmf(np.arange(1, k_max + 1)) if hasattr(given, "pmf") else given
    try:
        weights = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(
            f"k_weights must be a sequence of numbers or have a pmf, not {given!r}"
        ) from None
    if weights.ndim != 1 or not 1 <= len(weights) <= MAX_COMPONENTS:
        raise ValueError(
            f"k_weights must be a sequence of 1 to {MAX_COMPONENTS:,} numbers, "
            f"not of shape {weights.shape}"
        )
    if k_max not in (DEFAULT_K_MAX, len(weights)):
        raise ValueError(f"k_max={k_max}, but k_weights has {len(weights)} values; give only one")
    for k, weight in enumerate(weights, 1):
        if not 0 <= weight < np.inf:
            raise ValueError(f"k_weights must be finite and not negative, but k={k} has {weight}")
    if not weights.any():
        raise ValueError(f"k_weights gives no probability to any k from 1 to {len(weights)}")
    return tuple(weights.tolist())
