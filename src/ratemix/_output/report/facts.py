"""What the report's sections draw on, each worked out once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratemix._evaluation.goodness_of_fit import GoodnessOfFit
from ratemix._output.figures.chains import Series
from ratemix._output.fit_view import Fitted, FitView, Rivalry
from ratemix._output.tariff_terms import TariffTerm, tariff_terms
from ratemix._output.wording import per_units, rounded
from ratemix._posterior.classes import k_shares
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.table import Table


@dataclass(frozen=True)
class Facts:
    """A fit, and how its report shows it."""

    view: FitView
    per: float  # rates are shown in claims per so many units of exposure
    rates_of: Callable[[Integers], Floats]  # some entries' rates and 95% intervals, (3, entries)
    rivalry: Rivalry | None  # None if there is nothing to compare with

    @property
    def fit(self) -> Fitted:
        return self.view.fit

    @cached_property
    def premiums(self) -> Table:
        """Every entry's, without intervals."""
        return self.fit.premiums(level=None)

    @cached_property
    def terms(self) -> list[TariffTerm]:
        return tariff_terms(self.view.book.design, self.fit.tariff())

    @cached_property
    def goodness(self) -> GoodnessOfFit:
        return self.fit.goodness_of_fit()

    @cached_property
    def components(self) -> Table | None:
        """The table of classes given the likeliest k; None for a model without numbered classes."""
        return None if self.view.classes is None else self.view.classes.components()

    @cached_property
    def k_probability(self) -> Floats | None:
        """P(k) for k = 1, 2, ...; None for a model that has no k."""
        k = self.view.monitored.k
        return None if k is None else k_shares(k)

    @property
    def k_series(self) -> list[Series]:
        """The draws of k as its figures take them."""
        return [] if self.view.monitored.k is None else [Series("", self.view.monitored.k)]

    @cached_property
    def by_relativity(self) -> Integers:
        """The entries that hold a risk, from the lowest relativity to the highest."""
        order = np.argsort(self.premiums["relativity"], kind="stable")
        return order[self.fit.portfolio.multiplicity[order] > 0]

    def rate(self, rate: float) -> str:
        """A rate with its unit, in words."""
        return f"{rounded(rate * self.per)} claims {per_units(self.per)} of exposure"

    def observed(self, claims: float, exposure: float) -> str:
        """An observed rate as a table's cell."""
        return rounded(self.per * claims / exposure) if exposure else "-"
