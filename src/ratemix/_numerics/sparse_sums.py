"""Matches a vector by a positive sum of a few others, with Lawson and Hanson's method.

SciPy's `nnls` cannot stop early, and its rounding may depend on the threads of its BLAS.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ratemix._core.cholesky import lower_factor, solved
from ratemix._utils.arrays import Floats, Integers

_RIDGE = 1e-13  # keeps the products of nearly equal vectors positive definite


class SparseSum(NamedTuple):
    chosen: Integers
    weights: Floats
    squared_error: float


def closer_sums(vectors: Floats, target: Floats) -> Iterator[SparseSum]:
    """Ever closer sums of the rows of `vectors`. Each adds one, and may drop some others."""
    lengths = np.sqrt(np.einsum("rs,rs->r", vectors, vectors)) + 1e-300
    vectors = vectors / lengths[:, None]
    pulls = np.einsum("rs,s->r", vectors, target)
    chosen, weights, products, miss = np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 0)), target
    for _ in range(3 * len(vectors)):
        gains = np.einsum("rs,s->r", vectors, miss)
        gains[chosen] = 0
        if not gains[best := gains.argmax()] > 0:
            return
        chosen, weights = np.append(chosen, best), np.append(weights, 0)
        products = np.pad(products, (0, 1))
        products[-1] = products[:, -1] = np.einsum("rs,s->r", vectors[chosen], vectors[best])
        products[-1, -1] += _RIDGE
        while True:
            if (factor := lower_factor(products)) is None:
                return
            free = solved(factor, pulls[chosen])
            if not len(blocked := np.flatnonzero(free <= 0)):
                break
            # Go towards the free solution until a weight reaches 0, and drop its vector.
            reach = weights[blocked] / (weights[blocked] - free[blocked] + 1e-300)
            kept = np.arange(len(chosen)) != blocked[reach.argmin()]
            weights = (weights + reach.min() * (free - weights))[kept]
            chosen, products = chosen[kept], products[kept][:, kept]
        if best not in chosen:  # its gain was only rounding
            return
        weights = free
        miss = target - np.einsum("r,rs->s", weights, vectors[chosen])
        yield SparseSum(chosen, weights / lengths[chosen], float((miss * miss).sum()))
