"""Observed frequencies of claims against those of portfolios replicated from the posterior."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ratemix._data.histories import Histories
from ratemix._evaluation.replicates import Replicator
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table

_MOST_CLASSES = 25


class Frequencies(NamedTuple):
    """The data's risks by class of count. The checks need finer classes than the table shows."""

    starts: Floats  # the lowest count of each class of the table
    edges: Floats  # the same for the finer classes
    observed: Integers  # the risks in each finer class
    largest: int  # the finer class that holds the largest count


@dataclass(frozen=True, repr=False)
class GoodnessOfFit:
    """How well the model reproduces the data, as `Fit.goodness_of_fit` returns it.

    Attributes
    ----------
    table : Table
        ``claims_from, claims_to, observed, expected, low, high``: the number of risks with so
        many claims, and its mean and interval in replicated portfolios. The last class is open.
        A count that was given as a range lies whole in one class.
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
    rows: Histories, replicate: Replicator, level: float, rng: np.random.Generator
) -> GoodnessOfFit:
    """The table and the checks, for the rows that were fitted."""
    starts, edges, observed, largest = observed_frequencies(rows)
    expected, replicated = replicate(edges, rng)

    top = replicated[:, largest:]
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


def observed_frequencies(rows: Histories) -> Frequencies:
    """The classes of counts, none of which cuts a range, and the risks in each."""
    used = np.flatnonzero(rows.multiplicity)
    counts, risks = rows.counts[used], rows.multiplicity[used]
    highest = counts if rows.highest_counts is None else rows.highest_counts[used]
    largest = counts.max()
    starts = _outside_ranges(_class_starts(counts, risks), counts, highest)
    edges = _outside_ranges(np.union1d(starts, [1, largest, largest + 1]), counts, highest)
    place = np.searchsorted(edges, counts, "right") - 1
    observed = np.bincount(place, risks, len(edges)).astype(np.int64)
    return Frequencies(starts, edges, observed, int(place.max()))


def _class_starts(counts: Floats, risks: Floats) -> Floats:
    """Each class's lowest count: every count if those are few, else deciles and a finer tail."""
    if counts.max() < _MOST_CLASSES:
        return np.arange(max(counts.max(), 1) + 1)
    counts, place = np.unique(counts, return_inverse=True)
    up_to = np.cumsum(np.bincount(place, risks))
    shares = np.r_[np.arange(1, 10) / 10, 1 - np.geomspace(0.1, min(3 / up_to[-1], 0.1), 8)]
    return np.union1d([0], counts[np.searchsorted(up_to, shares * up_to[-1])] + 1)


def _outside_ranges(starts: Floats, lowest: Floats, highest: Floats) -> Floats:
    """The starts, with any that would cut a range moved to that range's two ends."""
    is_range = highest > lowest
    if not is_range.any():
        return starts
    low, high = np.unique([lowest[is_range], highest[is_range]], axis=1)
    high = np.maximum.accumulate(high)
    is_first = np.r_[True, low[1:] > high[:-1]]  # ranges that overlap are joined
    low, high = low[is_first], high[np.r_[is_first[1:], True]]
    place = np.searchsorted(low, starts) - 1
    cuts = (place >= 0) & (starts <= high[place])
    moved = np.union1d(starts[~cuts], np.r_[low[place[cuts]], high[place[cuts]] + 1])
    return moved[np.isfinite(moved)]


def _mid_p(replicated: Floats | Integers, observed: Floats) -> float:
    return float(np.mean(replicated > observed) + np.mean(replicated == observed) / 2)
