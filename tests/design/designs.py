"""Small designs, and what a design says of each row."""

import numpy as np

import ratemix as rm
from ratemix._design.term_builders import fitted_design


def fitted(factors, exposure=None, effects=None, counts=None, **columns):
    """A design and the histories that it was fitted to. Periods add a trend."""
    rows = len(next(iter(factors.values())) if factors else columns["periods"])
    counts = np.zeros(rows) if counts is None else counts
    portfolio = rm.Portfolio(counts, exposure, factors=factors, **columns)
    histories = portfolio._histories(periods="periods" in columns)
    return fitted_design(histories, effects, portfolio._calendar), histories


def basis_at_rows(design, histories):
    """The first term's basis at each row, shape (rows, coefficients)."""
    rows, basis = design.encode(histories.observations), design.terms[0].basis
    before, after = basis[rows.index[0]], basis[rows.index[0] + 1]
    return before + rows.fraction[0][:, None] * (after - before)
