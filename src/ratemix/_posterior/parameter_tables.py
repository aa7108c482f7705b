"""The table of a sampled model's own parameters."""

from collections.abc import Mapping

import numpy as np

from ratemix._utils.arrays import Floats
from ratemix._utils.table import Table


def table_of_draws(draws: Mapping[str, Floats], level: float) -> Table:
    """A row for each name, with its mean, sd and equal-tailed interval."""
    ends = [(1 - level) / 2, (1 + level) / 2]
    rows = [[each.mean(), each.std(), *np.quantile(each, ends)] for each in draws.values()]
    columns = zip(("mean", "sd", "low", "high"), np.reshape(rows, (-1, 4)).T, strict=True)
    return Table([("parameter", np.array(list(draws), dtype=str)), *columns])
