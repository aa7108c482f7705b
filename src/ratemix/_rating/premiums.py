"""Premiums: the posterior of each risk's claim rate.

With p_j = w_j f(D | rate_j E) in one draw, a fitted risk's rate is E[sum p_j rate_j / sum p_j].
A new history has not weighed the draws yet, so its rate is E[sum p_j rate_j] / E[sum p_j].
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ratemix._data.histories import DistinctHistories, Histories, distinct_histories
from ratemix._data.portfolio import Portfolio
from ratemix._posterior.history import History, over_histories
from ratemix._posterior.interface import Parts, intervals
from ratemix._posterior.rate_distributions import RateDistribution, averaged, mixed_moments
from ratemix._utils.arrays import Floats
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table

# What interpolation may add to the error, for a large portfolio.
RATE_TOLERANCE = 1e-5  # of the rate
SD_TOLERANCE = 1e-4  # of the sd
INTERVAL_TOLERANCE = 2e-2  # of the sd

_NAMES = ("rate", "sd", "low", "high")

Columns = dict[str, Floats]  # by those names, the last two only with a level; any tariff_rate


@ignoring_underflow()
def fitted_premiums(parts: Parts, distinct: DistinctHistories, level: float | None) -> Columns:
    """The mean, the sd and any interval of each fitted entry's rate."""
    rows, row_of_entry = distinct
    values = list(fitted_rates(parts, rows))
    if level is not None:
        compute = partial(intervals, partial(fitted_law, parts))
        values += _ends(rows, parts[0][1].fitted_intervals if len(parts) == 1 else compute, level)
    return {name: column[row_of_entry] for name, column in zip(_NAMES, values, strict=False)}


@ignoring_underflow()
def new_premiums(parts: Parts, histories: Histories, level: float | None) -> Columns:
    """The mean, the sd and any interval of the rate of each history that was not in the fit."""
    moments = new_rates(parts, histories)
    columns = {"rate": moments[0], "sd": moments[1]}
    if level is not None:
        rows, row = distinct_histories(histories.counts.astype(np.int64), histories.exposure)
        low, high = _ends(rows, partial(intervals, partial(_new_law, parts)), level)
        columns |= {"low": low[row], "high": high[row]}
    return columns


def premium_table(portfolio: Portfolio, columns: Columns, collective: float) -> Table:
    """The table of `premiums`, from a pricing engine's columns for the portfolio's entries."""
    tariff = columns.get("tariff_rate", np.full(len(portfolio), collective))
    return Table(
        {
            "id": portfolio.ids,
            "count": portfolio.counts,
            "exposure": portfolio.exposure,
            "multiplicity": portfolio.multiplicity,
            **{name: columns[name] for name in _NAMES if name in columns},
            "relativity": columns["rate"] / tariff,
            "tariff_rate": tariff,
        }
    )


def empty_premium_table(level: float | None) -> Table:
    """The table of `premiums` with its usual columns and no rows."""
    columns = dict.fromkeys(_NAMES[:2] if level is None else _NAMES, np.ones(1))
    table = premium_table(Portfolio(0), columns, 1.0)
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


def _new_law(parts: Parts, history: History) -> RateDistribution:
    return averaged([(weight, part.new_law(history)) for weight, part in parts])


def _ends(
    rows: Histories, compute: Callable[[Histories, float], Floats], level: float
) -> list[Floats]:
    """The low ends and the high ends of the intervals. `compute` gives the sd, then both ends."""
    # A quantile of draws moves in small steps, which a test at midpoints can miss. So aim lower.
    shares = np.array([[1.0], [INTERVAL_TOLERANCE / 8], [INTERVAL_TOLERANCE / 8]])
    found = over_histories(
        lambda some: compute(some, level), rows, lambda v: shares * v[0], is_smooth=False
    )
    return list(found[1:])


def _tolerance(moments: Floats) -> Floats:
    # The last term is rounding, which is all that is left of an sd near 0.
    return np.asarray(moments * [[RATE_TOLERANCE], [SD_TOLERANCE]] + 1e-12 * moments[0])
