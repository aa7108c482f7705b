"""Comparing fits of the same data, and blending them."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ratemix._data.portfolio import first_difference, first_difference_in_rows
from ratemix._evaluation.scores import comparison_table
from ratemix._output import summary
from ratemix._results.base_fit import Fit, comparable_scores
from ratemix._results.rater import Rater
from ratemix._results.weighted_fits import WeightedFits
from ratemix._storage.archive import Record
from ratemix._storage.extract_records import balance_record
from ratemix._storage.portfolio_records import portfolio_record
from ratemix._utils.arrays import Floats
from ratemix._utils.table import Table
from ratemix._utils.text import align


class Blend(WeightedFits):
    """Fits of the same data, averaged by weights. `blend` chooses the weights.

    Parameters
    ----------
    fits : sequence of Fit
    weights : array_like, shape (fits,)
        Not negative, in any scale.

    Attributes
    ----------
    fits : tuple of Fit
    weights : ndarray, shape (fits,)
        They sum to 1.
    portfolio : Portfolio
        The data that were fitted.

    Examples
    --------
    >>> import ratemix as rm
    >>> fits = [rm.fit([0, 1, 7], model=name, rng=1) for name in ("mixture", "gamma")]
    >>> rm.Blend(fits, [3, 1]).weights
    array([0.75, 0.25])
    """

    fits: tuple[Fit, ...]

    def __init__(self, fits: Sequence[Fit], weights: ArrayLike) -> None:
        self.fits = _of_the_same_data(fits)
        self.weights = checked_weights(weights, len(self.fits))
        super().__init__(self.fits[0].portfolio)

    def __repr__(self) -> str:
        columns = [
            ["model", *(fit._label for fit in self.fits)],
            ["weight", *(f"{weight:.3f}" for weight in self.weights)],
            ["collective rate", *(f"{fit.collective:.4g}" for fit in self.fits)],
        ]
        return "\n\n".join(
            [
                summary.describe_portfolio(self.portfolio) + "\nModel  A blend",
                textwrap.indent(align(columns, [True, False, False]), "  "),
            ]
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.fits, self.weights)

    def _record(self) -> Record:
        fits = [fit._record()["fit"] for fit in self.fits]
        for record, fit in zip(fits, self.fits, strict=True):
            has_other_ids = not np.array_equal(fit.portfolio.ids, self.portfolio.ids)
            if has_other_ids or first_difference_in_rows(fit.portfolio, self.portfolio):
                record["portfolio"] = portfolio_record(fit.portfolio)
        return {"blend": {"weights": self.weights, "fits": fits}}

    def _record_without_data(self) -> Record:
        fits = [fit._record_without_data()["fit"] for fit in self.fits]
        balance = balance_record(self._balance().on_grid())
        return {"blend": {"weights": self.weights, "fits": fits, "balance": balance}}


def checked_weights(weights: ArrayLike, fits: int) -> Floats:
    """A read-only copy that sums to 1."""
    given = np.array(weights, dtype=float)
    if given.shape != (fits,) or not (given.min() >= 0 and 0 < given.sum() < np.inf):
        raise ValueError(
            f"weights must be {fits} finite numbers, one for each fit, that are "
            f"not negative and not all 0, not {weights!r}"
        )
    if abs(given.sum() - 1) >= 1e-14:  # others are kept to the last bit, so a copy prices alike
        given /= given.sum()
    given.setflags(write=False)
    return given


def compare(*fits: Fit) -> Table:
    """Score fits of the same data by how well they predict each risk from the others.

    Parameters
    ----------
    *fits : Fit

    Returns
    -------
    Table
        A row per fit, in the order given. ``elpd`` is the sum over risks of the leave-one-out
        log probability, so higher is better, and ``se`` is its standard error. ``difference``
        and ``difference_se`` are against the best. ``weight`` is the pseudo-BMA+ weight.
        ``unreliable`` counts the risks whose score is doubtful, as they sway the fit too much.

    Raises
    ------
    ValueError
        If the fits' counts, exposures or multiplicities differ.

    Examples
    --------
    >>> import ratemix as rm
    >>> counts = [2, 3, 1, 40, 38, 45] * 5
    >>> table = rm.compare(rm.fit(counts, rng=1), rm.fit(counts, model="gamma", rng=1))
    >>> table["model"].tolist(), table["weight"].round(2)
    (['Mixture()', 'GammaPoisson()'], array([1., 0.]))
    """
    fits = _of_the_same_data(fits)
    return comparison_table([fit._label for fit in fits], comparable_scores(fits))


def blend(*fits: Fit) -> Blend:
    """Average fits of the same data by the weights of `compare`.

    Parameters
    ----------
    *fits : Fit

    Returns
    -------
    Blend
        It has `premiums`, `predict` and `bonus_malus`, like a fit.

    Examples
    --------
    >>> import ratemix as rm
    >>> counts = [2, 3, 1, 40, 38, 45] * 5
    >>> both = rm.blend(rm.fit(counts, rng=1), rm.fit(counts, model="gamma", rng=1))
    >>> both.premiums([2, 40])["rate"].round()
    array([ 2., 41.])
    """
    return Blend(fits, compare(*fits)["weight"])


def _of_the_same_data(fits: Sequence[Fit]) -> tuple[Fit, ...]:
    if not fits:
        raise ValueError("give at least one fit")
    for number, fit in enumerate(fits, 1):
        if not isinstance(fit, Fit):
            if isinstance(fit, Rater):
                fit._portfolio_for("comparing or blending")
            hint = "; unpack it with *" if isinstance(fit, list | tuple) else ""
            raise TypeError(f"fit {number} must be a Fit, not a {type(fit).__name__}{hint}")
        if difference := first_difference(fits[0].portfolio, fit.portfolio):
            raise ValueError(f"fits 1 and {number} are of different data: {difference}")
    return tuple(fits)
