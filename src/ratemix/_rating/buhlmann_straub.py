"""Bühlmann-Straub credibility, the classical benchmark."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ratemix._data.label_groups import checked_labels, numbered_groups
from ratemix._data.origin import Origin
from ratemix._data.vectors import as_numbers, shared_index
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.table import Table


@dataclass(frozen=True, eq=False)
class BuhlmannStraub:
    """The result of `buhlmann_straub`.

    Attributes
    ----------
    collective : float
        The credibility-weighted mean ratio.
    between : float
        The variance of the risks' true means; 0 where its estimate is negative.
    within : float
        The variance of a ratio of unit weight around its risk's true mean.
    """

    collective: float
    between: float
    within: float
    _ids: NDArray[Any] = field(repr=False)
    _credibility: Floats = field(repr=False)
    _own_mean: Floats = field(repr=False)

    def premiums(self) -> Table:
        """A table of ``id, credibility, rate``, in the order of first appearance."""
        rate = self.collective + self._credibility * (self._own_mean - self.collective)
        return Table(
            {"id": self._ids.copy(), "credibility": self._credibility.copy(), "rate": rate}
        )


def buhlmann_straub(ratios: ArrayLike, weights: ArrayLike, ids: ArrayLike) -> BuhlmannStraub:
    """Linear credibility, with the unbiased estimators of the two variances.

    Parameters
    ----------
    ratios : array_like, shape (rows,)
        A risk's result in one period, such as claims per unit of exposure or the mean claim.
    weights : array_like, shape (rows,)
        The volume behind each ratio. A row of weight 0 is ignored, and its ratio may be NaN.
    ids : array_like, shape (rows,)
        The risk of each row. At least two risks are needed, and one with two periods.

    Returns
    -------
    BuhlmannStraub

    Examples
    --------
    >>> import ratemix as rm
    >>> result = rm.buhlmann_straub([1, 3, 7, 9], [1, 1, 1, 1], ["a", "a", "b", "b"])
    >>> result
    BuhlmannStraub(collective=5.0, between=17.0, within=2.0)
    >>> result.premiums()["rate"].round(2)
    array([2.17, 7.83])
    """
    origin = Origin()
    shared_index({"ratios": ratios, "weights": weights, "ids": ids})
    ratio = as_numbers(ratios, "ratios", origin).astype(float)
    weight = as_numbers(weights, "weights", origin).astype(float)
    labels = checked_labels(ids, "ids", origin)
    if not len(ratio) == len(weight) == len(labels) > 0:
        raise ValueError(
            "ratios, weights and ids must have rows, and equally many, "
            f"not {len(ratio):,}, {len(weight):,} and {len(labels):,}"
        )
    for name, values, is_bad, problem in (
        ("weights", weight, ~((weight >= 0) & (weight < np.inf)), "is negative or not finite"),
        ("ratios", ratio, ~np.isfinite(ratio) & (weight > 0), "is not finite"),
    ):
        if is_bad.any():
            row = int(is_bad.argmax())
            raise ValueError(origin.error(name, row, values[row], problem))
    risk, first_rows = numbered_groups(labels)
    return estimate(np.where(weight > 0, ratio, 0), weight, risk, labels[first_rows])


def estimate(ratio: Floats, weight: Floats, risk: Integers, ids: NDArray[Any]) -> BuhlmannStraub:
    """The Bühlmann-Straub fit of checked rows, where `risk` is each one's place among `ids`."""
    volume = np.bincount(risk, weight, len(ids))
    risks, rows, total = np.count_nonzero(volume), np.count_nonzero(weight), volume.sum()
    if risks < 2 or rows == risks:
        raise ValueError(
            "Bühlmann-Straub needs two risks with weight, and one of them in two periods; "
            f"there are {rows:,} such rows of {risks:,} risks"
        )
    own_mean = np.bincount(risk, weight * ratio, len(ids)) / np.where(volume > 0, volume, 1)
    share = volume / total
    pooled = (share * own_mean).sum()
    within = (weight * (ratio - own_mean[risk]) ** 2).sum() / (rows - risks)
    spread = (share * (own_mean - pooled) ** 2).sum() - (risks - 1) * within / total
    between = max(spread / (share * (1 - share)).sum(), 0.0)
    credibility, collective = np.zeros(len(ids)), pooled
    if between > 0:
        np.divide(volume, volume + within / between, out=credibility, where=volume > 0)
        collective = (credibility * own_mean).sum() / credibility.sum()
    return BuhlmannStraub(
        float(collective), float(between), float(within), ids, credibility, own_mean
    )
