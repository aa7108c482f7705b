"""Lays histories out period by period, so that the drift filter runs across risks."""

from dataclasses import dataclass

import numpy as np

from ratemix._core.vector import PAD
from ratemix._data.histories import Observations
from ratemix._utils.arrays import Floats, Integers


@dataclass(frozen=True)
class PackedPanel:
    """`Panel` in pyx/kernels/kernel.h and `Rows` in pyx/sampler/state.pxd give the meanings."""

    first_step: Integers
    most: Floats
    count: Floats
    exposure: Floats
    gaps: Floats
    gap_of_cell: Integers
    cell_of_observation: Integers


def merged_periods(observations: Observations) -> tuple[Observations, Integers]:
    """One row, without factors, for each period of each history; and each observation's row."""
    history, step = observations.history, observations.step
    assert step is not None
    is_first = np.r_[True, (history[1:] != history[:-1]) | (step[1:] != step[:-1])][: len(step)]
    starts = np.flatnonzero(is_first)
    counts, exposure = observations.counts, observations.exposure
    if len(starts) < len(step):
        counts, exposure = np.add.reduceat(counts, starts), np.add.reduceat(exposure, starts)
    return Observations(history[starts], counts, exposure, step[starts]), np.cumsum(is_first) - 1


def packed_panel(observations: Observations, row_of_history: Integers, rows: int) -> PackedPanel:
    """The panel for histories that lie at these places among so many packed rows."""
    periods, period_of_observation = merged_periods(observations)
    assert periods.step is not None
    lengths = np.zeros(rows, np.int64)
    lengths[row_of_history] = np.diff(periods.starts)
    first_step = np.r_[0, np.cumsum(lengths.reshape(-1, PAD).max(axis=1, initial=1))]
    block, lane = np.divmod(row_of_history[periods.history], PAD)
    within = np.arange(len(periods.step)) - periods.starts[periods.history]
    cell = (first_step[block] + within) * PAD + lane
    count, exposure = np.zeros((2, first_step[-1] * PAD))
    count[cell], exposure[cell] = periods.counts, periods.exposure
    gap, goes_on = np.ones(len(count)), periods.history[1:] == periods.history[:-1]
    gap[cell[:-1][goes_on]] = np.diff(periods.step)[goes_on]
    gaps = np.union1d([1.0], gap[gap != 1])
    return PackedPanel(
        first_step,
        count.reshape(-1, PAD).max(axis=1),
        count,
        exposure,
        gaps,
        np.searchsorted(gaps, gap).astype(np.int64),
        cell[period_of_observation],
    )
