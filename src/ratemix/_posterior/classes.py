"""The risk classes: how many there are, what they are, and who is in which."""

import math

import numpy as np

from ratemix._data.histories import Histories
from ratemix._models.mixture import MAX_COMPONENTS
from ratemix._numerics.autocorrelation import effective_size
from ratemix._posterior.atoms import Atoms
from ratemix._posterior.history import each_history, over_histories
from ratemix._sampling.draws import Draws
from ratemix._utils.arguments import interval_level, whole_number
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table

ALLOCATION_TOLERANCE = 1e-4


def k_shares(k: Integers, largest: int = 1) -> Floats:
    """P(k) from 1 to the largest k visited, or to `largest` if that is more."""
    return np.bincount(k.ravel(), minlength=largest + 1)[1:] / k.size


def k_probabilities(k: Integers) -> Table:
    """P(k) from 1 to the largest k visited, with Monte Carlo standard errors."""
    probability = k_shares(k)
    mcse = np.zeros(len(probability))
    for i in np.flatnonzero((probability > 0) & (probability < 1)):
        mcse[i] = math.sqrt(probability[i] * (1 - probability[i]) / effective_size(k == i + 1))
    return Table({"k": np.arange(1, len(mcse) + 1), "probability": probability, "mcse": mcse})


def visited_k(k: Integers, wanted: int | None) -> int:
    """The wanted k if any draw has it; by default the likeliest."""
    visits = np.bincount(k.ravel())
    if wanted is None:
        return int(visits.argmax())
    wanted = whole_number("k", wanted, 1, MAX_COMPONENTS)
    if wanted >= len(visits) or not visits[wanted]:
        raise ValueError(
            f"no draw has k={wanted}; the chains visited k = "
            f"{', '.join(map(str, np.flatnonzero(visits)))}. To insist, fit Mixture(k={wanted})"
        )
    return wanted


@ignoring_underflow()
def components(draws: Draws, k: int, level: float) -> Table:
    """Posterior means and highest-density intervals of the rates and weights, given k."""
    atoms, level = draws.atoms_given(k), interval_level(level)
    table = Table({"component": np.arange(1, k + 1)})
    for name, values in (("rate", draws.rates[atoms]), ("weight", draws.weights[atoms])):
        table[name] = values.mean(axis=1)
        table[f"{name}_low"], table[f"{name}_high"] = _shortest_intervals(values, level)
    return table


@ignoring_underflow()
def allocation(draws: Draws, k: int, rows: Histories) -> Floats:
    """Each row's probability of each component given k, shape (rows, k)."""
    atoms = Atoms(draws, [k])

    def compute(histories: Histories) -> Floats:
        shares = (atoms.of_history(each)[0] for each in each_history(histories))
        return np.array([each.reshape(k, -1).sum(axis=1) for each in shares]).T

    found = over_histories(compute, rows, lambda values: np.full_like(values, ALLOCATION_TOLERANCE))
    # A polynomial may dip just below 0.
    return np.asarray((found.clip(0) / found.clip(0).sum(axis=0)).T)


def _shortest_intervals(values: Floats, level: float) -> tuple[Floats, Floats]:
    ordered = np.sort(values, axis=1)
    inside = math.ceil(level * ordered.shape[1])
    lows, highs = ordered[:, : ordered.shape[1] - inside + 1], ordered[:, inside - 1 :]
    shortest = np.arange(len(ordered)), (highs - lows).argmin(axis=1)
    return lows[shortest], highs[shortest]
