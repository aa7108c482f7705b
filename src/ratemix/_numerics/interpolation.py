"""Computes a result for some rows and interpolates it in exposure for the rest.

Among risks with the same count, whatever the posterior says is smooth in their exposure. So the
cost follows the number of different counts and not the number of risks.
"""

from collections.abc import Callable

import numpy as np

from ratemix._data.histories import Histories
from ratemix._utils.arrays import Floats, Integers

EXACT_ROWS = 1000  # up to here, every row is computed
_ROWS_PER_CHUNK = 1 << 16


def over_rows(
    rows: Histories,
    compute: Callable[[Floats, Floats], Floats],
    tolerance: Callable[[Floats], Floats | float],
) -> Floats:
    """`compute(counts, exposure)` for every row, shape (rows, values).

    `tolerance(values)` is the error allowed in each of some computed values. A stretch of rows is
    halved until a straight line meets that, and met four times that one halving before.
    """
    counts, exposure, _ = rows
    if len(counts) <= EXACT_ROWS:
        return compute(counts, exposure)
    low, high = _octaves(rows)
    knots = np.union1d(low, high)
    at_knots = compute(counts[knots], exposure[knots])
    values = np.empty((len(counts), at_knots.shape[1]))
    values[knots] = at_knots
    is_known = np.zeros(len(counts), bool)
    is_known[knots] = True
    was_close = np.zeros(len(low), bool)
    while len(wide := np.flatnonzero(high - low > 1)):
        low, high, was_close = low[wide], high[wide], was_close[wide]
        middle = (low + high) // 2
        found = compute(counts[middle], exposure[middle])
        values[middle], is_known[middle] = found, True
        line, along = _line(exposure, values, low, middle, high)
        # A parabola that misses by d at the centre misses by 4 t (1 - t) d at a share t along.
        allowed, miss = tolerance(found) * 4 * along * (1 - along), np.abs(found - line)
        halves = np.flatnonzero(~(was_close & (miss <= allowed).all(axis=1)))
        was_close = np.tile((miss[halves] <= 4 * allowed[halves]).all(axis=1), 2)
        low, high = np.r_[low[halves], middle[halves]], np.r_[middle[halves], high[halves]]

    knots, unknown = np.flatnonzero(is_known), np.flatnonzero(~is_known)
    for start in range(0, len(unknown), _ROWS_PER_CHUNK):
        between = unknown[start : start + _ROWS_PER_CHUNK]
        after = np.searchsorted(knots, between)
        values[between] = _line(exposure, values, knots[after - 1], between, knots[after])[0]
    return values


def _octaves(rows: Histories) -> tuple[Integers, Integers]:
    """The first and last row of each count's octaves of exposure."""
    octave = np.frexp(rows.exposure)[1]
    changes = (rows.counts[1:] != rows.counts[:-1]) | (octave[1:] != octave[:-1])
    changes |= rows.exposure[:-1] == 0
    return np.flatnonzero(np.r_[True, changes]), np.flatnonzero(np.r_[changes, True])


def _line(
    exposure: Floats, values: Floats, low: Integers, between: Integers, high: Integers
) -> tuple[Floats, Floats]:
    along = ((exposure[between] - exposure[low]) / (exposure[high] - exposure[low]))[:, None]
    return values[low] + along * (values[high] - values[low]), along
