"""One history by its totals, and the two ways to work through many: singly, or interpolated."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ratemix._data.histories import Histories
from ratemix._numerics.interpolation import EXACT_ROWS, interpolated
from ratemix._utils.arrays import Floats

_LARGE_COUNT = 4


class History(NamedTuple):
    """A risk's claims and exposure over all its periods."""

    claims: float
    exposure: float


def each_history(histories: Histories) -> Iterator[History]:
    """The histories one by one."""
    return map(History, histories.counts.tolist(), histories.exposure.tolist())


def single_risks(counts: Floats, exposure: Floats) -> Histories:
    """Histories of one risk each."""
    return Histories(counts, exposure, np.ones(len(counts)))


def over_histories(
    compute: Callable[[Histories], Floats],
    histories: Histories,
    tolerance: Callable[[Floats], Floats],
    *,
    is_smooth: bool = True,
) -> Floats:
    """`compute(histories)`, shape (values, histories), interpolated in exposure if they are many.

    So the cost follows the number of different counts, and not the number of risks.
    The other arguments are those of `interpolated`.
    """
    if len(histories) == 1:  # a single quote, where microseconds count
        return compute(histories)
    return interpolated(
        lambda *totals: compute(single_risks(*totals)),
        [histories.counts],
        [histories.exposure],
        tolerance,
        is_smooth=is_smooth,
    )


def over_counts_too(
    compute: Callable[[Histories], Floats],
    histories: Histories,
    tolerance: Callable[[Floats], Floats],
) -> Floats:
    """As `over_histories`, for a function that is smooth between whole counts as well.

    Large counts are interpolated too, so the cost no longer follows the number of different ones.
    """
    large = np.flatnonzero(histories.counts >= _LARGE_COUNT)
    small = np.flatnonzero(histories.counts < _LARGE_COUNT)
    if len(large) <= EXACT_ROWS:
        return over_histories(compute, histories, tolerance)
    reals = [histories.counts[large], histories.exposure[large]]
    of_large = interpolated(lambda *totals: compute(single_risks(*totals)), [], reals, tolerance)
    found = np.empty((len(of_large), len(histories)))
    found[:, large] = of_large
    if len(small):
        found[:, small] = over_histories(compute, histories.take(small), tolerance)
    return found
