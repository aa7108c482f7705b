"""Bonus-malus tables: the relativity earned by so many claims in so many years."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from ratemix._data.limits import MAX_EXPOSURE, MIN_EXPOSURE
from ratemix._numerics import negative_binomial, poisson
from ratemix._posterior.draw_posterior import FEWEST_DRAWS, DrawPosterior
from ratemix._posterior.history import single_risks
from ratemix._posterior.interface import Posterior
from ratemix._posterior.rate_distributions import Gammas, Parametric, Points
from ratemix._rating.class_draws import ClassDraws, class_draws
from ratemix._rating.drift_series import drifting_totals
from ratemix._rating.premiums import new_rates
from ratemix._utils.arguments import number_between, whole_number
from ratemix._utils.arrays import Floats
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table
from ratemix._utils.text import align, html_table

MAX_YEARS = 200
MAX_CLASSES = 1000
_LEAST_TAIL = 1e-280  # below this the last class is rated as its lowest number of claims
_MOST_DRIFTING_CLAIMS = 100
_MOST_DRIFTING_CELLS = 2000  # the work grows as their square
_WORK = 2e6  # cells times classes of draws
_PRODUCTS_PER_CELL = 60  # a power series makes so many in the time of one cell without drift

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
    for year, exposure in enumerate(elapsed):
        probability[year, :-1] = [mixing.pmf(count, exposure) for count in claims[:-1]]
        last = _open_class(mixing, claims[-1], exposure, rate[year, -1])
        probability[year, -1], rate[year, -1] = last
    return np.array([probability, rate])


def claim_classes_of_draws(posterior: DrawPosterior, claims: Floats, elapsed: Floats) -> Floats:
    """`claim_classes` for any model, for a risk that the tariff leaves as it is."""
    work = cells = len(claims) * len(elapsed)
    if posterior.drifts:
        if claims[-1] > _MOST_DRIFTING_CLAIMS or cells > _MOST_DRIFTING_CELLS:
            raise ValueError(
                f"with drift, a bonus-malus table has at most {_MOST_DRIFTING_CLAIMS} claims and "
                f"{_MOST_DRIFTING_CELLS:,} cells; ask for fewer years or claims"
            )
        work += 3 * cells**2 // _PRODUCTS_PER_CELL
    size = max(int(_WORK / (work * posterior.draws.sizes.mean())), FEWEST_DRAWS)
    classes = class_draws(posterior, size).pooled()
    if posterior.drifts:
        logs, rates = drifting_totals(classes, len(claims) - 1, len(elapsed), elapsed[0])
        return _over_classes(classes, logs, rates)
    return np.stack([_steady_year(classes, claims, each) for each in elapsed], axis=1)


def _steady_year(classes: ClassDraws, claims: Floats, exposure: float) -> Floats:
    """The probability and the rate of each total of claims, for rates that do not drift."""
    counts, mean, shape = claims[:, None], classes.rate * exposure, classes.shape
    mixing: Parametric
    if shape is None:
        mixing = Points(classes.rate, classes.weight)
        logs, rates = poisson.log_pmf(counts, mean), classes.rate
    else:
        mixing = Gammas(shape, shape / classes.rate, classes.weight)
        logs = negative_binomial.log_pmf(counts, shape, mean)
        rates = classes.rate * (shape + counts) / (shape + mean)
    probability, rate = _over_classes(classes, logs, rates)
    probability[-1], rate[-1] = _open_class(mixing, claims[-1], exposure, rate[-1])
    return np.array([probability, rate])


def _over_classes(classes: ClassDraws, logs: Floats, rates: Floats) -> Floats:
    """Each cell's probability and rate, from its log probability and its rate in each class."""
    logs = logs + np.log(classes.weight)
    rate = (scipy.special.softmax(logs, axis=-1) * rates).sum(axis=-1)
    return np.array([np.exp(logs).sum(axis=-1), rate])


def _open_class(
    mixing: Parametric, claims: float, exposure: float, lowest_rate: float
) -> tuple[float, float]:
    """The probability and the rate of so many claims or more."""
    tail = float(mixing.at_least(claims, exposure))
    if tail <= _LEAST_TAIL:
        return tail, lowest_rate
    # E[rate | tail] = E[rate] P(tail under the size-biased law) / P(tail).
    biased = float(mixing.size_biased().at_least(claims, exposure))
    return tail, max(mixing.moments()[0] * (biased / tail), lowest_rate)
