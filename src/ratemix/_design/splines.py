"""Knots, and the bases of curves and random walks whose coefficients are independent."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._utils.arrays import Floats, Integers

_WEIGHT_OF_LENGTH = 0.5
_FEW_ROWS = 512
_ROWS_PER_BLOCK = 1 << 15  # stays in the cache while it is compared with each knot


def spread_knots(distinct: Floats, rows: Floats, most: int) -> Floats:
    """At most `most` of the ascending distinct values, both ends among them.

    Quantiles of the rows alone would crowd the knots into a skewed factor's mass, so those of
    the distinct values count as much. Where few rows share a value the two are the same, and
    then the tail gets its knots from the length of the range that each value covers.
    """
    if len(distinct) <= most:
        return distinct
    lengths = np.gradient(distinct)
    mass = rows / rows.sum() + 1 / len(distinct) + _WEIGHT_OF_LENGTH * lengths / lengths.sum()
    for _ in range(most):  # a very common value takes one knot, and leaves the rest to others
        mass = np.minimum(mass, mass.sum() / most)
    position = np.cumsum(mass) - mass / 2
    wanted = np.linspace(position[0], position[-1], most)
    nearest = np.searchsorted((position[1:] + position[:-1]) / 2, wanted)
    return distinct[np.unique(nearest)]


def place_among_knots(knots: Floats, values: NDArray[Any], reach: float) -> tuple[Integers, Floats]:
    """The knot before each value, and the fraction of the way from there to the next knot.

    Values are first brought to within `reach` times the knots' range of either end.
    """
    lowest, highest = float(knots[0]), float(knots[-1])
    if lowest == highest:
        return np.zeros(len(values), np.int64), np.zeros(len(values))
    margin = reach * (highest - lowest)
    fraction = np.maximum(values, lowest - margin, dtype=np.float64)
    np.minimum(fraction, highest + margin, out=fraction)
    inner, widths = knots[1:-1], knots[1:] - knots[:-1]
    if len(values) <= _FEW_ROWS:
        index = inner.searchsorted(fraction, side="right")
        return index, (fraction - knots[index]) / widths[index]
    index = np.empty(len(values), np.int64)
    for start in range(0, len(values), _ROWS_PER_BLOCK):
        block, places = (each[start : start + _ROWS_PER_BLOCK] for each in (fraction, index))
        # Counting the knots passed has no branch to mispredict, unlike a binary search.
        places[:] = (block >= inner[:, None]).view(np.uint8).sum(axis=0, dtype=np.uint8)
        block -= knots.take(places)
        block /= widths.take(places)
    return index, fraction


def mean_products(knots: int, index: Integers, fraction: Floats, weights: Floats) -> Floats:
    """The matrix G for which u @ G @ v is the rows' weighted mean of two splines' product."""
    before, after = weights * (1 - fraction), weights * fraction
    diagonal = np.bincount(index, before * (1 - fraction), knots)
    diagonal += np.bincount(index + 1, after * fraction, knots)
    beside = np.bincount(index, before * fraction, knots - 1)
    return np.asarray(np.diag(diagonal) + np.diag(beside, 1) + np.diag(beside, -1), np.float64)


def curve_basis(knots: Floats, line: Floats, products: Floats) -> Floats:
    """The bends of a linear spline, shape (knots, knots - 2), less their mean and their line.

    `line` has mean 0 and mean square 1 under `products`, the matrix of `mean_products`.
    """
    # The changes of slope are independent, and each counts over the width around its knot. These
    # are the second differences of a P-spline, which is as supple between two knots as between any
    # others. The integral of f''^2 would let a sharp bend among many rows fling a thin tail about.
    span = knots[-1] - knots[0]
    gaps = np.diff(knots) / span
    widths = np.sqrt(gaps[1:] * gaps[:-1])
    # A hinge may open either way, which differs by a line. The shorter way loses fewer digits.
    opens = np.where(knots[1:-1] - knots[0] < span / 2, -1, 1)
    bends = np.maximum(opens * (knots[:, None] - knots[1:-1]) / span, 0) / widths
    bends /= bends.max()
    plain = np.c_[np.ones(len(knots)), line]
    bends -= plain @ (plain.T @ products @ bends)
    values, vectors = np.linalg.eigh(products)
    root = (vectors * np.sqrt(np.maximum(values, 0))).T
    basis = _rotated(bends, root)
    return np.asarray(basis / np.linalg.norm(root @ basis))


def walk_basis(steps: Integers, shares: Floats) -> Floats:
    """A centred random walk with a variance of 1 a step, shape (periods, periods - 1)."""
    changes = np.tri(len(steps), len(steps) - 1, -1) * np.sqrt(np.diff(steps))
    if not changes.size:
        return changes
    return _rotated(changes - shares @ changes, np.diag(np.sqrt(shares)))


def _rotated(basis: Floats, root: Floats) -> Floats:
    """The same prior, in columns that are orthogonal under root.T @ root, the largest first."""
    rotated = basis @ np.linalg.svd(root @ basis, full_matrices=False)[2].T
    # The first sizeable entry is made positive. The largest would be a tie in symmetric columns.
    sizes = np.abs(rotated)
    first = np.argmax(sizes >= sizes.max(axis=0) / np.pi, axis=0)
    return np.asarray(rotated * np.copysign(1, rotated[first, np.arange(len(first))]))
