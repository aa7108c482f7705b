"""Premiums: the posterior of each risk's claim rate.

With p_j = w_j f(D | rate_j E) in one draw, a fitted risk's rate is E[sum p_j rate_j / sum p_j].
A new history has not weighed the draws yet, so its rate is E[sum p_j rate_j] / E[sum p_j].
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._data.histories import DistinctHistories, Histories, distinct_histories
from ratemix._data.portfolio import Portfolio
from ratemix._posterior.batch import Experience
from ratemix._posterior.history import History, over_counts_too, over_histories
from ratemix._posterior.interface import Parts, intervals
from ratemix._posterior.rate_distributions import RateDistribution, averaged, mixed_moments
from ratemix._rating.balance import Balance, Limits
from ratemix._rating.extrapolation import Pricing, extrapolated
from ratemix._utils.arrays import Floats
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table

# What interpolation may add to the error, for a large portfolio.
RATE_TOLERANCE = 1e-5  # of the rate
SD_TOLERANCE = 1e-4  # of the sd
INTERVAL_TOLERANCE = 2e-2  # of the sd

_NAMES = ("rate", "sd", "low", "high")

# By those names, the last two only with a level; `extrapolated`; and any `tariff_rate`.
Columns = dict[str, NDArray[Any]]


@ignoring_underflow()
def fitted_premiums(parts: Parts, distinct: DistinctHistories, level: float | None) -> Columns:
    """The mean, the sd and any interval of each fitted entry's rate."""
    rows, row_of_entry = distinct
    ends: Columns = {}
    if level is not None:  # first, since a mixture finds many of the moments on the way
        compute = partial(intervals, partial(fitted_law, parts))
        is_smooth = all(part.has_smooth_quantiles for _, part in parts)
        ends["low"], ends["high"] = _ends(
            rows, parts[0][1].fitted_intervals if len(parts) == 1 else compute, level, is_smooth
        )
    own = [over_histories(part.fitted_moments, rows, _tolerance) for _, part in parts]
    columns = _columns(parts, rows, own) | ends
    return {name: column[row_of_entry] for name, column in columns.items()}


@ignoring_underflow()
def new_premiums(parts: Parts, histories: Histories, level: float | None) -> Columns:
    """The mean, the sd and any interval of the rate of each history that was not in the fit."""
    own = [over_histories(part.new_moments, histories, _tolerance) for _, part in parts]
    columns = _columns(parts, histories, own)
    if level is not None:
        rows, row = distinct_histories(histories.counts.astype(np.int64), histories.exposure)
        low, high = _ends(rows, partial(intervals, partial(_new_law, parts)), level)
        columns |= {"low": low[row], "high": high[row]}
    return columns


def premium_table(
    portfolio: Portfolio,
    columns: Columns,
    collective: float,
    balance: Balance,
    limits: Limits | None = None,
) -> Table:
    """The table of `premiums`, from a pricing engine's columns for the portfolio's entries."""
    tariff = columns.get("tariff_rate")
    if tariff is None:
        tariff = np.full(len(portfolio), collective)
    relativity = columns["rate"] / tariff
    if limits is not None:
        relativity = balance.limited(relativity, limits)
        columns = columns | {"rate": relativity * tariff}
    return Table(
        {
            "id": portfolio.ids,
            "count": portfolio.counts,
            "exposure": portfolio.exposure,
            "multiplicity": portfolio.multiplicity,
            **{name: columns[name] for name in _NAMES if name in columns},
            "relativity": relativity,
            "tariff_rate": tariff,
            "book_relativity": relativity / balance.mean,
            "extrapolated": columns["extrapolated"],
        }
    )


def empty_premium_table(level: float | None) -> Table:
    """The table of `premiums` with its usual columns and no rows."""
    one = np.ones(1)
    columns: Columns = dict.fromkeys(_NAMES[:2] if level is None else _NAMES, one)
    table = premium_table(Portfolio(0), columns | {"extrapolated": one < 0}, 1.0, Balance(one, one))
    return Table({name: column[:0] for name, column in table.items()})


def fitted_rates(parts: Parts, rows: Histories) -> Floats:
    """The mean and the sd of each fitted history's rate, shape (2, histories)."""
    return mixed_moments(
        [(w, over_histories(part.fitted_moments, rows, _tolerance)) for w, part in parts]
    )


def new_rates(parts: Parts, histories: Histories) -> Floats:
    """The mean and the sd of each new history's rate, shape (2, histories)."""
    return mixed_moments(
        [(w, over_histories(part.new_moments, histories, _tolerance)) for w, part in parts]
    )


def fitted_law(parts: Parts, history: History) -> RateDistribution:
    """The posterior of a fitted risk's rate."""
    return averaged([(weight, part.fitted_law(history)) for weight, part in parts])


def _columns(parts: Parts, histories: Histories, own_moments: list[Floats]) -> Columns:
    """All but the interval, from each part's mean and sd of these histories' rates."""
    experience = Experience(histories.counts, None, histories.exposure)
    pricings = [
        Pricing(weight, experience, moments, part.reach, part.cannot_weigh(histories, moments[0]))
        for (weight, part), moments in zip(parts, own_moments, strict=True)
    ]
    moments = mixed_moments([(each.weight, each.moments) for each in pricings])
    return {"rate": moments[0], "sd": moments[1], "extrapolated": extrapolated(pricings)}


def _new_law(parts: Parts, history: History) -> RateDistribution:
    return averaged([(weight, part.new_law(history)) for weight, part in parts])


def _ends(
    rows: Histories,
    compute: Callable[[Histories, float], Floats],
    level: float,
    is_smooth: bool = False,
) -> list[Floats]:
    """The low ends and the high ends of the intervals. `compute` gives the sd, then both ends."""
    # A quantile of draws moves in small steps, which a test at midpoints can miss. So aim lower.
    shares = np.array([[1.0], [INTERVAL_TOLERANCE / 8], [INTERVAL_TOLERANCE / 8]])
    over = over_counts_too if is_smooth else partial(over_histories, is_smooth=False)
    return list(over(lambda some: compute(some, level), rows, lambda v: shares * v[0])[1:])


def _tolerance(moments: Floats) -> Floats:
    # The last term is rounding, which is all that is left of an sd near 0.
    return np.asarray(moments * [[RATE_TOLERANCE], [SD_TOLERANCE]] + 1e-12 * moments[0])
