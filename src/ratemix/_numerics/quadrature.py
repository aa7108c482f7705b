"""Replaces the many exposures of one count by a few nodes with the same likelihood.

For a given count the log-likelihood of a risk is smooth in its exposure. So within a narrow panel
the sum over risks equals a sum over the Gauss nodes of their exposures' distribution.
"""

import numpy as np

from ratemix._data.histories import Histories
from ratemix._utils.arrays import Floats, Integers

NODES = 3  # per panel; they are exact for polynomials of degree 5
_WIDEST_PANEL = 1.0  # in log exposure, for a count of 0 at level 0
_SHARP_COUNT = 12  # the likelihood narrows as 1 / sqrt(1 + count / this)


def compress(rows: Histories, level: int) -> Histories:
    """The rows' Gauss nodes and weights. Each level narrows the panels by a factor sqrt 2."""
    starts = _panel_starts(rows, level)
    sizes = np.diff(starts, append=len(rows.counts))
    is_crowded = sizes > NODES
    if not is_crowded.any():
        return rows
    in_crowd = np.repeat(is_crowded, sizes)
    nodes, weights = _gauss_rules(
        rows.exposure[in_crowd], rows.multiplicity[in_crowd], sizes[is_crowded]
    )
    replaced = (np.repeat(rows.counts[starts[is_crowded]], NODES), nodes.ravel(), weights.ravel())
    kept = rows.take(np.flatnonzero(~in_crowd))
    joined = Histories(*(np.concatenate(pair) for pair in zip(kept, replaced, strict=True)))
    return joined.take(np.lexsort((joined.exposure, joined.counts)))


def _panel_starts(rows: Histories, level: int) -> Integers:
    panel = np.sqrt(1 + rows.counts / _SHARP_COUNT)
    panel *= np.log(rows.exposure)
    panel = np.floor(panel * (2 ** (level / 2) / _WIDEST_PANEL))
    changes = (rows.counts[1:] != rows.counts[:-1]) | (panel[1:] != panel[:-1])
    return np.flatnonzero(np.r_[True, changes])


def _gauss_rules(points: Floats, masses: Floats, sizes: Integers) -> tuple[Floats, Floats]:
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
