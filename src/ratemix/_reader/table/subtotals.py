"""Subtotals that are known by their sums, since their labels do not give them away."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ratemix._utils.arrays import Floats, Integers, Mask

ROUNDING = 1e-3  # of an exposure; totals are often summed before the exposures are rounded
# A small count equals a sum of others too often by chance.
LEAST_TELLING_COUNT = 10
MOST_ROWS = 20_000  # such tables are made for people to read


def subtotals(counts: Floats, exposure: Floats) -> Integers:
    """The rows of subtotals and any grand total, if the whole table falls into such groups."""
    size = len(counts)
    if size > MOST_ROWS or not counts.sum() >= 2 * LEAST_TELLING_COUNT:
        return np.empty(0, dtype=np.int64)
    for rows in (np.arange(size), np.arange(size)[::-1]):
        for groups, grand in ((rows, rows[:0]), (rows[:-1], rows[-1:]), (rows[1:], rows[:1])):
            ends = list(_ends_of_groups(counts[groups], exposure[groups]))
            # One row that equals the one before it proves nothing.
            if len(ends) < 2 or ends[-1] != len(groups) - 1 or len(groups) < 2 * len(ends) + 2:
                continue
            found = groups[ends]
            sums = counts[found].sum(), exposure[found].sum()
            if all(_is_total(counts[row], exposure[row], *sums) for row in grand):
                return np.sort(np.concatenate([found, grand]))
    return np.empty(0, dtype=np.int64)


def total_the_rows_above(counts: Floats, exposure: Floats, labelled: Integers) -> Mask:
    """Which labelled rows equal the sum of the rows since the last labelled one.

    None is chosen if the matches are few enough to be chance.
    """
    is_total = np.zeros(len(labelled), dtype=bool)
    if len(counts) <= MOST_ROWS:
        for i, (before, row) in enumerate(pairwise([-1, *labelled.tolist()])):
            sums = counts[before + 1 : row].sum(), exposure[before + 1 : row].sum()
            is_total[i] = _is_total(counts[row], exposure[row], *sums)
    is_telling = counts[labelled[is_total]].sum() >= LEAST_TELLING_COUNT
    return (
        is_total if is_telling and 2 * is_total.sum() >= len(labelled) else np.zeros_like(is_total)
    )


def _ends_of_groups(counts: Floats, exposure: Floats) -> Iterator[int]:
    """The rows that equal the sum of all the rows since the last such row."""
    claims, exposed, most = 0.0, 0.0, float(exposure.max(initial=0)) * (1 + ROUNDING)
    for row, (count, own) in enumerate(zip(counts.tolist(), exposure.tolist(), strict=True)):
        if exposed > most:
            return
        if _is_total(count, own, claims, exposed):
            yield row
            claims = exposed = 0.0
        else:
            claims, exposed = claims + count, exposed + own


def _is_total(count: float, exposure: float, claims: float, exposed: float) -> bool:
    return bool(count == claims and abs(exposure - exposed) < ROUNDING * exposed)
