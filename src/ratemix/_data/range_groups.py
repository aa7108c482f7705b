"""Applies what is meant for plain counts to histories that have ranges of counts."""

from collections.abc import Callable

import numpy as np

from ratemix._data.histories import Histories


def in_each_range(histories: Histories, reduce: Callable[[Histories], Histories]) -> Histories:
    """`reduce` on the plain counts and on the histories of each range by itself, joined again."""
    highest = histories.highest_counts
    if highest is None:
        return reduce(histories)
    highest = np.where(highest > histories.counts, highest, -1)
    parts = []
    for top in np.unique(highest):
        alike = histories.take(np.flatnonzero(highest == top))
        part = reduce(Histories(alike.counts, alike.exposure, alike.multiplicity))
        parts.append([part.counts, part.exposure, part.multiplicity, np.maximum(part.counts, top)])
    counts, exposure, multiplicity, highest = np.concatenate(parts, axis=1)
    return Histories(counts, exposure, multiplicity, highest)
