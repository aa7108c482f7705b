"""How a portfolio's entries get their places in a figure, whether ten or a million."""

import numpy as np

from ratemix._data.portfolio import Portfolio
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.text import format_column

MOST_NAMED = 120  # entries that get a place each
_CELLS = 70  # along each axis of a scatter
_AREAS = (10.0, 90.0)  # of a marker, in square points


def is_frequency_table(portfolio: Portfolio) -> bool:
    """Whether the entries are numbers of claims, with how many risks had each."""
    rows = portfolio._rows
    return rows.ids is None and rows.multiplicity is not None and not np.ptp(rows.exposure)


def names(portfolio: Portfolio) -> tuple[str, list[str]]:
    """What the entries are, and a label for each."""
    if is_frequency_table(portfolio):
        return "Claims of a risk", format_column(portfolio.counts)
    return "Risk" if portfolio.risks == len(portfolio) else "Entry", format_column(portfolio.ids)


def observed_rates(portfolio: Portfolio) -> Floats:
    """Claims over exposure; NaN where there is no exposure."""
    rates = np.full(len(portfolio), np.nan)
    np.divide(portfolio.counts, portfolio.exposure, out=rates, where=portfolio.exposure > 0)
    return rates


def exposed(portfolio: Portfolio) -> Integers:
    """The entries that hold a risk with some exposure."""
    return np.flatnonzero((portfolio.exposure > 0) & (portfolio.multiplicity > 0))


def representatives(x: Floats, y: Floats, risks: Integers) -> tuple[Integers, Floats]:
    """One point of each cell of a fine grid, and a marker area that grows with the cell's risks.

    Unlike a sample, this keeps every outlier.
    """
    _, chosen, cell = np.unique(
        _cells(x) * (2 * _CELLS + 1) + _cells(y), return_index=True, return_inverse=True
    )
    size = np.log(np.bincount(cell, risks))
    return chosen, np.interp(size, [0, max(size.max(initial=0), 5)], _AREAS)


def _cells(values: Floats) -> Integers:
    """Each value's cell, in a grid that is fine on both a linear and a logarithmic axis."""
    if not values.any():
        return np.zeros(len(values), np.int64)
    logs = np.log(np.maximum(values, values[values > 0].min() / 2))
    return np.asarray(
        sum((_CELLS * (v - v.min()) / (np.ptp(v) or 1)).astype(np.int64) for v in (values, logs))
    )
