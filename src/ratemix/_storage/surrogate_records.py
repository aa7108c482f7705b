"""What stood in for the data of a run, as records and back."""

import numpy as np

from ratemix._core.cholesky import lower_factor
from ratemix._data.histories import Histories, Observations
from ratemix._data.limits import MAX_CLAIMS
from ratemix._sampling.surrogate import Surrogate
from ratemix._sampling.target import Sketch
from ratemix._sampling.tariff_layout import Quadratic
from ratemix._storage.archive import DamagedError, Record
from ratemix._utils.arguments import whole_number
from ratemix._utils.arrays import Floats


def quadratic_record(quadratic: Quadratic) -> Record:
    return dict(vars(quadratic))


def restored_quadratic(record: Record | None) -> Quadratic | None:
    """Checked as far as the compiled core relies on it."""
    if record is None:
        return None
    order, dense = np.asarray(record["order"], np.int64), len(record["curvature"])
    if not np.array_equal(np.sort(order), np.arange(len(order))) or dense > len(order):
        raise DamagedError("the order of its coefficients is impossible")
    diagonal, pull = (_shaped(record[name], len(order)) for name in ("diagonal", "pull"))
    curvature = _shaped(record["curvature"], dense, dense)
    rounding = 1e-6 * np.abs(curvature).max(initial=1)
    if lower_factor(curvature + rounding * np.eye(dense)) is None:
        raise DamagedError("the curvature of its tariff is not positive")
    return Quadratic(order, curvature, diagonal, pull)


def restored_sketch(record: Record | None) -> Sketch | None:
    if record is None:
        return None
    rows = np.asarray(record["rows"], np.int64).ravel()
    multiplicity = _shaped(record["multiplicity"], len(rows))
    if not (len(rows) and rows.min() >= 0 and ((multiplicity > 0) & (multiplicity < 2**53)).all()):
        raise DamagedError("its sketch has an impossible row or multiplicity")
    return Sketch(rows, multiplicity)


def surrogate_record(surrogate: Surrogate) -> Record:
    rows, periods = surrogate.rows, surrogate.rows.observations
    return {
        **vars(surrogate),
        "rows": {name: getattr(rows, name) for name in ("counts", "exposure", "multiplicity")},
        "periods": periods
        and {name: getattr(periods, name) for name in ("history", "counts", "exposure", "step")},
        "quadratic": surrogate.quadratic and quadratic_record(surrogate.quadratic),
    }


def restored_surrogate(record: Record | None) -> Surrogate | None:
    if record is None:
        return None
    size, coefficients = len(record["sensitivity"]), len(record["centre"])
    totals = {name: _shaped(values, size) for name, values in record["rows"].items()}
    _check_claims(totals["counts"], totals["exposure"])
    rows = Histories(
        totals["counts"],
        totals["exposure"],
        totals["multiplicity"],
        observations=_restored_periods(record["periods"], size),
    )
    return Surrogate(
        rows,
        _shaped(record["centre"], coefficients),
        _shaped(record["covariance"], coefficients, coefficients),
        _shaped(record["sensitivity"], size, coefficients),
        restored_quadratic(record["quadratic"]),
        float(record["constant"]),
        whole_number("level", record["level"], 0, 100),
        whole_number("builds", record["builds"], 0, 100),
    )


def _restored_periods(record: Record | None, histories: int) -> Observations | None:
    if record is None:
        return None
    history, step = (np.asarray(record[name], np.int64) for name in ("history", "step"))
    counts, exposure = (_shaped(record[name], len(step)) for name in ("counts", "exposure"))
    rises = np.diff(history, prepend=-1)
    if history.shape != step.shape or not np.isin(rises, (0, 1)).all() or rises.sum() != histories:
        raise DamagedError("its surrogate's periods do not match its rows")
    if rises[0] != 1 or (np.diff(step)[rises[1:] == 0] < 0).any() or np.abs(step).max() > 2**54:
        raise DamagedError("its surrogate's periods are out of order")
    _check_claims(counts, exposure)
    return Observations(history, counts, exposure, step)


def _check_claims(counts: Floats, exposure: Floats) -> None:
    if ((counts < 0) | (counts > MAX_CLAIMS) | (counts % 1 > 0) | (exposure < 0)).any():
        raise DamagedError("its surrogate has an impossible count or exposure")


def _shaped(values: object, *shape: int) -> Floats:
    array = np.ascontiguousarray(values, float)
    if array.shape != shape or not np.isfinite(array).all():
        raise DamagedError("an array of its surrogate has the wrong shape or is not finite")
    return array
