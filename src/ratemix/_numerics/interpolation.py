"""Evaluates a function at many points by local polynomials.

A point has some whole coordinates and some positive real ones. Points with the same whole ones
fall into cells an octave wide in each real one. In a crowded cell the function is computed at
Chebyshev nodes. If its two highest coefficients are within tolerance, the polynomial serves the
whole cell; otherwise the cell is cut in four. Nothing is sorted, so the cost per point is a few
passes.

A function that moves in small steps, as a quantile of draws does, gets straight lines instead.
They keep every computed value when a cell is halved, and so need fewer values for less error.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ratemix._utils.arrays import Floats, Integers

EXACT_ROWS = 1000  # up to so many points, every one is computed
_POINTS = 7  # along each real coordinate
_DEEPEST_CUT = 12
_LEAST_REAL = 1e-200  # stands for 0, which has no logarithm
_CHUNK = 1 << 14

_NODES = np.cos(np.pi * np.arange(_POINTS) / (_POINTS - 1))
_TO_POWERS = np.linalg.inv(np.vander(_NODES))  # the highest power first
_TO_HIGHEST_TWO = _TO_POWERS[:2] / 2.0 ** np.array([[_POINTS - 2], [_POINTS - 3]])


def interpolated(
    compute: Callable[..., Floats],
    wholes: Sequence[Floats],
    reals: Sequence[Floats],
    tolerance: Callable[[Floats], Floats],
    *,
    is_smooth: bool = True,
) -> Floats:
    """`compute(*wholes, *reals)`, shape (values, points).

    Each column holds one coordinate of the points. `tolerance(values)` is the error allowed in
    each of some computed values. Unless the function `is_smooth`, the points must be distinct,
    have one coordinate of each kind, and be sorted by both.
    """
    columns = [*wholes, *reals]
    if len(columns[0]) <= EXACT_ROWS:
        return compute(*columns)
    if not is_smooth:
        whole, real = columns
        return _by_lines(compute, whole, real, tolerance)
    return _at_depth(compute, columns, len(wholes), tolerance, 0)


def _at_depth(
    compute: Callable[..., Floats],
    columns: list[Floats],
    discrete: int,
    tolerance: Callable[[Floats], Floats],
    depth: int,
) -> Floats:
    """The values of `interpolated`, from cells that have been cut `depth` times."""
    varying = [i for i in range(discrete, len(columns)) if np.ptp(columns[i]) > 0]
    cuts = 4.0**depth
    places = [np.log2(np.maximum(columns[i], _LEAST_REAL)) * cuts for i in varying]
    corners = [np.floor(place) for place in places]
    cell, member = _cells([*columns[:discrete], *corners])
    if not varying or depth > _DEEPEST_CUT:
        return compute(*(column[member] for column in columns)).take(cell, axis=1)
    points = _POINTS ** len(varying)
    is_crowded = np.bincount(cell) > 1.5 * points
    if not is_crowded.any():
        return compute(*columns)

    member = member[is_crowded]
    at_nodes = [np.tile(column[member], points) for column in columns]
    offsets = np.meshgrid(*[(_NODES + 1) / 2] * len(varying), indexing="ij")
    for i, corner, offset in zip(varying, corners, offsets, strict=True):
        at_nodes[i] = np.exp2((offset.reshape(-1, 1) + corner[member]) / cuts).ravel()
    found = compute(*at_nodes)
    powers, is_close = _polynomials(found, tolerance(found), len(varying), len(member))

    # Every point is given some polynomial's value, and those without a good one are redone.
    polynomial = (np.cumsum(is_crowded) - 1).clip(0)
    values = np.empty((len(found), len(cell)))
    for start in range(0, len(cell), _CHUNK):
        part = slice(start, start + _CHUNK)
        within = [2 * (x[part] - low[part]) - 1 for x, low in zip(places, corners, strict=True)]
        values[:, part] = _horner(powers, polynomial[cell[part]], within)
    if len(sparse := np.flatnonzero(~is_crowded[cell])):
        values[:, sparse] = compute(*(column[sparse] for column in columns))
    if len(rough := np.flatnonzero((is_crowded & ~is_close[polynomial])[cell])):
        columns = [column[rough] for column in columns]
        values[:, rough] = _at_depth(compute, columns, discrete, tolerance, depth + 1)
    return values


def _cells(keys: list[Floats]) -> tuple[Integers, Integers]:
    """A number for each combination of whole keys, and one point that has each number."""
    cell, cells = np.zeros(len(keys[0]), np.int64), 1
    for key in keys:
        whole = (key - key.min()).astype(np.int64)
        if whole.max() > len(cell):
            whole = np.unique(whole, return_inverse=True)[1]
        span = int(whole.max()) + 1
        cell = cell * span + whole
        if cells * span <= 4 * len(cell):
            cell = (np.cumsum(np.bincount(cell) > 0) - 1)[cell]
        else:
            cell = np.unique(cell, return_inverse=True)[1]
        cells = int(cell.max()) + 1
    member = np.empty(cells, np.int64)
    member[cell] = np.arange(len(cell))
    return cell, member


def _polynomials(found: Floats, allowed: Floats, axes: int, cells: int) -> tuple[Floats, Floats]:
    """Coefficients, shape (powers, ..., values, cells), and whether each cell's will do."""
    powers = at_nodes = np.moveaxis(found.reshape(-1, *[_POINTS] * axes, cells), 0, -2)
    error = np.zeros((len(found), cells))
    for axis in range(axes):
        highest = np.einsum("ij,j...->i...", _TO_HIGHEST_TWO, np.moveaxis(at_nodes, axis, 0))
        error += np.abs(highest).sum(axis=0).reshape(-1, *error.shape).max(axis=0)
        powers = np.einsum("ij,j...->i...", _TO_POWERS, np.moveaxis(powers, axis, 0))
        powers = np.moveaxis(powers, 0, axis)
    is_close = (error <= allowed.reshape(len(found), -1, cells).min(axis=1)).all(axis=0)
    return np.ascontiguousarray(powers), is_close


def _horner(powers: Floats, polynomial: Integers, within: list[Floats]) -> Floats:
    if not within:
        return powers.take(polynomial, axis=1)
    total = _horner(powers[0], polynomial, within[1:])
    for coefficient in powers[1:]:
        total *= within[0]
        total += _horner(coefficient, polynomial, within[1:])
    return total


def _by_lines(
    compute: Callable[..., Floats],
    whole: Floats,
    real: Floats,
    tolerance: Callable[[Floats], Floats],
) -> Floats:
    """The values of `interpolated` for a function that is not smooth.

    A stretch is halved until a line meets the tolerance, and met four times that a halving before.
    """
    low, high = _octaves(whole, real)
    knots = np.union1d(low, high)
    at_knots = compute(whole[knots], real[knots]).T
    values = np.empty((len(whole), at_knots.shape[1]))
    values[knots] = at_knots
    is_known = np.zeros(len(whole), bool)
    is_known[knots] = True
    was_close = np.zeros(len(low), bool)
    while len(wide := np.flatnonzero(high - low > 1)):
        low, high, was_close = low[wide], high[wide], was_close[wide]
        middle = (low + high) // 2
        found = compute(whole[middle], real[middle]).T
        values[middle], is_known[middle] = found, True
        line, along = _line(real, values, low, middle, high)
        # A parabola that misses by d at the centre misses by 4 t (1 - t) d at a share t along.
        allowed, miss = tolerance(found.T).T * 4 * along * (1 - along), np.abs(found - line)
        halves = np.flatnonzero(~(was_close & (miss <= allowed).all(axis=1)))
        was_close = np.tile((miss[halves] <= 4 * allowed[halves]).all(axis=1), 2)
        low, high = np.r_[low[halves], middle[halves]], np.r_[middle[halves], high[halves]]

    knots, unknown = np.flatnonzero(is_known), np.flatnonzero(~is_known)
    for start in range(0, len(unknown), _CHUNK):
        between = unknown[start : start + _CHUNK]
        after = np.searchsorted(knots, between)
        values[between] = _line(real, values, knots[after - 1], between, knots[after])[0]
    return values.T


def _octaves(whole: Floats, real: Floats) -> tuple[Integers, Integers]:
    """The first and the last point of each cell."""
    octave = np.frexp(real)[1]
    changes = (whole[1:] != whole[:-1]) | (octave[1:] != octave[:-1])
    changes |= real[:-1] == 0
    return np.flatnonzero(np.r_[True, changes]), np.flatnonzero(np.r_[changes, True])


def _line(
    real: Floats, values: Floats, low: Integers, between: Integers, high: Integers
) -> tuple[Floats, Floats]:
    """The values on the line from each low to each high point, and the share of the way."""
    along = ((real[between] - real[low]) / (real[high] - real[low]))[:, None]
    return values[low] + along * (values[high] - values[low]), along
