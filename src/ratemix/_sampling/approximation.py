"""Chooses the rows that the chains see, and refines them until they are accurate at the draws."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ratemix._sampling.curvature import (
    coordinates,
    diagonal_terms,
    likeliest_tariff,
    prior_precision,
    quadratic_around,
    times_covariance,
)
from ratemix._sampling.draws import Trace
from ratemix._sampling.full_data import FullData
from ratemix._sampling.position import Position, one_class, sampled_positions
from ratemix._sampling.run import Quadrature
from ratemix._sampling.surrogate import Expansion, best_normal, fitted_surrogate, surrogate_errors
from ratemix._sampling.surrogate_rows import MOST_NODES, sample_size
from ratemix._sampling.target import Target
from ratemix._sampling.tariff_layout import Quadratic

QUADRATURE_TOLERANCES = 0.005, 0.02  # in the total log-likelihood: for points, and with a spread
SURROGATE_TOLERANCE = 0.1  # in posterior sds
_FINEST_LEVEL = 16
_FEWEST_FOR_A_SURROGATE = 3000  # histories
_LEAST_CLAIMS_PER_COEFFICIENT = 15  # with fewer, the coefficients are too far from normal
_MOST_BUILDS = 5
_LARGE_COUNT = 20
# A book of at most so many rows is sampled exactly if its third surrogate is still this far out.
_AFFORDABLE_ROWS, _POOR = 100_000, 2 * SURROGATE_TOLERANCE
_CHECKED_DRAWS = 8
_GUIDING_CHAINS = 4
_FIRST_SD = 0.3


def first_target(data: FullData, unit: float, approximates: bool) -> tuple[Target, Position | None]:
    """What the chains start on, and where a Poisson model puts any tariff."""
    design, start, quadratic = data.design, None, None
    if design is not None:
        log_sds = np.full(len(design.terms), np.log(_FIRST_SD))
        tariff = np.r_[log_sds, np.zeros(design.coefficient_count)]
        start, quadratic = likeliest_tariff(data.as_poisson(), one_class(1.0, tariff))
    target = Target(data, unit, quadratic=quadratic)
    if approximates and design is None and data.kind != "drift":
        target = quadrature_if_it_pays(target, 0)
        approximates = data.kind == "spread" and len(target.rows) > MOST_NODES
    if approximates and _suits_a_surrogate(data):
        guesses, expansion = _guesses(data, start), None
        if start is not None and quadratic is not None:
            size = len(quadratic.order) - 1
            expansion = Expansion(start, quadratic, np.zeros((size, size)), data)
        target = Target(data, unit, surrogate=fitted_surrogate(data, guesses, expansion, 0, 0))
    return target, start


def quadrature_if_it_pays(target: Target, level: int) -> Target:
    """The target at this level of quadrature, or on the full rows if those are about as cheap."""
    full = replace(target, level=None, sketch=None)
    if len(full.rows) < 64 or level > _FINEST_LEVEL:
        return full
    compressed = replace(full, level=level)
    return compressed if len(compressed.rows) < 0.5 * len(full.rows) else full


def checked(target: Target, traces: Sequence[Trace], draws: int) -> Quadrature | None:
    """How well the rows stand in for the data at so many draws; None if they are the data."""
    if target.surrogate is not None:
        errors = surrogate_errors(target.data, target.surrogate, sampled_positions(traces, draws))
        return Quadrature(target.surrogate.level, len(target.rows), *errors)
    if target.level is None:
        return None
    error = target.quadrature_error(sampled_positions(traces, draws))
    return Quadrature(target.level, len(target.rows), error)


def refined(
    target: Target, traces: Sequence[Trace], positions: list[Position]
) -> tuple[Target, list[Position], Quadrature | None]:
    """A target that is accurate at these draws, the chains' places on it, and its last check."""
    if (surrogate := target.surrogate) is None:
        while (check := checked(target, traces, _CHECKED_DRAWS)) is not None:
            if not check.error > QUADRATURE_TOLERANCES[target.prior.spread is not None]:
                break
            target = quadrature_if_it_pays(target, check.level + 1)
        return target, positions, check

    # A class can hide between the sampled risks where their likelihoods are narrow.
    level = max(surrogate.level, 2 * int(target.data.rows.counts.mean() > _LARGE_COUNT))
    if surrogate.builds:
        check = checked(target, traces, _CHECKED_DRAWS)
        assert check is not None
        error, has_had_three = np.max([check.error, check.tariff_error or 0]), surrogate.builds >= 3
        if (
            has_had_three
            and not error <= _POOR
            and target.data.observation_count <= _AFFORDABLE_ROWS
        ):
            exact = _without_surrogate(target, None)
            return (
                exact if target.data.design is None else guided(exact, positions),
                positions,
                None,
            )
        if (
            error <= (_POOR if has_had_three else SURROGATE_TOLERANCE)
            or surrogate.builds == _MOST_BUILDS
        ):
            return target, positions, check
        # The first was fitted where a rough one led the chains, so it may only be out of place.
        level += 2 * (surrogate.builds > 1)
    return *_rebuilt(target, traces, positions, level), None


def guided(target: Target, positions: Sequence[Position]) -> Target:
    """The target with the stand-in for its tariff renewed around these positions."""
    guides = positions[: 2 if target.prior.has_one_gamma else _GUIDING_CHAINS]
    return replace(target, quadratic=quadratic_around(target.data, guides))


def _suits_a_surrogate(data: FullData) -> bool:
    rows, design = data.rows, data.design
    if rows.highest_counts is not None or len(rows) < _FEWEST_FOR_A_SURROGATE:
        return False
    claims = (rows.counts * rows.multiplicity).sum()
    return design is None or bool(
        claims >= _LEAST_CLAIMS_PER_COEFFICIENT * design.coefficient_count
        and not diagonal_terms(design)
    )


def _guesses(data: FullData, start: Position | None) -> list[Position]:
    """Snapshots for the first surrogate: of point classes only their tariff matters."""
    tariff, spread = np.zeros(0) if start is None else start.further, data.prior.spread
    if spread is None:
        return [one_class(1.0, tariff)]
    return [
        one_class(rate, np.r_[np.log(shape), persistence, tariff])
        for rate in (0.7, 1.0, 1.4)
        for shape in (0.5, 2.0, 10.0)
        for persistence in ((0.5, 0.9) if spread.persistence is None else (spread.persistence,))
    ]


def _rebuilt(
    target: Target, traces: Sequence[Trace], positions: list[Position], level: int
) -> tuple[Target, list[Position]]:
    data, design, expansion, quadratic = target.data, target.data.design, None, None
    assert target.surrogate is not None
    is_sample = data.kind == "drift" or (data.kind == "spread" and data.rows.counts.mean() > 1)
    count = 16 if data.prior.k_max == 1 else 96 if is_sample else 40
    snapshots = _widened(sampled_positions(traces, count), data)
    if design is not None:
        mean = np.mean([each.further for each in snapshots], axis=0)
        typical = _typical(snapshots, data).with_coefficients(mean[2 * bool(data.prior.spread) :])
        centre, quadratic, _, _ = expansion = best_normal(data, typical)
        shift = float(coordinates(design, centre)[-1] - coordinates(design, typical)[-1])
        last = np.eye(design.coefficient_count + 1)[-1]
        sd = np.sqrt(times_covariance(quadratic, prior_precision(design, centre), last)[-1])
        # The draws may not yet have felt how far the coefficients let the mean rate move.
        levels = np.mean([coordinates(design, each)[-1] for each in snapshots])
        shifts = coordinates(design, centre)[-1] - levels + sd * np.resize([1.5, -1.5], count)
        tariff = centre.further[0 if data.prior.spread is None else 2 :]
        snapshots = [
            each.with_coefficients(tariff).rescaled(own)
            for each, own in zip(snapshots, shifts.tolist(), strict=False)
        ]
        coefficients = tariff[len(design.terms) :]
        positions = [each.with_coefficients(coefficients).rescaled(shift) for each in positions]
        if data.prior.learns_mean:
            positions = [each._replace(log_mean=each.log_mean + shift) for each in positions]
    if data.kind != "drift" or 2 * sample_size(level) < len(data.rows):
        surrogate = fitted_surrogate(data, snapshots, expansion, level, target.surrogate.builds + 1)
        if 2 * len(surrogate.rows) < len(data.rows):
            return replace(target, surrogate=surrogate, sketch=None), positions
    return _without_surrogate(target, quadratic), positions


def _without_surrogate(target: Target, quadratic: Quadratic | None) -> Target:
    exact = Target(target.data, target.unit, quadratic=quadratic)
    is_by_totals = target.data.design is None and target.data.kind != "drift"
    return quadrature_if_it_pays(exact, 2) if is_by_totals else exact


def _typical(snapshots: list[Position], data: FullData) -> Position:
    """The most central one in the variance of the rates, and in any shape and persistence."""
    features = []
    for each in snapshots:
        weights, rates, _ = each.components.T
        ratio = (weights * rates**2).sum() / (weights * rates).sum() ** 2
        log_shape, persistence = each.further[:2] if data.prior.spread else (np.inf, 1.0)
        features.append([ratio * (1 + np.exp(-log_shape))] * 2 + [log_shape, persistence])
    ranks = np.argsort(np.argsort(features, axis=0), axis=0) - (len(snapshots) - 1) / 2
    varies = np.array(features).min(axis=0) < np.array(features).max(axis=0)
    return snapshots[int((ranks**2 * varies).sum(axis=1).argmin())]


def _widened(snapshots: list[Position], data: FullData) -> list[Position]:
    """Some of the snapshots with their shape farther out, so that they span more than the draws."""
    if data.prior.spread is None:
        return snapshots
    shapes = np.array([each.further[0] for each in snapshots])
    shapes[2::3] += (shapes[2::3] - shapes.mean()).clip(-0.1, 0.1)
    return [
        each._replace(further=np.r_[shape, each.further[1:]])
        for each, shape in zip(snapshots, shapes, strict=True)
    ]
