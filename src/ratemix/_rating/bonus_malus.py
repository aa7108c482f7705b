"""Bonus-malus tables: the relativity earned by so many claims in so many years."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ratemix._data.limits import MAX_EXPOSURE, MIN_EXPOSURE
from ratemix._posterior.history import single_risks
from ratemix._posterior.interface import Posterior
from ratemix._rating.premiums import new_rates
from ratemix._utils.arguments import number_between, whole_number
from ratemix._utils.arrays import Floats
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table
from ratemix._utils.text import align, html_table

MAX_YEARS = 200
MAX_CLASSES = 1000
_LEAST_TAIL = 1e-280  # below this the last class is rated as its lowest number of claims

# From the totals of claims and the exposure after each year, to what `claim_classes` returns.
Classes = Callable[[Floats, Floats], Floats]


class BonusMalus(Table):
    """A `Table` of ``years, claims, probability, relativity`` that prints as a grid."""

    def __repr__(self) -> str:
        grid = self._grid()
        if not grid:
            return super().__repr__()
        return f"Relativity by years and total claims\n{align(grid, [False] * len(grid))}"

    def _repr_html_(self) -> str:
        grid = self._grid()
        caption = "Relativity by years and total claims"
        return html_table(grid, caption) if grid else super()._repr_html_()

    def _grid(self) -> list[list[str]]:
        """Columns of cells; none if the table was changed so that it is no longer a grid."""
        if list(self) != ["years", "claims", "probability", "relativity"]:
            return []
        years, claims = np.unique(self["years"]), np.unique(self["claims"])
        if not np.array_equal(self["claims"], np.tile(claims, len(years))):
            return []
        headings = [*map(str, claims[:-1]), f"{claims[-1]}+"]
        columns = np.reshape(self["relativity"], (len(years), -1)).T
        return [["years", *map(str, years)]] + [
            [heading, *(f"{value:.3f}" for value in column)]
            for heading, column in zip(headings, columns, strict=True)
        ]


@ignoring_underflow()
def bonus_malus(classes: Classes, years: Any, claims: Any, exposure: Any) -> BonusMalus:
    """The table for 1 to `years` years, and 0 to "`claims` or more" claims."""
    years = np.arange(1, whole_number("years", years, 1, MAX_YEARS) + 1)
    claims = np.arange(whole_number("claims", claims, 1, MAX_CLASSES) + 1)
    elapsed = years * number_between("exposure", exposure, MIN_EXPOSURE, MAX_EXPOSURE)
    probability, rate = classes(claims.astype(float), elapsed)
    # For one fit this divisor is the collective rate. For a blend it is close to that.
    relativity = rate / (probability * rate).sum(axis=1, keepdims=True)
    return BonusMalus(
        {
            "years": np.repeat(years, len(claims)),
            "claims": np.tile(claims, len(years)),
            "probability": probability.ravel(),
            "relativity": relativity.ravel(),
        }
    )


def claim_classes(posterior: Posterior, claims: Floats, elapsed: Floats) -> Floats:
    """The probability and the rate of each total of claims, shape (2, years, classes)."""
    histories = single_risks(np.tile(claims, len(elapsed)), np.repeat(elapsed, len(claims)))
    rate = new_rates([(1.0, posterior)], histories)[0].reshape(len(elapsed), -1)
    probability = np.empty(rate.shape)
    mixing = posterior.mean_mixing()
    biased = mixing.size_biased()
    for year, exposure in enumerate(elapsed):
        probability[year, :-1] = [mixing.pmf(count, exposure) for count in claims[:-1]]
        probability[year, -1] = tail = mixing.at_least(claims[-1], exposure)
        if tail > _LEAST_TAIL:
            # E[rate | tail] = E[rate] P(tail under the size-biased law) / P(tail).
            mean = posterior.collective * (biased.at_least(claims[-1], exposure) / tail)
            rate[year, -1] = max(mean, rate[year, -1])
    return np.array([probability, rate])
