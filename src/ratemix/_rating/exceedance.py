"""The probability that a fitted risk's rate is above a value, from the totals of its history."""

import numpy as np

from ratemix._data.histories import DistinctHistories, distinct_histories
from ratemix._numerics.interpolation import interpolated
from ratemix._posterior.history import each_history
from ratemix._posterior.interface import Parts
from ratemix._rating.premiums import fitted_law
from ratemix._utils.arrays import Floats
from ratemix._utils.silence import ignoring_underflow

TOLERANCE = 5e-4  # what interpolation may add to the error, for a large portfolio
_RATES_PER_CALL = 256


@ignoring_underflow()
def probability_above(parts: Parts, distinct: DistinctHistories, rates: Floats) -> Floats:
    """For each entry, P(its rate is above its value in `rates`)."""

    def compute(counts: Floats, exposure: Floats, rates: Floats) -> Floats:
        rows, row = distinct_histories(counts.astype(np.int64), exposure)
        members = np.split(np.argsort(row), np.cumsum(rows.multiplicity[:-1]).astype(np.int64))
        below = np.empty(len(rates))
        for history, alike in zip(each_history(rows), members, strict=True):
            law = fitted_law(parts, history)
            for start in range(0, len(alike), _RATES_PER_CALL):
                some = alike[start : start + _RATES_PER_CALL]
                below[some] = law.cdf(rates[some])
        return 1 - below[None]

    pairs, pair = distinct_histories(distinct.row_of_entry, rates)
    past = distinct.rows.take(pairs.counts.astype(np.int64))
    found = interpolated(
        compute,
        [past.counts],
        [past.exposure, pairs.exposure],
        lambda values: np.full(values.shape, TOLERANCE),
    )
    return np.asarray(found[0, pair].clip(0, 1))
