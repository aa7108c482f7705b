"""Finds a *sketch*: a few rows whose weighted log-likelihood follows that of all the rows.

It is fitted at snapshots of the chains. pyx/sampler/excursion.pyx corrects for its error.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ratemix._core.evaluator import Evaluator
from ratemix._core.vector import PAD
from ratemix._numerics.sparse_sums import closer_sums
from ratemix._sampling.curvature import moved, prior_precision, times_covariance
from ratemix._sampling.draws import Trace
from ratemix._sampling.full_data import FullData
from ratemix._sampling.position import Position, sampled_positions
from ratemix._sampling.surrogate_rows import telling_sample
from ratemix._sampling.target import Sketch, Target
from ratemix._sampling.tariff_layout import Quadratic
from ratemix._sampling.work import work_of_a_pass
from ratemix._utils.arrays import Floats

_FEWEST_ROWS = 48  # below this, the rows are not what a move costs
_MOST_CANDIDATES = 1500
_SNAPSHOTS, _SNAPSHOTS_PER_COEFFICIENT, _MOST_SNAPSHOTS = 400, 10, 1500
_ROWS_PER_COEFFICIENT = 4  # about the fewest that can follow a tariff
_TOLERANCE = 0.12  # the sd of the error in the log-likelihood; then some 95% of excursions pass
_TIGHTENING = 0.7  # for each earlier attempt
_SCATTER, _PRECISION_STRIDE = 0.5, 20  # the first in posterior sds
_RISKS_WEIGHT = 50  # so the number of risks stays within a few percent


def can_be_sketched(target: Target) -> bool:
    """A surrogate's tariff has no rows of its own, and one with many levels needs most rows."""
    design, rows = target.data.design, len(target.rows)
    if design is None:
        return rows >= _FEWEST_ROWS
    fewest = _FEWEST_ROWS + 2 * _ROWS_PER_COEFFICIENT * design.coefficient_count
    return target.surrogate is None and fewest <= min(rows, _MOST_SNAPSHOTS)


def work_of_sketching(target: Target, k: float) -> float:
    """Roughly, in the unit of `work_of_moves`."""
    evaluation = 4e4 + 2 * k * work_of_a_pass(replace(target.data, rows=target.rows))
    return _snapshot_count(target, 0) * (evaluation + 50 * min(len(target.rows), _MOST_CANDIDATES))


def fitted_sketch(target: Target, traces: Sequence[Trace], attempts: int) -> Sketch | None:
    """None if it would need over half of the rows. Each further attempt aims closer."""
    snapshots = sampled_positions(traces, _snapshot_count(target, attempts))
    data = (
        target.data if target.rows is target.data.rows else replace(target.data, rows=target.rows)
    )
    if target.quadratic is not None:
        snapshots = _scattered(snapshots, data, target.quadratic)
    candidates, risks, heights = np.arange(len(data.rows)), data.rows.multiplicity.sum(), None
    if len(candidates) > _MOST_CANDIDATES:
        heights = np.array(data.at(snapshots, Evaluator.log_likelihood))
        candidates = np.sort(telling_sample(data, data.rows, snapshots, _MOST_CANDIDATES)[0])
        data = replace(data, rows=data.rows.take(candidates))
    logs = _history_logs(data, snapshots)
    if heights is None:
        heights = np.einsum("sr,r->s", logs, data.rows.multiplicity)
    vectors = np.c_[(logs - logs.mean(axis=0)).T, np.full(len(candidates), _RISKS_WEIGHT / risks)]
    tolerance, size = _TOLERANCE * _TIGHTENING**attempts, len(snapshots)
    best = None
    for found in closer_sums(vectors, np.append(heights - heights.mean(), _RISKS_WEIGHT)):
        rows = len(found.chosen)
        if 2 * rows > min(size, len(target.rows)):
            break
        # At a new position the error is larger, by what the fit has used up of the snapshots.
        if np.sqrt(found.squared_error / size) < tolerance * (1 - rows / size):
            order = np.argsort(found.chosen)
            best = Sketch(candidates[found.chosen[order]], found.weights[order])
        if best is not None and rows % PAD == 0:  # until then a further row costs nothing
            break
    return best


def _snapshot_count(target: Target, attempts: int) -> int:
    coefficients = 0 if target.data.design is None else target.data.design.coefficient_count
    wanted = _SNAPSHOTS * (1 + attempts / 2) + _SNAPSHOTS_PER_COEFFICIENT * coefficients
    return int(min(wanted, _MOST_SNAPSHOTS))


def _scattered(snapshots: list[Position], data: FullData, quadratic: Quadratic) -> list[Position]:
    """With noise on the coefficients, of whose posterior a short run has seen too little."""
    assert data.design is not None
    precisions = [prior_precision(data.design, each) for each in snapshots[::_PRECISION_STRIDE]]
    precision = np.quantile(precisions, 0.25, axis=0)
    noise = np.random.default_rng(0).standard_normal((len(snapshots), len(precision)))
    changes = _SCATTER * times_covariance(quadratic, precision, noise, root=True)
    return list(map(moved, snapshots, changes))


def _history_logs(data: FullData, positions: Sequence[Position]) -> Floats:
    """The log-likelihood of one risk of each history, shape (positions, histories)."""
    row_of_history, observations = data.packed.row_of_history, data.rows.observations
    is_shared = data.design is not None and data.observations.claims_in_cells is not None

    def read(evaluator: Evaluator) -> Floats:
        logs = evaluator.row_log_likelihoods()[row_of_history]
        if is_shared and observations is not None:  # the tariff divides a cell's claims too
            exposure, cell = evaluator.tariff_exposures() + 1e-300, data.observations.cell
            shares = exposure / np.bincount(cell, exposure)[cell]
            logs += np.bincount(observations.history, observations.counts * np.log(shares))
        return logs

    return np.array(data.at(positions, read))
