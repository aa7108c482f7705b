"""A few weighted rows that stand in for a large book with factors or drift.

With b the coefficients less their centre, and l the rows' log-likelihoods under some classes,

    log-likelihood = (multiplicity + sensitivity b) . l + pull . b - b . curvature b / 2.

So the classes see a small portfolio, and given them the coefficients are normal. The parts are
fitted to the full data at *snapshots*, which are positions from the chains' last stage.

The log-likelihood that is fitted is its mean over the coefficients' posterior, and not its value
at their mode. That gives the best normal in the variational sense. The mode would expect too many
claims where the data are thin, and would not charge the classes for what the tariff overfits.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from ratemix._core.cholesky import lower_factor, solved
from ratemix._core.evaluator import Evaluator
from ratemix._data.histories import Histories
from ratemix._sampling.curvature import (
    likeliest_tariff,
    moved,
    prior_precision,
    times_covariance,
    without_level,
)
from ratemix._sampling.full_data import FullData, new_evaluator
from ratemix._sampling.packing import pack
from ratemix._sampling.position import Position
from ratemix._sampling.surrogate_rows import surrogate_rows
from ratemix._sampling.tariff_layout import Quadratic
from ratemix._utils.arrays import Floats

_MOST_ROUNDS, _SETTLED_VARIANCE = 6, 0.1
_LARGEST_VARIANCE = 6.0  # of a log tariff; only rows with no claims to expect reach it
_RAKING_STEPS = 30
_SIGN_DRAWS, _TRIED_DRAWS = 6, 20
_SHIFT_PER_SHARE = 3.0  # ruling out a tail of 2% moves a normal's mean by about 0.06 sds
# Added to the products of the snapshots' log-likelihoods, which are of order 1.
_RAKING_RIDGE, _SENSITIVITY_RIDGE = 1e-3, 0.02


@dataclass(frozen=True)
class Surrogate:
    """Without a tariff, the centre is empty and there is no quadratic."""

    rows: Histories
    centre: Floats
    covariance: Floats  # of the coefficients, by which the exposures were multiplied
    sensitivity: Floats  # (rows, coefficients)
    quadratic: Quadratic | None
    constant: float  # what the full data's log-likelihood in the core has more
    level: int  # of detail
    builds: int  # how many were fitted to snapshots of the chains, this one included


class Expansion(NamedTuple):
    """Where a surrogate's tariff is fitted."""

    centre: Position
    quadratic: Quadratic
    covariance: Floats
    data: FullData  # with the exposures that the covariance gives


def best_normal(data: FullData, start: Position) -> Expansion:
    """Finds the centre and the covariance in turn, for the classes and sds of the start."""
    design = data.design
    assert design is not None
    precision, size = prior_precision(design, start)[:-1], design.coefficient_count
    found = Expansion(*likeliest_tariff(data, start), np.zeros((size, size)), data)
    variances = np.zeros(1)
    for done in range(_MOST_ROUNDS):
        covariance = times_covariance(without_level(found.quadratic), precision, np.eye(size))
        if done > 1:  # where it takes this long, it may be swinging
            covariance = (covariance + found.covariance) / 2
        before, variances = variances, _variances(data, found.centre, covariance)
        if done and np.abs(variances - before).max() < _SETTLED_VARIANCE:
            break
        raised = data.with_exposures_times(np.exp(variances / 2))
        found = Expansion(*likeliest_tariff(raised, found.centre), covariance, raised)
    return found


def fitted_surrogate(
    data: FullData,
    snapshots: Sequence[Position],
    expansion: Expansion | None,
    level: int,
    builds: int,
) -> Surrogate:
    """The snapshots all have the coefficients of the expansion's centre.

    With no `builds` they are mere guesses, and the coefficients are left free of the classes.
    """
    raised = data if expansion is None else expansion.data
    rows = surrogate_rows(raised, snapshots, level)
    logs = row_logs(data, rows, snapshots)
    features, has_slopes = logs - logs.mean(axis=0), expansion is not None and builds > 0
    sides = (
        [data]
        if expansion is None or not builds
        else _sides(data, snapshots[0], expansion.covariance)
    )
    found = _mean_at(sides, snapshots, has_slopes)
    heights = found[:, -1]
    multiplicity = _raked(rows.multiplicity, features, heights - heights.mean())
    rows = replace(rows, multiplicity=multiplicity)
    (height,) = data.at(snapshots[:1], Evaluator.log_likelihood)
    constant = height - float((multiplicity * logs[0]).sum())
    if expansion is None:
        nothing = np.zeros(0), np.zeros((0, 0)), np.zeros((len(rows), 0))
        return Surrogate(rows, *nothing, None, constant, level, builds)

    own = without_level(expansion.quadratic)
    centre = expansion.centre.further[-len(own.order) :].copy()
    sensitivity = np.zeros((len(rows), len(centre)))
    assert data.design is not None
    slope = prior_precision(data.design, expansion.centre)[:-1] * centre
    if has_slopes:
        slopes = found[:, :-2]
        # A light row has little multiplicity to give, so it carries less of the dependence.
        freedom = multiplicity * multiplicity / (multiplicity + 10)
        dual = _dual(features, slopes - slopes.mean(axis=0), freedom, _SENSITIVITY_RIDGE)
        sensitivity = np.ascontiguousarray(np.einsum("sr,cs->rc", features * freedom, dual))
        slope = slopes.mean(axis=0) - np.einsum("r,rc->c", logs.mean(axis=0), sensitivity)
    bent = np.einsum("ij,j->i", own.curvature, centre)
    constant -= float((centre * (slope + bent / 2)).sum())
    quadratic = replace(own, pull=slope + bent)
    return Surrogate(
        rows, centre, expansion.covariance, sensitivity, quadratic, constant, level, builds
    )


def surrogate_errors(
    data: FullData, surrogate: Surrogate, draws: Sequence[Position]
) -> tuple[float, float]:
    """How far the surrogate moves the classes, and the coefficients, at some of its own draws.

    The first is the sd of its error in the log-likelihood, which bounds the shift of any
    posterior mean in posterior sds. The second is the largest such shift of a coefficient that its
    error in the gradient implies, less twice the standard error that comes of using few draws,
    or else the shift from the draws that it rules out.
    """
    logs = row_logs(data, surrogate.rows, draws)
    size, quadratic = len(surrogate.centre), surrogate.quadratic
    centred = [each.with_coefficients(surrogate.centre) for each in draws]
    sides = [data] if quadratic is None else _sides(data, centred[0], surrogate.covariance)
    heights = _mean_at(sides, centred, with_slopes=False)[:, -1]
    class_error = float(np.std(heights - np.einsum("sr,r->s", logs, surrogate.rows.multiplicity)))
    if data.design is None or quadratic is None:
        return class_error, 0.0

    # Mirrored pairs cancel the part of the error that only widens or narrows the posterior.
    mean = np.mean([each.further[-size:] for each in draws], axis=0)
    mirrored = [each.with_coefficients(2 * mean - each.further[-size:]) for each in draws]
    slopes = np.reshape(data.at([*draws, *mirrored], Evaluator.gradient), (2, len(draws), -1))
    misses = slopes.mean(axis=0)[:, :-1] - np.einsum("sr,rc->sc", logs, surrogate.sensitivity)
    misses += np.einsum("ij,j->i", quadratic.curvature, mean) - quadratic.pull
    precision = np.median([prior_precision(data.design, each) for each in draws], axis=0)[:-1]
    covariance = times_covariance(quadratic, precision, np.eye(size))
    shifts = np.einsum("ij,sj->si", covariance, misses) / np.sqrt(np.diag(covariance))
    errors = shifts.std(axis=0) / np.sqrt(max(len(draws) - 1, 1))
    largest = float((np.abs(shifts.mean(axis=0)) - 2 * errors).clip(0).max())
    return class_error, max(largest, _SHIFT_PER_SHARE * _ruled_out(surrogate, logs, precision))


def _ruled_out(surrogate: Surrogate, logs: Floats, precision: Floats) -> float:
    """The share of the coefficients' draws that would make a multiplicity negative."""
    assert surrogate.quadratic is not None
    pull = surrogate.quadratic.pull + np.einsum("sr,rc->sc", logs, surrogate.sensitivity)
    noise = np.random.default_rng(0).standard_normal((_TRIED_DRAWS * len(pull), len(precision)))
    draws = times_covariance(surrogate.quadratic, precision, noise, root=True)
    draws += np.tile(times_covariance(surrogate.quadratic, precision, pull), (_TRIED_DRAWS, 1))
    changes = np.einsum("sc,rc->sr", draws - surrogate.centre, surrogate.sensitivity)
    return float((changes < -surrogate.rows.multiplicity).any(axis=1).mean())


def _sides(data: FullData, position: Position, covariance: Floats) -> list[FullData]:
    """Two data sets whose exposures have the mean and the variance that the tariff's error gives.

    Which of a risk's observations err together is taken from a draw of that error.
    """
    assert data.rows.observations is not None
    variances, history = _variances(data, position, covariance), data.rows.observations.history
    spread, factor = np.tanh(np.sqrt(variances)), lower_factor(covariance)
    if len(history) > len(data.rows) and factor is not None:
        noise = np.random.default_rng(0).standard_normal((_SIGN_DRAWS, len(factor)))
        errors = np.einsum("cd,sd->sc", factor, noise)
        nudged = [moved(position, np.append(error, 0)) for error in errors]
        plain, *others = data.at([position, *nudged], Evaluator.tariff_exposures)
        spread *= np.sign(np.choose(history % _SIGN_DRAWS, others) - plain)
    mean = np.exp(variances / 2)
    return [data.with_exposures_times(mean * (1 + side * spread)) for side in (-1, 1)]


def _mean_at(sides: list[FullData], positions: Sequence[Position], with_slopes: bool) -> Floats:
    """A row for each position: any gradient, and then the log-likelihood."""

    def read(evaluator: Evaluator) -> Floats:
        return np.append(evaluator.gradient() if with_slopes else [], evaluator.log_likelihood())

    return np.asarray(np.mean([side.at(positions, read) for side in sides], axis=0))


def row_logs(data: FullData, rows: Histories, positions: Sequence[Position]) -> Floats:
    """The log-likelihood of one risk of each of a surrogate's rows, shape (positions, rows)."""
    packed, room = pack(rows, data.kind), max(len(each.components) for each in positions)
    evaluator, found = new_evaluator(packed, data.prior, data.kernel, None, room), []
    for position in positions:
        spread = position.further[: 0 if data.prior.spread is None else 2]
        evaluator.set_position(*position._replace(further=spread))
        found.append(evaluator.row_log_likelihoods()[packed.row_of_history])
    return np.array(found)


def _variances(data: FullData, position: Position, covariance: Floats) -> Floats:
    """Of each observation's log tariff, under this covariance of the coefficients."""
    assert data.design is not None
    blocks = [term.effects_at_points(np.eye(len(term.prior_sd))) for term in data.design.terms]
    effects = scipy.linalg.block_diag(*blocks)
    at_points = np.einsum("cp,cq->pq", effects, np.einsum("cd,dq->cq", covariance, effects))
    at_points = np.ascontiguousarray(at_points)
    (variances,) = data.at([position], lambda each: each.tariff_variances(at_points))
    return variances.clip(0, _LARGEST_VARIANCE)


def _dual(features: Floats, targets: Floats, freedom: Floats, ridge: float) -> Floats:
    """The weight of each snapshot in a ridge regression, shape (targets, snapshots)."""
    products = np.einsum("sr,tr->st", features * freedom, features)
    factor = lower_factor(products + (ridge + 1e-13 * products.trace()) * np.eye(len(products)))
    return np.zeros(targets.T.shape) if factor is None else solved(factor, targets.T)


def _raked(multiplicity: Floats, features: Floats, targets: Floats) -> Floats:
    """Positive multiplicities near these that give the targets, by Newton's method on the dual."""
    dual = np.zeros(len(targets))
    for _ in range(_RAKING_STEPS):
        miss = targets - np.einsum("sr,r->s", features, multiplicity) - _RAKING_RIDGE * dual
        step = _dual(features, miss[:, None], multiplicity, _RAKING_RIDGE)[0]
        change = np.einsum("s,sr->r", step, features)
        damping = max(1.0, float(np.abs(change).max()))
        multiplicity, dual = multiplicity * np.exp(change / damping), dual + step / damping
        if np.abs(change).max() < 1e-6:
            break
    return multiplicity
