"""Lays a design and its observations out as pyx/sampler/tariff.pxd describes them."""

from dataclasses import dataclass

import numpy as np

from ratemix._data.histories import Histories
from ratemix._design.design import Design
from ratemix._sampling.packing import PackedRows
from ratemix._utils.arrays import Floats, Integers, ShortIntegers


@dataclass(frozen=True)
class PackedTerms:
    table: Integers  # a `Term` in each row
    basis: Floats
    shares: Floats
    given_sd: Floats


@dataclass(frozen=True)
class PackedObservations:
    point: ShortIntegers
    fraction: Floats
    exposure: Floats
    cell: ShortIntegers
    claims_at_points: Floats
    claims_in_cells: Floats | None
    cell_constant: float


@dataclass(frozen=True)
class Quadratic:
    """The normal stand-in for the likelihood of the coefficients, in the given order."""

    order: Integers
    curvature: Floats
    diagonal: Floats
    pull: Floats


@dataclass(frozen=True)
class PackedTariff:
    """It has observations on the full data, and otherwise a surrogate's centre and sensitivity."""

    terms: PackedTerms
    quadratic: Quadratic | None
    observations: PackedObservations | None = None
    centre: Floats | None = None
    sensitivity: Floats | None = None


def packed_terms(design: Design) -> PackedTerms:
    bases = [np.zeros(0) if term.basis is None else term.basis.ravel() for term in design.terms]
    first_basis = np.cumsum([0, *map(len, bases)])
    first_basis[:-1][[term.basis is None for term in design.terms]] = -1
    given = [np.count_nonzero(~np.isnan(term.prior_sd)) for term in design.terms]
    starts = design.coefficient_starts
    table = [design.point_starts, starts, starts + np.array([*given, 0]), first_basis]
    return PackedTerms(
        np.column_stack(table).astype(np.int64),
        np.concatenate(bases),
        np.concatenate([term.shares for term in design.terms]),
        np.concatenate([term.prior_sd for term in design.terms]),
    )


def packed_observations(design: Design, rows: Histories, packed: PackedRows) -> PackedObservations:
    """The observations of the rows that were packed, which are all among the fitted ones."""
    observations = rows.observations
    assert observations is not None
    index, fraction, _ = design.encode(observations)
    index += design.point_starts[:-1, None].astype(np.int32)
    row = packed.row_of_history[observations.history]
    cell, cell_exposure = row, packed.exposure
    if packed.panel is not None:
        cell, cell_exposure = packed.panel.cell_of_observation, packed.panel.exposure
    claims = observations.counts * packed.multiplicity[row]
    if packed.highest is not None:  # the whole of a range's probability is in its column
        claims[packed.highest[row] > 0] = 0

    at_points, some = np.zeros(design.point_count), np.flatnonzero(claims)
    for term, point in enumerate(index[:, some]):
        beyond = claims[some] * (fraction[term, some] if term < len(fraction) else 0)
        at_points += np.bincount(point, claims[some] - beyond, len(at_points))
        at_points += np.bincount(point + 1, beyond, len(at_points) + 1)[:-1]
    in_cells, constant = None, 0.0
    if np.bincount(cell).max() > 1:
        in_cells = np.bincount(cell, claims, len(cell_exposure)).astype(float)
        constant = float((claims[some] * np.log(cell_exposure[cell[some]])).sum())
    return PackedObservations(
        np.ascontiguousarray(index.T),
        np.ascontiguousarray(fraction.T),
        np.ascontiguousarray(observations.exposure),
        cell.astype(np.int32),
        at_points,
        in_cells,
        constant,
    )
