"""Chooses the rows of a surrogate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ratemix._core.evaluator import Evaluator
from ratemix._data.compression import compress
from ratemix._data.histories import Histories, distinct_histories
from ratemix._sampling.full_data import FullData
from ratemix._sampling.panel_layout import merged_periods
from ratemix._sampling.position import Position
from ratemix._utils.arrays import Floats, Integers

MOST_NODES = 1500  # large counts need more, and then a sample is the smaller
_SAMPLED_RISKS = 400  # at level 0; each level has sqrt 2 times as many
_RANKING_SNAPSHOTS = 12
_MANY_CLAIMS = 5  # a risk, on average


def sample_size(level: int) -> int:
    """About how many risks stand in for a book, where they are a sample."""
    return round(_SAMPLED_RISKS * 2 ** (level / 2))


def surrogate_rows(data: FullData, snapshots: Sequence[Position], level: int) -> Histories:
    """Histories whose exposures include the snapshots' tariff, with rough multiplicities.

    They are the Gauss nodes of the totals, unless there is drift, or there are very many nodes and
    a spread. Then they are a `telling_sample` of the risks.
    """
    rows, observations = data.rows, data.rows.observations
    if data.design is not None and observations is not None:
        (exposure,) = data.at(snapshots[:1], Evaluator.tariff_exposures)
        observations = replace(observations, exposure=exposure, factors={})
        rows = replace(rows, exposure=np.add.reduceat(exposure, observations.starts[:-1]))
    if data.kind == "drift" and observations is not None:
        rows = replace(rows, observations=merged_periods(observations)[0])
    else:
        rows = replace(rows, observations=None)
        counts, risks = rows.counts.astype(np.int64), rows.multiplicity.astype(np.int64)
        nodes = compress(distinct_histories(counts, rows.exposure, risks).rows, level)
        if data.kind != "spread" or len(nodes) <= MOST_NODES:
            return nodes.take(np.flatnonzero(nodes.multiplicity > 1e-9))

    chosen, chance = telling_sample(data, rows, snapshots, sample_size(level))
    return replace(rows, multiplicity=rows.multiplicity / chance).take(chosen)


def telling_sample(
    data: FullData, rows: Histories, snapshots: Sequence[Position], size: int
) -> tuple[Integers, Floats]:
    """About so many of the data's histories, and the chance that each history had.

    Those whose likelihood varies most between the snapshots are the likeliest. The sample is
    spread evenly over the experience that `rows` gives them.
    """
    some = snapshots[:: max(1, len(snapshots) // _RANKING_SNAPSHOTS)]
    variance = np.var(data.at(some, Evaluator.row_log_likelihoods), axis=0)
    variance = variance[data.packed.row_of_history] * rows.multiplicity
    chance = _chances(variance + variance.mean() / 2 + 1e-300, size)
    return _systematic_sample(chance, _by_experience(rows)), chance


def _by_experience(rows: Histories) -> Integers:
    """An order in which neighbours say much the same of the classes."""
    if rows.counts.mean() < _MANY_CLAIMS:
        return np.lexsort((rows.exposure, rows.counts))
    return np.lexsort(((rows.counts + 1) / (rows.exposure + 1), np.floor(np.log(rows.exposure))))


def _chances(importance: Floats, size: int) -> Floats:
    """Chances in proportion to the importance, but at most 1, that sum to about `size`."""
    chance = importance * (size / importance.sum())
    for _ in range(10):
        chance *= size / np.minimum(chance, 1).sum()
    return np.asarray(np.minimum(chance, 1))


def _systematic_sample(chance: Floats, order: Integers) -> Integers:
    """The risks at which the chances, summed in this order, pass each half."""
    passed = np.floor(np.cumsum(chance[order]) + 0.5)
    return order[np.diff(passed, prepend=0) > 0]
