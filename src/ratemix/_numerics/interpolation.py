"""Evaluates a function at many points by local polynomials.

A point has some whole coordinates and some positive real ones. Points with the same whole ones
fall into cells an octave wide in each real one. In a crowded cell the function is computed at
Chebyshev nodes. If its two highest coefficients are within tolerance, the polynomial serves the
whole cell; otherwise the cell is cut in four, which also closes in on a kink or a jump. Nothing
is sorted, so the cost per point is a few passes.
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
) -> Floats:
    """`compute(*wholes, *reals)`, shape (values, points).

    Each column holds one coordinate of the points. `tolerance(values)` is the error allowed in
    each of some computed values.
    """
    columns = [*wholes, *reals]
    if len(columns[0]) <= EXACT_ROWS:
        return compute(*columns)
    return _at_depth(compute, columns, len(wholes), tolerance, 0)


def _at_depth(
    compute: Callable[..., Floats],
    columns: list[Floats],
    discrete: int,
    tolerance: Callable[[Floats], Floats],
    depth: int,
) -> Floats:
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
