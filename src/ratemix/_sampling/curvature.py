"""The normal stand-in for the likelihood of a tariff, and Newton's method on it.

The coordinates are the coefficients and then the log mean rate. Products are taken with `einsum`,
whose rounding, unlike that of BLAS, does not depend on a pool of threads.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from ratemix._core.cholesky import lower_factor, solved
from ratemix._core.evaluator import Evaluator
from ratemix._design.design import Design
from ratemix._sampling.full_data import FullData
from ratemix._sampling.position import Position
from ratemix._sampling.tariff_layout import Quadratic
from ratemix._utils.arrays import Floats, Integers

MOST_DENSE = 400  # coefficients with a full matrix; the largest factors get only a diagonal
_DIFFERENCE = 1e-6
_MOST_NEWTON_STEPS = 25
_HALVINGS = 12
_PIECES, _LEAST_PIECE = 8, 20_000  # fixed, so that the sums do not depend on the threads


def diagonal_terms(design: Design) -> list[int]:
    """The factors with so many levels that their curvature is kept only as a diagonal."""
    sizes, chosen = np.diff(design.coefficient_starts), []
    for place in np.argsort(-sizes, kind="stable").tolist():
        if design.terms[place].basis is None and sizes.sum() > MOST_DENSE:
            chosen.append(place)
            sizes[place] = 0
    return chosen


def coordinates(design: Design, position: Position) -> Floats:
    mean = (position.components[:, 0] * position.components[:, 1]).sum()
    return np.append(position.further[-design.coefficient_count :], np.log(mean + 1e-280))


def moved(position: Position, change: Floats) -> Position:
    """The position with this added to its coordinates."""
    further = position.further.copy()
    further[len(further) + 1 - len(change) :] += change[:-1]
    return position.rescaled(float(change[-1]))._replace(further=further)


def prior_precision(design: Design, position: Position) -> Floats:
    """Of each coordinate. The log mean rate's is a stand-in, and so is its centre of 0."""
    log_sds = position.further[-design.coefficient_count - len(design.terms) :]
    sds = [
        np.nan_to_num(term.prior_sd, nan=np.exp(log_sd))
        for term, log_sd in zip(design.terms, log_sds, strict=False)
    ]
    return np.append(np.concatenate(sds) ** -2.0, 1.0)


def quadratic_around(data: FullData, positions: Sequence[Position]) -> Quadratic:
    """The mean of the log-likelihood's expansions at these positions, made concave."""
    assert data.design is not None
    order, dense = _order(data.design)
    gradients = data.at(positions, Evaluator.gradient)
    parts = [_curvature(data, *each) for each in zip(positions, gradients, strict=True)]
    matrix, diagonal = (np.mean(each, axis=0) for each in zip(*parts, strict=True))
    matrix = _made_positive(data, positions[0], matrix)
    diagonal = np.r_[np.diag(matrix), diagonal[dense:].clip(0)]
    centre = np.mean([coordinates(data.design, each) for each in positions], axis=0)[order]
    pull = np.mean(gradients, axis=0)[order] + diagonal * centre
    pull[:dense] += np.einsum("ij,j->i", matrix, centre[:dense]) - (diagonal * centre)[:dense]
    return Quadratic(order, matrix, diagonal, pull)


def times_covariance(
    quadratic: Quadratic, precision: Floats, values: Floats, *, root: bool = False
) -> Floats:
    """Each row of values times the stand-in's covariance under this prior, or a root of that."""
    dense, order = len(quadratic.curvature), quadratic.order
    factor = lower_factor(quadratic.curvature + np.diag(precision[order[:dense]]))
    assert factor is not None
    found = np.empty(values.shape)
    found[..., order[:dense]] = solved(factor, values[..., order[:dense]], not root)
    rest = (quadratic.diagonal + precision[order])[dense:]
    found[..., order[dense:]] = values[..., order[dense:]] / (np.sqrt(rest) if root else rest)
    return found


def likeliest_tariff(data: FullData, start: Position) -> tuple[Position, Quadratic]:
    """Where the coordinates are likeliest, given all else, and the stand-in about there."""
    design, position = data.design, start
    assert design is not None
    precision = prior_precision(design, start)

    def height_and_slope(at: Position) -> tuple[float, Floats]:
        ((height, slope),) = data.at([at], lambda each: (each.log_likelihood(), each.gradient()))
        values = coordinates(design, at)
        return height - 0.5 * float((precision * values**2).sum()), slope - precision * values

    height, slope = height_and_slope(position)
    for _ in range(_MOST_NEWTON_STEPS):
        quadratic = quadratic_around(data, [position])
        step = times_covariance(quadratic, precision, slope)
        step /= max(1, np.abs(step).max() / 2)
        before = height
        for _ in range(_HALVINGS):
            trial = height_and_slope(moved(position, step))
            if trial[0] > height:
                position, (height, slope) = moved(position, step), trial
                break
            step /= 2
        if height - before < 1 + len(step) / 10:  # well within the posterior's own spread
            break
    return position, quadratic


def without_level(quadratic: Quadratic) -> Quadratic:
    """The curvature in the coefficients alone, which must all be dense."""
    return replace(
        quadratic,
        order=quadratic.order[:-1],
        curvature=np.ascontiguousarray(quadratic.curvature[:-1, :-1]),
        diagonal=quadratic.diagonal[:-1],
        pull=quadratic.pull[:-1],
    )


def _order(design: Design) -> tuple[Integers, int]:
    """The coordinates with the dense ones first, and how many those are."""
    is_diagonal = np.zeros(design.coefficient_count + 1, bool)
    for place in diagonal_terms(design):
        is_diagonal[design.coefficients_of(place)] = True
    return np.argsort(is_diagonal, kind="stable").astype(np.int64), int((~is_diagonal).sum())


def _curvature(data: FullData, position: Position, gradient: Floats) -> tuple[Floats, Floats]:
    """Less the Hessian: its dense block, and its diagonal, both in the stand-in's order."""
    assert data.design is not None
    order, dense = _order(data.design)
    shifted = [position, position.rescaled(_DIFFERENCE)]
    before, after = data.at(shifted, Evaluator.expected_claims)
    matrix, diagonal = _cross_products(data, position, (after - before) / _DIFFERENCE)
    is_poisson = data.kind == "points" and len(position.components) == 1
    if data.observation_count > len(data.rows) and not is_poisson:
        # A risk's observations share its rate, which sums over single ones cannot express.
        nudged = [
            moved(position, _DIFFERENCE * (np.arange(len(order)) == j)) for j in order[:dense]
        ]
        rows = data.at(nudged, lambda each: (gradient - each.gradient())[order[:dense]])
        matrix = (np.array(rows) + np.transpose(rows)) / (2 * _DIFFERENCE)
    return matrix, diagonal


def _cross_products(data: FullData, position: Position, weight: Floats) -> tuple[Floats, Floats]:
    """X' diag(weight) X for the design matrix X, in the form that `_curvature` returns."""
    design = data.design
    assert design is not None
    diagonal = sorted(diagonal_terms(design))
    is_dense, blocks = np.ones(design.point_count, bool), []
    for place, term in enumerate(design.terms):
        if place in diagonal:
            is_dense[design.points_of(place)] = False
        else:
            blocks.append(term.effects_at_points(np.eye(len(term.prior_sd))))
    places = np.where(is_dense, np.cumsum(is_dense) - 1, -1).astype(np.int64)
    step = max(-(-len(weight) // _PIECES), _LEAST_PIECE)

    def in_pieces(evaluator: Evaluator) -> list[tuple[Floats, Floats]]:
        return data.mapped(
            lambda first: evaluator.cross_products(weight[first : first + step], places, first),
            range(0, len(weight), step),
        )

    (pieces,) = data.at([position], in_pieces)
    lower, rest = (np.sum(each, axis=0) for each in zip(*pieces, strict=True))
    effects = scipy.linalg.block_diag(*blocks, np.ones((1, 1)))
    half = np.einsum("cp,pq->cq", effects, lower + np.tril(lower, -1).T)
    matrix = np.einsum("cq,dq->cd", half, effects)
    return matrix, np.r_[np.diag(matrix), rest[~is_dense]]


def _made_positive(data: FullData, position: Position, matrix: Floats) -> Floats:
    """The matrix plus as little of a Poisson model's curvature as makes it positive definite."""
    matrix = np.nan_to_num(matrix, posinf=0, neginf=0)
    floor = np.diag(1e-6 * np.abs(np.diag(matrix)) + 1e-9)
    if lower_factor(matrix + floor) is not None:
        return np.asarray(matrix + 2 * floor)
    (expected,) = data.at([position], Evaluator.expected_claims)
    poisson = _cross_products(data, position, np.nan_to_num(np.abs(expected)))[0]
    poisson += np.diag(1e-6 * np.diag(poisson) + 1e-9)
    for share in 4.0 ** np.arange(-8, 3):
        if lower_factor(matrix + floor + share * poisson) is not None:
            return np.asarray(matrix + 2 * floor + 2 * share * poisson)
    return poisson
