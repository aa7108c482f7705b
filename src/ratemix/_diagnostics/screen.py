"""A quick and strict look at a run, which spares a sound one the full diagnosis.

Of some 10,000 evenly spaced draws it counts, batch by batch, those below each of five
quantiles. Counting needs no ranks and no Fourier transform, and like ranks it ignores how heavy
a tail is. A count sees about 2 / pi of a slow drift that normal scores see, so the limits
here are well inside those of the verdict.
"""

import numpy as np

from ratemix._diagnostics import thresholds
from ratemix._diagnostics.monitored_draws import MonitoredDraws
from ratemix._diagnostics.ranks import TAILS
from ratemix._utils.arrays import Floats, Integers

_SCREENED_DRAWS = 10_000
_BATCHES = 40  # over all chains
_SHORTEST_BATCH = 20
_SHARES = np.array([TAILS[0], 0.25, 0.5, 0.75, TAILS[1]])
_QUANTILE_STEP = 5  # the cuts need be only roughly right
_SIZE_MARGIN = 2.5
_DRIFT_MARGIN = 3.0
_LEAST_SIZES = _SIZE_MARGIN * np.array(
    [thresholds.MIN_TAIL_SIZE, *[thresholds.MIN_BULK_SIZE] * 3, thresholds.MIN_TAIL_SIZE]
)


def clearly_mixed(monitored: MonitoredDraws) -> bool:
    """True only where R-hat and the effective sizes would pass with room to spare."""
    chains, draws = monitored.shape
    batches = -(-_BATCHES // (2 * chains))  # in half a chain
    step = max(1, min(chains * draws // _SCREENED_DRAWS, draws // (2 * batches * _SHORTEST_BATCH)))
    length = draws // step // (2 * batches)
    if length < _SHORTEST_BATCH or chains * draws < _LEAST_SIZES.max():
        return False
    return all(
        _is_steady(values[:, : 2 * batches * length].reshape(2 * chains, batches, length))
        for values in monitored.quantities(step).values()
    )


def _is_steady(values: Floats | Integers) -> bool:
    """Whether values of shape (half chains, batches, draws) have clearly mixed."""
    halves, batches, length = values.shape
    if not np.isfinite(values).all():
        return False
    ordered = np.sort(values[:, :, ::_QUANTILE_STEP], axis=None)
    cuts = ordered[(_SHARES * len(ordered)).astype(int)]
    shares = (values <= cuts[:, None, None, None]).sum(axis=3, dtype=np.int32) / length
    if cuts[0] == values.max():  # ties at the top leave every cut above everything
        shares[0] = (values < cuts[0]).mean(axis=2)
    share = shares.mean(axis=(1, 2))
    variance = share * (1 - share)
    squared_error = shares.var(axis=(1, 2), ddof=1) / (halves * batches)
    drift = shares.mean(axis=2).var(axis=1, ddof=1)
    allowed_drift = (thresholds.max_r_hat(halves // 2) ** 2 - 1) / _DRIFT_MARGIN
    return bool(
        np.all(squared_error * _LEAST_SIZES <= variance)
        and np.all(drift <= allowed_drift * variance)
    )
