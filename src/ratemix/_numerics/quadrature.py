"""Gauss rules: a few weighted nodes with the same low moments as many weighted points."""

import numpy as np

from ratemix._utils.arrays import Floats, Integers

NODES = 3  # per panel; they are exact for polynomials of degree 5


def gauss_rules(points: Floats, masses: Floats, sizes: Integers) -> tuple[Floats, Floats]:
    """Nodes and weights, shape (panels, NODES), for runs of sorted points: Golub and Welsch."""
    starts = np.cumsum(sizes) - sizes
    low = points[starts]
    width = np.maximum(points[starts + sizes - 1] - low, 1e-15 * low)
    x = (points - np.repeat(low, sizes)) / np.repeat(width, sizes)
    total = np.add.reduceat(masses, starts)

    # Lanczos's recurrence, on all panels at once.
    jacobi = np.zeros((len(sizes), NODES, NODES))
    vector, previous = np.sqrt(masses / np.repeat(total, sizes)), np.zeros(1)
    for n in range(NODES):
        following = x * vector
        jacobi[:, n, n] = np.add.reduceat(following * vector, starts)
        if n + 1 < NODES:
            following -= np.repeat(jacobi[:, n, n], sizes) * vector + previous
            jacobi[:, n + 1, n] = np.sqrt(np.add.reduceat(following * following, starts))
            norm = np.repeat(np.maximum(jacobi[:, n + 1, n], 1e-100), sizes)
            vector, previous = following / norm, norm * vector

    nodes, vectors = np.linalg.eigh(jacobi)
    return low[:, None] + width[:, None] * nodes.clip(0, 1), total[:, None] * vectors[:, 0] ** 2
