"""Premiums of the risks in a fit.

With p_j = w_j f(D | rate_j E) in one draw, such a risk's rate is E[sum p_j rate_j / sum p_j].
"""

import numpy as np

from ratemix._arrays import Floats
from ratemix._data.portfolio import Portfolio
from ratemix._posterior.atoms import Atoms
from ratemix._posterior.interpolation import over_rows
from ratemix._sampling.rows import WeightedRows
from ratemix._table import Table

# What interpolation may add to the error, for a large portfolio.
RATE_TOLERANCE = 1e-4  # of the rate
SD_TOLERANCE = 1e-3  # of the sd
INTERVAL_TOLERANCE = 2e-2  # of the sd


def fitted_rates(atoms: Atoms, rows: WeightedRows, level: float | None) -> Floats:
    """For each row its rate, sd, and unless `level` is None the ends of its interval."""
    return over_rows(rows, lambda *row: atoms.rate_summaries(*row, level), _tolerance)


def premium_table(portfolio: Portfolio, rates: dict[str, Floats], collective: float) -> Table:
    """The table of `premiums`, from each entry's rate, sd and any interval."""
    return Table(
        {
            "id": portfolio.ids,
            "count": portfolio.counts,
            "exposure": portfolio.exposure,
            "multiplicity": portfolio.multiplicity,
            **rates,
            "relativity": rates["rate"] / collective,
        }
    )


def _tolerance(values: Floats) -> Floats:
    shares = np.array([RATE_TOLERANCE, SD_TOLERANCE, INTERVAL_TOLERANCE, INTERVAL_TOLERANCE])
    return (shares * values[:, [0, 1, 1, 1]])[:, : values.shape[1]]
