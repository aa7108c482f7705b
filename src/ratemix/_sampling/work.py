"""What each move costs, from counts alone. Only the ratios matter, and only for speed."""

import numpy as np

from ratemix._core.coefficients import MOST_STEPS, WHOLE_ANGLE
from ratemix._core.vector import PAD
from ratemix._sampling.full_data import FullData
from ratemix._sampling.moves import MOVES, by_move, by_trait
from ratemix._sampling.packing import PackedRows
from ratemix._sampling.target import Target
from ratemix._utils.arrays import Floats

_SCALAR_WORK = by_trait(lambda move: move.work)
_COLUMNS = by_trait(lambda move: move.columns)
_REFILLS = by_trait(lambda move: move.refills)
_IS_SWEEP, _READS_ROWS = by_move(gibbs=1), by_move(1, rate_prior=0)
_LONGEST_PRODUCT = 12  # the drift filter takes a larger count through Stirling's series


def work_of_moves(target: Target, k: float, steps: Floats) -> Floats:
    """One try of each move with k components, in nanoseconds of a 2 GHz core with AVX-512."""
    rows = target.packed
    size, column = len(rows.count), _column_work(rows)
    singles = size - rows.weighted
    likelihood = k * (8 + 0.12 * size) + 3 * rows.weighted + 0.3 * singles
    binomials = float(20 * np.log10(1 + rows.whole).clip(0, 4.5).sum())
    sweep = k * (200 + 1.3 * column + binomials) + 12 * singles
    columns = _COLUMNS + k * _REFILLS
    work = _SCALAR_WORK + columns * column + _READS_ROWS * likelihood + _IS_SWEEP * sweep
    return work + _tariff_work(target, k * column + likelihood, steps)


def work_of_a_pass(data: FullData) -> float:
    """About that of one column on the full data."""
    return (6.0 if data.kind == "drift" else 3.0) * data.observation_count


def _column_work(rows: PackedRows) -> float:
    ranges = 0 if rows.highest is None else 200 * np.count_nonzero(rows.highest)
    if rows.panel is None:
        return float((3.2 if rows.kind == "spread" else 1.3) * len(rows.count) + ranges)
    most = rows.panel.most
    steps = 3 + np.where(most > _LONGEST_PRODUCT, 8, 0.8 * (most > 0) + 0.3 * most)
    return float(1.3 * len(rows.count) + PAD * steps.sum())


def _tariff_work(target: Target, refresh: float, steps: Floats) -> Floats:
    """What the tariff's moves cost besides one refill of the columns."""
    tariff = target.tariff
    if tariff is None or tariff.quadratic is None:
        return by_move()
    size, dense = len(tariff.quadratic.order), len(tariff.quadratic.curvature)
    of_sds, of_factor = 80 * size + 2 * dense**2, dense**3 / 30 + dense**2 + 15 * size
    if tariff.observations is None:
        rows = 0.8 * len(target.packed.count) * size
        return by_move(effect_sds=of_sds + rows, coefficients=of_factor + rows)
    observations, terms = tariff.observations.point.shape
    exposures = observations * (5 + terms)
    count = min(np.ceil(0.7 * WHOLE_ANGLE / steps[MOVES.index("coefficients")]), MOST_STEPS)
    path = count * (2 * exposures + 2.3 * refresh + dense**2)
    return by_move(effect_sds=of_sds + exposures, coefficients=of_factor + exposures + path)
