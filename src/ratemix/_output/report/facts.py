"""What the report's sections draw on, each worked out once."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratemix._evaluation.goodness_of_fit import GoodnessOfFit
from ratemix._output.figures import Plots
from ratemix._output.fit_view import Fitted, FitView
from ratemix._posterior.classes import k_shares
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.table import Table


@dataclass(frozen=True)
class Facts:
    """A fit, with the Gamma-Poisson fit and their comparison unless it is that fit itself."""

    view: FitView
    plot: Plots
    rival: Fitted | None
    comparison: Table | None  # the fit's row, then the rival's

    @property
    def fit(self) -> Fitted:
        return self.view.fit

    @cached_property
    def premiums(self) -> Table:
        return self.fit.premiums()

    @cached_property
    def goodness(self) -> GoodnessOfFit:
        return self.fit.goodness_of_fit()

    @cached_property
    def components(self) -> Table | None:
        """The table of classes given the likeliest k; None for a model without numbered classes."""
        return self.fit.components() if hasattr(self.fit, "components") else None

    @cached_property
    def k_probability(self) -> Floats | None:
        """P(k) for k = 1, 2, ...; None for a model that has no k."""
        k = self.view.monitored.k
        return None if k is None else k_shares(k)

    @cached_property
    def by_premium(self) -> Integers:
        """The entries that hold a risk, from the lowest premium to the highest."""
        order = np.argsort(self.premiums["rate"], kind="stable")
        return order[self.fit.portfolio.multiplicity[order] > 0]


def rounded(value: float, digits: int = 3) -> str:
    """A number as text with so many significant digits, without an exponent where it can be."""
    if not 1e-7 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def multiple(relativity: float) -> str:
    """A relativity as text: two decimals, or two significant digits if it is extreme."""
    return f"{relativity:.2f}" if 0.01 <= relativity < 10 else rounded(relativity, 2)


def percent(share: float) -> str:
    """A share as a percentage, which is never rounded to 0% or 100%."""
    if share < 0.001:
        return "under 0.1%"
    if share > 0.999:
        return "over 99.9%"
    return f"{share:.0%}" if 0.095 <= share < 0.99 else f"{share:.1%}"
