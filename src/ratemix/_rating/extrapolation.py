"""Finds the histories that a model cannot follow.

Such a history's own claims would be next to impossible at any rate that its posterior allows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ratemix._data.origin import listed
from ratemix._data.portfolio import Portfolio
from ratemix._posterior.batch import Experience
from ratemix._utils.arrays import Floats, Mask
from ratemix._utils.user_warnings import warn_user

_ALLOWED_SDS = 5.0
_LEAST_SHARE = 0.1  # a smaller miss is a trifle, however many claims bear it out
_LEAST_CLAIMS = 4.0  # likewise
_LEAST_DEVIANCE = 36.0  # six standard deviations, or about one history in a billion
_LEAST_WEIGHT = 0.1  # in a blend, of the fits that cannot follow


class Pricing(NamedTuple):
    """What one fit makes of some histories."""

    weight: float
    experience: Experience
    moments: Floats  # the mean and the sd of each rate, and any tariff rate
    reach: tuple[float, float]  # of the classes; in tariff rates, if there are any
    is_rough: Mask | None = None  # where the fit itself knows that its rate is not accurate


def extrapolated(pricings: Sequence[Pricing]) -> Mask:
    """For each history, whether fits with a weight that matters cannot follow it."""
    if len(pricings) == 1:
        return _cannot_follow(pricings[0])
    return np.asarray(sum(each.weight * _cannot_follow(each) for each in pricings) > _LEAST_WEIGHT)


def warn_of_extrapolation(portfolio: Portfolio, is_extrapolated: Mask) -> None:
    """One warning for all such entries, if there are any."""
    if found := np.count_nonzero(is_extrapolated):
        named = listed(portfolio.ids[is_extrapolated].tolist(), 5)
        warn_user(
            f"the model cannot follow {found:,} of {len(portfolio):,} histories (id {named}): "
            "their claims lie far from any rate that it can give them, so do not rely on their "
            "rates or intervals. The column 'extrapolated' marks them. Check their claims and "
            "exposures, or fit model='auto' with them included"
        )


def _cannot_follow(pricing: Pricing) -> Mask:
    found = _is_improbable(pricing)
    return found if pricing.is_rough is None else found | pricing.is_rough


def _is_improbable(pricing: Pricing) -> Mask:
    _, (counts, highest, exposure), moments, reach, _ = pricing
    rate = moments[0]
    if reach[1] < np.inf:
        unit = moments[2] if len(moments) > 2 else 1.0
        rate = np.minimum(np.maximum(rate, reach[0] * unit), reach[1] * unit)
    found: Mask = np.abs(counts - rate * exposure) > _LEAST_CLAIMS
    if not np.count_nonzero(found):  # the usual quote, where microseconds count
        return found
    at = np.flatnonzero(found)
    rate, sd = moments[0][at], _ALLOWED_SDS * moments[1][at]
    # A rate's distribution leans to the right, so its upper bound is taken on the log scale.
    bounds = np.array([rate - sd, rate * np.exp(np.minimum(sd / (rate + 1e-300), 50))])
    unit = moments[2][at] if len(moments) > 2 else 1.0
    least, most = bounds.clip(reach[0] * unit, reach[1] * unit) * exposure[at]
    claims = counts[at] if highest is None else least.clip(counts[at], highest[at])
    expected = claims.clip(least * (1 - _LEAST_SHARE), most * (1 + _LEAST_SHARE))
    found[at] = 2 * scipy.special.kl_div(claims, expected) > _LEAST_DEVIANCE
    return found
