"""What each move costs, from counts alone. Only the ratios matter, and only for speed."""

import numpy as np

from ratemix._sampling.packing import PackedRows
from ratemix._sampling.plan import by_move
from ratemix._utils.arrays import Floats

_COLUMNS = by_move(
    birth_death=0.5, split_merge=1, block_jump_1=1.5, block_jump_2=2.5, block_jump_3=3.5,
    block_walk_1=1, block_walk_2=2, block_walk_3=2, block_walk_4=3, block_walk_5=3,
)  # fmt: skip
_SCALAR_WORK = by_move(
    gibbs=600, rate_prior=400, birth_death=280, split_merge=380, block_jump_1=480,
    block_jump_2=600, block_jump_3=700, block_walk_1=380, block_walk_2=480, block_walk_3=480,
    block_walk_4=600, block_walk_5=600, rescale=200,
)  # fmt: skip
_IS_SWEEP, _READS_ROWS = by_move(gibbs=1), by_move(1, rate_prior=0)
_REFILLS = by_move(rescale=1.65)  # of all columns: once, and again after a rejection


def work_of_moves(rows: PackedRows, k: float) -> Floats:
    """One try of each move with k components, in nanoseconds of a 2 GHz core with AVX-512."""
    size = len(rows.count)
    singles, column = size - rows.weighted, 1.3 * size
    likelihood = k * (8 + 0.12 * size) + 3 * rows.weighted + 0.3 * singles
    binomials = float(20 * np.log10(1 + rows.whole).clip(0, 4.5).sum())
    sweep = k * (200 + 1.3 * column + binomials) + 12 * singles
    columns = _COLUMNS + k * _REFILLS
    return _SCALAR_WORK + columns * column + _READS_ROWS * likelihood + _IS_SWEEP * sweep
