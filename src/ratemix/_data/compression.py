"""Replaces the many exposures of one count by a few nodes with the same likelihood.

For a given count the log-likelihood of a risk is smooth in its exposure. So within a narrow panel
the sum over risks equals a sum over the Gauss nodes of their exposures' distribution.
"""

import numpy as np

from ratemix._data.histories import Histories
from ratemix._numerics.quadrature import NODES, gauss_rules
from ratemix._utils.arrays import Integers

_WIDEST_PANEL = 1.0  # in log exposure, for a count of 0 at level 0
_SHARP_COUNT = 12  # the likelihood narrows as 1 / sqrt(1 + count / this)


def compress(histories: Histories, level: int) -> Histories:
    """Fewer, weighted histories that stand for these, which are sorted by count and exposure.

    Each level narrows the panels by a factor sqrt 2.
    """
    starts = _panel_starts(histories, level)
    sizes = np.diff(starts, append=len(histories))
    is_crowded = sizes > NODES
    if not is_crowded.any():
        return histories
    in_crowd = np.repeat(is_crowded, sizes)
    nodes, weights = gauss_rules(
        histories.exposure[in_crowd], histories.multiplicity[in_crowd], sizes[is_crowded]
    )
    kept = histories.take(np.flatnonzero(~in_crowd))
    joined = Histories(
        np.r_[kept.counts, np.repeat(histories.counts[starts[is_crowded]], NODES)],
        np.r_[kept.exposure, nodes.ravel()],
        np.r_[kept.multiplicity, weights.ravel()],
    )
    return joined.take(np.lexsort((joined.exposure, joined.counts)))


def _panel_starts(histories: Histories, level: int) -> Integers:
    counts = histories.counts
    panel = np.sqrt(1 + counts / _SHARP_COUNT)
    panel *= np.log(histories.exposure)
    panel = np.floor(panel * (2 ** (level / 2) / _WIDEST_PANEL))
    changes = (counts[1:] != counts[:-1]) | (panel[1:] != panel[:-1])
    return np.flatnonzero(np.r_[True, changes])
