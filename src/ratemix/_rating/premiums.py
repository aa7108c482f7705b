"""Premiums: the posterior of each risk's claim rate.

With p_j = w_j f(D | rate_j E) in one draw, a fitted risk's rate is E[sum p_j rate_j / sum p_j].
A new history has not weighed the draws yet, so its rate is E[sum p_j rate_j] / E[sum p_j].
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ratemix._data.histories import DistinctHistories, Histories, distinct_histories
from ratemix._data.portfolio import Portfolio
from ratemix._numerics.interpolation import over_rows
from ratemix._numerics.tabulation import tabulated
from ratemix._posterior.interface import Parts, collective_of, intervals
from ratemix._posterior.rate_distributions import RateDistribution, averaged, mixed_moments
from ratemix._utils.arrays import Floats
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table

# What interpolation may add to the error, for a large portfolio.
RATE_TOLERANCE = 1e-5  # of the rate
SD_TOLERANCE = 1e-4  # of the sd
INTERVAL_TOLERANCE = 2e-2  # of the sd


@ignoring_underflow()
def fitted_premiums(
    parts: Parts, portfolio: Portfolio, rows: DistinctHistories, level: float | None
) -> Table:
    """The table of `premiums` for the portfolio that was fitted."""
    distinct, row_of_entry = rows
    values = list(fitted_rates(parts, distinct))
    if level is not None:
        compute = partial(intervals, partial(fitted_law, parts))
        values += _ends(
            distinct, parts[0][1].fitted_intervals if len(parts) == 1 else compute, level
        )
    return _table(parts, portfolio, [column[row_of_entry] for column in values])


@ignoring_underflow()
def new_premiums(parts: Parts, histories: Portfolio, level: float | None) -> Table:
    """The table of `premiums` for histories that were not in the fit."""
    moments = new_rates(parts, histories.counts.astype(float), histories.exposure)
    values = [moments[0], moments[1]]
    if level is not None:
        distinct, row_of_entry = distinct_histories(histories.counts, histories.exposure)
        ends = _ends(distinct, partial(intervals, partial(_new_law, parts)), level)
        values += [column[row_of_entry] for column in ends]
    return _table(parts, histories, values)


def fitted_rates(parts: Parts, rows: Histories) -> Floats:
    """The mean and the sd of each row's rate, shape (2, rows)."""
    histories = [rows.counts], [rows.exposure]
    return mixed_moments(
        [(w, tabulated(part.fitted_moments, *histories, _tolerance)) for w, part in parts]
    )


def new_rates(parts: Parts, counts: Floats, exposure: Floats) -> Floats:
    """The mean and the sd of each new history's rate, shape (2, histories)."""
    return mixed_moments(
        [(w, tabulated(part.new_moments, [counts], [exposure], _tolerance)) for w, part in parts]
    )


def fitted_law(parts: Parts, count: float, exposure: float) -> RateDistribution:
    """The posterior of a fitted risk's rate."""
    return averaged([(weight, part.fitted_law(count, exposure)) for weight, part in parts])


def _new_law(parts: Parts, count: float, exposure: float) -> RateDistribution:
    return averaged([(weight, part.new_law(count, exposure)) for weight, part in parts])


def _ends(
    rows: Histories, compute: Callable[[Floats, Floats, float], Floats], level: float
) -> list[Floats]:
    """Each row's low and high end, where `compute` gives those after the sd."""
    # A quantile of draws moves in small steps, which a test at midpoints can miss. So aim lower.
    shares = np.array([1.0, INTERVAL_TOLERANCE / 8, INTERVAL_TOLERANCE / 8])
    found = over_rows(rows, lambda n, e: compute(n, e, level), lambda row: shares * row[:, :1])
    return [found[:, 1], found[:, 2]]


def _tolerance(moments: Floats) -> Floats:
    # The last term is rounding, which is all that is left of an sd near 0.
    return np.asarray(moments * [[RATE_TOLERANCE], [SD_TOLERANCE]] + 1e-12 * moments[0])


def _table(parts: Parts, portfolio: Portfolio, values: list[Floats]) -> Table:
    return Table(
        {
            "id": portfolio.ids,
            "count": portfolio.counts,
            "exposure": portfolio.exposure,
            "multiplicity": portfolio.multiplicity,
            **dict(zip(("rate", "sd", "low", "high"), values, strict=False)),
            "relativity": values[0] / collective_of(parts),
        }
    )
