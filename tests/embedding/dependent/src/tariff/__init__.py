"""A package that depends on ratemix, as a user's would."""

from collections.abc import Sequence

import ratemix as rm


def fit_book(claims: Sequence[int], years: Sequence[float]) -> rm.MixtureFit:
    return rm.fit(rm.Portfolio(claims, years), model=rm.Mixture(k_max=10), rng=1)


def prices(fit: rm.Fit, claim_cost: float) -> list[float]:
    return [rate * claim_cost for rate in fit.premiums(level=None)["rate"]]
