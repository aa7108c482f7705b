"""What is left of a fit when its data are taken away."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ratemix._data.periods import Calendar
from ratemix._design.design import Design
from ratemix._design.tariff_totals import TariffTotals, tariff_totals
from ratemix._models.model import Model
from ratemix._posterior.data_free import few_draws, few_points
from ratemix._posterior.draw_posterior import DrawPosterior
from ratemix._posterior.gamma.state import GammaState
from ratemix._posterior.interface import Posterior
from ratemix._posterior.rate_distributions import Points
from ratemix._rating.balance import Balance
from ratemix._sampling.draws import Draws
from ratemix._utils.arrays import Floats
from ratemix._utils.silence import ignoring_underflow


class MeanMixing(NamedTuple):
    """The distribution of a new risk's rate under point classes, and how far they reach."""

    points: Points
    reach: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Extract:
    """All that prices new histories. No part of it has a value for each risk."""

    kind: str  # what a saved file calls the model's class
    model: Model
    calendar: Calendar | None
    design: Design | None
    totals: TariffTotals  # with `WITHHELD` for the claims of a single risk
    draws: Draws
    least_counts: Floats  # the fit's tiers of draws, above the rows that `DrawPosterior` has
    exact: MeanMixing | GammaState | None  # what prices totals better than the draws, if anything
    balance: Balance
    exposure_range: tuple[float, float] | None  # rounded outwards; None if it spans 1


@ignoring_underflow()
def extract_of(
    kind: str,
    model: Model,
    posterior: DrawPosterior,
    exact: Posterior | GammaState | None,
    balance: Balance,
    exposure_range: tuple[float, float] | None,
) -> Extract:
    """`exact` is the grid or the point classes of a fit that prices a history by its totals."""
    book, design = posterior.book, posterior.book.design
    kept: MeanMixing | GammaState | None
    if isinstance(exact, Posterior):
        mixing = exact.mean_mixing()
        assert isinstance(mixing, Points)
        kept = MeanMixing(few_points(mixing), exact.reach)
    else:
        kept = exact
    return Extract(
        kind,
        model,
        book.calendar,
        design,
        () if design is None else tariff_totals(design, book.histories, withholds=True),
        few_draws(posterior.draws),
        np.vstack([posterior.tiers, posterior.least_counts]),
        kept,
        balance.on_grid(),
        exposure_range and _rounded_outwards(*exposure_range),
    )


def _rounded_outwards(low: float, high: float) -> tuple[float, float]:
    """To one digit, so that the ends are no risk's own exposure."""
    below, above = (10.0 ** math.floor(math.log10(end)) for end in (low, high))
    return math.floor(low / below) * below, math.ceil(high / above) * above
