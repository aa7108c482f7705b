"""How far P(k) and the premiums move from one prior to another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._posterior.classes import k_shares
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.table import Table
from ratemix._utils.text import align

_LEAST_SHOWN = 0.005
_MOST_SHOWN = 40  # values of k


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity:
    """The result of ``prior_sensitivity``. Print it to see both tables.

    Attributes
    ----------
    table : Table
        ``prior, likeliest_k, mean_k, largest_change, id``, a row per prior. ``largest_change``
        is the largest relative change in any premium, with its sign, and ``id`` is whose.
    k_probabilities : Table
        ``k``, then a column of P(k) for each prior.
    """

    table: Table
    k_probabilities: Table

    def __repr__(self) -> str:
        k, *columns = self.k_probabilities.values()
        shown = np.flatnonzero(np.max(columns, axis=0) >= _LEAST_SHOWN)[:_MOST_SHOWN]
        cells = [["k", *map(str, k[shown])]] + [
            [name, *(f"{p:.3f}" for p in column[shown])]
            for name, column in zip(self.table["prior"].tolist(), columns, strict=True)
        ]
        return f"{self.table!r}\n\nP(k) under each prior\n{align(cells, [False] * len(cells))}"


def sensitivity(results: dict[str, tuple[Integers, Floats]], ids: NDArray[Any]) -> Sensitivity:
    """The tables, from each prior's draws of k and premiums. The first prior is the one in use."""
    ks, rates = zip(*results.values(), strict=True)
    largest_k = max(k.max() for k in ks)
    probabilities = [k_shares(k, largest_k) for k in ks]
    changes = [rate / rates[0] - 1 for rate in rates]
    worst = [int(np.abs(change).argmax()) for change in changes]
    table = {
        "prior": np.array(list(results)),
        "likeliest_k": np.argmax(probabilities, axis=1) + 1,
        "mean_k": np.array([k.mean() for k in ks]),
        "largest_change": np.array([c[i] for c, i in zip(changes, worst, strict=True)]),
        "id": ids[worst],
    }
    by_prior = dict(zip(results, probabilities, strict=True))
    return Sensitivity(Table(table), Table({"k": np.arange(1, largest_k + 1), **by_prior}))
