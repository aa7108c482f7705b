"""A few weighted rows that stand in for a large book with factors or drift.

With b the coefficients less their centre, and l the rows' log-likelihoods under some classes,

    log-likelihood = (multiplicity + sensitivity b) . l + pull . b - b . curvature b / 2.

So the classes see a small portfolio, and given them the coefficients are normal. The parts are
fitted to the full data at *snapshots*, which are positions from the chains' last stage.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ratemix._core.cholesky import lower_factor, solved
from ratemix._core.evaluator import Evaluator
from ratemix._data.histories import Histories
from ratemix._sampling.curvature import moved, prior_precision, times_covariance, without_level
from ratemix._sampling.full_data import FullData, new_evaluator
from ratemix._sampling.packing import pack
from ratemix._sampling.position import Position
from ratemix._sampling.surrogate_rows import surrogate_rows
from ratemix._sampling.tariff_layout import Quadratic
from ratemix._utils.arrays import Floats

_NUDGED_PAIRS = 8
_RAKING_STEPS = 30
# Added to the products of the snapshots' log-likelihoods, which are of order 1.
_RAKING_RIDGE, _SENSITIVITY_RIDGE, _CONVEXITY_RIDGE = 1e-3, 0.02, 1.0


@dataclass(frozen=True)
class Surrogate:
    """Without a tariff, the centre is empty and there is no quadratic."""

    rows: Histories
    plain_multiplicity: Floats  # fitted at the centre itself, not on average around it
    centre: Floats
    sensitivity: Floats  # (rows, coefficients)
    quadratic: Quadratic | None
    constant: float  # what the full data's log-likelihood in the core has more
    level: int  # of detail
    builds: int  # how many were fitted to snapshots of the chains, this one included


def fitted_surrogate(
    data: FullData,
    snapshots: Sequence[Position],
    quadratic: Quadratic | None,
    level: int,
    builds: int,
) -> Surrogate:
    """The snapshots all have the centre as their coefficients, and `quadratic` is from there.

    With no `builds` they are mere guesses, and the coefficients are left free of the classes.
    """
    rows = surrogate_rows(data, snapshots, level)
    logs = row_logs(data, rows, snapshots)
    features = logs - logs.mean(axis=0)
    has_slopes = data.design is not None
    found = data.at(snapshots, lambda at: (at.log_likelihood(), has_slopes and at.gradient()))
    heights = np.array([height for height, _ in found])
    plain = _raked(rows.multiplicity, features, heights - heights.mean())
    if data.design is None or quadratic is None:
        constant = float(heights.mean() - (plain * logs.mean(axis=0)).sum())
        rows, empty = replace(rows, multiplicity=plain), np.zeros((len(rows), 0))
        return Surrogate(rows, plain, np.zeros(0), empty, None, constant, level, builds)

    size = data.design.coefficient_count
    centre, slopes = snapshots[0].further[-size:], np.array([slope[:-1] for _, slope in found])
    multiplicity, sensitivity, slope = plain, np.zeros((len(rows), size)), np.zeros(size)
    if builds:
        # A light row has little multiplicity to give, so it carries less of the dependence.
        freedom = plain * plain / (plain + 10)
        sensitivity = _regressed(features, slopes - slopes.mean(0), freedom, _SENSITIVITY_RIDGE)
        gains, bias = _convexity(data, snapshots, quadratic, heights, slopes)
        pairs = features[0 : 2 * len(gains) : 2] - features[1 : 2 * len(gains) : 2]
        extra = _regressed(pairs, gains[:, None], freedom, _CONVEXITY_RIDGE)[:, 0]
        multiplicity = np.maximum(plain + extra, plain / 2)
        slope = slopes.mean(axis=0) + bias - np.einsum("r,rc->c", logs.mean(axis=0), sensitivity)

    own = without_level(quadratic)
    bent = np.einsum("ij,j->i", own.curvature, centre)
    constant = heights.mean() - (multiplicity * logs.mean(axis=0)).sum()
    constant -= (centre * (slope + bent / 2)).sum()
    return Surrogate(
        replace(rows, multiplicity=multiplicity),
        plain,
        centre.copy(),
        sensitivity,
        replace(own, pull=slope + bent),
        float(constant),
        level,
        builds,
    )


def surrogate_errors(
    data: FullData, surrogate: Surrogate, draws: Sequence[Position]
) -> tuple[float, float]:
    """How far the surrogate moves the classes, and the coefficients, at some of its own draws.

    The first is the sd of its error in the log-likelihood, which bounds the shift of any
    posterior mean in posterior sds. The second is the largest such shift that its error in the
    gradient implies for a coefficient.
    """
    logs = row_logs(data, surrogate.rows, draws)
    size, quadratic = len(surrogate.centre), surrogate.quadratic
    centred = [each.with_coefficients(surrogate.centre) for each in draws]
    misses = data.at(centred, Evaluator.log_likelihood)
    class_error = float(np.std(misses - np.einsum("sr,r->s", logs, surrogate.plain_multiplicity)))
    if data.design is None or quadratic is None:
        return class_error, 0.0

    # Mirrored pairs cancel the part of the error that only widens or narrows the posterior.
    coefficients = np.array([each.further[-size:] for each in draws])
    mean = coefficients.mean(axis=0)
    mirrored = [each.with_coefficients(2 * mean - each.further[-size:]) for each in draws]
    miss = np.mean(data.at([*draws, *mirrored], Evaluator.gradient), axis=0)[:-1] - quadratic.pull
    miss += np.einsum("ij,j->i", quadratic.curvature, mean)
    miss -= np.einsum("r,rc->c", logs.mean(axis=0), surrogate.sensitivity)
    precision = np.median([prior_precision(data.design, each) for each in draws], axis=0)[:-1]
    covariance = times_covariance(quadratic, precision, np.eye(size))
    shift = np.einsum("ij,j->i", covariance, miss) / np.sqrt(np.diag(covariance))
    return class_error, float(np.abs(shift).max())


def row_logs(data: FullData, rows: Histories, positions: Sequence[Position]) -> Floats:
    """The log-likelihood of one risk of each of a surrogate's rows, shape (positions, rows)."""
    packed, room = pack(rows, data.kind), max(len(each.components) for each in positions)
    evaluator, found = new_evaluator(packed, data.prior, data.kernel, None, room), []
    for position in positions:
        spread = position.further[: 0 if data.prior.spread is None else 2]
        evaluator.set_position(*position._replace(further=spread))
        found.append(evaluator.row_log_likelihoods()[packed.row_of_history])
    return np.array(found)


def _convexity(
    data: FullData,
    snapshots: Sequence[Position],
    quadratic: Quadratic,
    heights: Floats,
    slopes: Floats,
) -> tuple[Floats, Floats]:
    """What the coefficients' own spread adds, since on average it raises the expected claims.

    Each pair of snapshots is nudged both ways by one typical change of the coefficients. Returns
    how much more that adds to the first's log-likelihood, and what it adds to the mean gradient.
    """
    assert data.design is not None
    pairs = min(len(snapshots) // 2, _NUDGED_PAIRS)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (pairs, slopes.shape[1]))
    precision = prior_precision(data.design, snapshots[0])[:-1]
    nudges = times_covariance(without_level(quadratic), precision, signs, root=True)
    nudged = [
        moved(snapshots[2 * pair + member], np.append(side * nudge, 0))
        for pair, nudge in enumerate(nudges)
        for side in (-1, 1)
        for member in (0, 1)
    ]
    found = data.at(nudged, lambda each: np.append(each.gradient()[:-1], each.log_likelihood()))
    added = np.reshape(found, (pairs, 2, 2, -1)).mean(axis=1)
    added -= np.column_stack([slopes, heights])[: 2 * pairs].reshape(pairs, 2, -1)
    return added[:, 0, -1] - added[:, 1, -1], added[..., :-1].mean(axis=(0, 1))


def _dual(features: Floats, targets: Floats, freedom: Floats, ridge: float) -> Floats:
    """The weight of each snapshot in a ridge regression, shape (targets, snapshots)."""
    products = np.einsum("sr,tr->st", features * freedom, features)
    factor = lower_factor(products + (ridge + 1e-13 * products.trace()) * np.eye(len(products)))
    return np.zeros(targets.T.shape) if factor is None else solved(factor, targets.T)


def _regressed(features: Floats, targets: Floats, freedom: Floats, ridge: float) -> Floats:
    """The least loadings on the rows that give the targets, shape (rows, targets)."""
    return np.ascontiguousarray(  # as a loaded fit has it, so that later sums round alike
        np.einsum("sr,cs->rc", features * freedom, _dual(features, targets, freedom, ridge))
    )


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
