"""The rules that counts, multiplicities and exposures must meet.

Each check costs a pass or two when all is well, and looks for the row only once it has failed.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._data.limits import MAX_EXPOSURE, MIN_EXPOSURE
from ratemix._data.origin import Origin
from ratemix._utils.arrays import Floats, Integers


def checked_whole(values: NDArray[Any], limit: int, argument: str, origin: Origin) -> Integers:
    """A fresh copy of whole numbers from 0 to the limit."""
    lowest, highest = _extremes(values)
    if lowest >= 0 and highest <= limit:
        whole = values.astype(np.int64)
        if values.dtype.kind != "f" or (whole == values).all():
            return whole
    wide = values.astype(np.promote_types(values.dtype, np.float64))
    is_good = (wide >= 0) & (wide <= limit) & (np.floor(wide) == wide)
    row = int(np.argmin(is_good))
    problem = f"is above the limit of {limit:,}" if wide[row] > limit else "is not a whole number"
    raise _bad_value(values, row, problem, argument, origin)


def checked_exposure(values: NDArray[Any], origin: Origin) -> Floats:
    """A fresh copy of exposures, each 0 or within the limits."""
    # A long double is checked as it is: narrowing could turn a tiny exposure into 0.
    wide = values.astype(np.promote_types(values.dtype, np.float64))
    lowest, highest = _extremes(wide)
    if not (lowest >= MIN_EXPOSURE and highest <= MAX_EXPOSURE):
        is_good = (wide == 0) | ((wide >= MIN_EXPOSURE) & (wide <= MAX_EXPOSURE))
        if not is_good.all():
            problem = f"is outside {MIN_EXPOSURE:g} to {MAX_EXPOSURE:g}; use another unit"
            raise _bad_value(values, int(np.argmin(is_good)), problem, "exposure", origin)
        wide += 0.0  # turns -0.0 into 0.0
    return wide.astype(np.float64, copy=False)


def weighted_total(values: NDArray[Any], multiplicity: Integers | None = None) -> float:
    """A sum in floats, which cannot wrap round and is exact for counts within the limits."""
    if multiplicity is not None:
        values = np.multiply(values, multiplicity, dtype=np.float64)
    return float(values[0] if len(values) == 1 else values.sum(dtype=np.float64))


def _extremes(values: NDArray[Any]) -> tuple[float, float]:
    if len(values) == 1:  # spares a single history the fixed cost of two reductions
        return float(values[0]), float(values[0])
    return float(values.min()), float(values.max())


def _bad_value(
    values: NDArray[Any], row: int, problem: str, argument: str, origin: Origin
) -> ValueError:
    value = values[row]
    if math.isnan(value):
        problem = "is a missing value"
    elif math.isinf(value):
        problem = "is not finite"
    elif value < 0:
        problem = "is negative"
    return ValueError(origin.error(argument, row, value, problem))
