"""Observed frequencies of claims against those of portfolios replicated from the posterior.

A replicate keeps the exposures and draws every risk's rate afresh from one draw of the mixing
distribution. So the checks test that distribution, and not only the Poisson law.
"""

import math
from dataclasses import dataclass

import numpy as np

from ratemix._data.compression import compress
from ratemix._data.histories import Histories
from ratemix._posterior.interface import Posterior
from ratemix._sampling.packing import whole_risks
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table

_MOST_CLASSES = 25
_REPLICATES = (200, 1000)  # fewer where each is dear
_WORK = 2e7  # evaluations of a distribution function
_EXACT_EXPOSURES = 100
_MOST_EXPOSURES = 2000


@dataclass(frozen=True, repr=False)
class GoodnessOfFit:
    """How well the model reproduces the data, as `Fit.goodness_of_fit` returns it.

    Attributes
    ----------
    table : Table
        ``claims_from, claims_to, observed, expected, low, high``: the number of risks with so
        many claims, and its mean and interval in replicated portfolios. The last class is open.
    p_values : dict of str to float
        The share of replicates that exceed the data in ``"frequencies"``, the distance of the
        table from its expectation; ``"zeros"``, the number of claim-free risks, where ties count
        half; and ``"largest"``, the largest count, likewise. Near 0 is a misfit, and so is
        near 1 for the last two.
    """

    table: Table
    p_values: dict[str, float]

    def __repr__(self) -> str:
        checks = ", ".join(f"{name} {value:.3f}" for name, value in self.p_values.items())
        return f"{self.table!r}\n\nPosterior predictive p-values: {checks}"


@ignoring_underflow()
def goodness_of_fit(
    posterior: Posterior, rows: Histories, level: float, rng: np.random.Generator
) -> GoodnessOfFit:
    """The table and the checks, for the rows that were fitted."""
    rows = rows.take(np.flatnonzero(rows.multiplicity))
    largest, starts = rows.counts[-1], _class_starts(rows)
    # The checks need finer classes than the table shows.
    edges = np.union1d(starts, [1, largest, largest + 1])
    observed = np.bincount(np.searchsorted(edges, rows.counts, "right") - 1, rows.multiplicity)
    observed = np.pad(observed, (0, len(edges) - len(observed))).astype(np.int64)
    expected, replicated = _replicates(posterior, _exposure_nodes(rows), edges, rng)

    top = replicated[:, np.searchsorted(edges, largest) :]
    zeros = _mid_p(replicated[:, 0], observed[0])
    extreme = float(np.mean(top.any(axis=1)) + np.mean(top[:, 1:].any(axis=1))) / 2
    observed, expected, replicated = (
        np.add.reduceat(values, np.searchsorted(edges, starts), axis=-1)
        for values in (observed, expected, replicated)
    )
    # Freeman and Tukey's distance, unlike Pearson's, is steady where a class is nearly empty.
    distances = [((np.sqrt(x) - np.sqrt(expected)) ** 2).sum(1) for x in (replicated, observed)]
    tails = [(1 - level) / 2, (1 + level) / 2]
    low, high = np.quantile(replicated, tails, axis=0, method="inverted_cdf")
    table = Table(
        {
            "claims_from": starts.astype(np.int64),
            "claims_to": np.r_[starts[1:] - 1, np.inf],
            "observed": observed,
            "expected": expected.mean(axis=0),
            "low": low,
            "high": high,
        }
    )
    checks = {"frequencies": _mid_p(*distances), "zeros": zeros, "largest": extreme}
    return GoodnessOfFit(table, checks)


def _class_starts(rows: Histories) -> Floats:
    """Each class's lowest count: every count if those are few, else deciles and a finer tail."""
    if rows.counts[-1] < _MOST_CLASSES:
        return np.arange(max(rows.counts[-1], 1) + 1)
    risks = np.cumsum(rows.multiplicity)
    shares = np.r_[np.arange(1, 10) / 10, 1 - np.geomspace(0.1, min(3 / risks[-1], 0.1), 8)]
    return np.union1d([0], rows.counts[np.searchsorted(risks, shares * risks[-1])] + 1)


def _exposure_nodes(rows: Histories) -> Histories:
    """The exposures, or Gauss nodes as close as the largest count's Poisson spread calls for."""
    exposure, row = np.unique(np.maximum(rows.exposure, 1e-200), return_inverse=True)
    risks = np.bincount(row, rows.multiplicity).astype(float)
    nodes = exact = Histories(np.zeros(len(exposure)), exposure, risks)
    level = max(math.ceil(math.log2(rows.counts[-1] + 1)) - 2, 2)
    if len(exposure) > _EXACT_EXPOSURES:
        while len((nodes := compress(exact, level)).counts) > _MOST_EXPOSURES and level > 0:
            level -= 2
    return nodes


def _replicates(
    posterior: Posterior, nodes: Histories, edges: Floats, rng: np.random.Generator
) -> tuple[Floats, Integers]:
    """The expected and a simulated number of risks in each class, shape (replicates, classes)."""
    whole = whole_risks(nodes.multiplicity).astype(np.int64)
    work = posterior.atoms_per_draw * len(whole) * len(edges)
    tails = np.zeros((len(whole), len(edges) + 1))
    tails[:, 0] = 1
    expected, replicated = [], []
    for mixing in posterior.spaced_mixings(int(np.clip(_WORK / work, *_REPLICATES))):
        tails[:, 1:-1] = mixing.at_least(edges[1:], nodes.exposure[:, None])
        probability = (tails[:, :-1] - tails[:, 1:]).clip(0)
        probability /= probability.sum(axis=1, keepdims=True)
        expected.append(np.einsum("e,ec->c", nodes.multiplicity, probability))
        replicated.append(rng.multinomial(whole, probability).sum(axis=0))
    return np.array(expected), np.array(replicated)


def _mid_p(replicated: Floats | Integers, observed: Floats) -> float:
    return float(np.mean(replicated > observed) + np.mean(replicated == observed) / 2)
