"""All that the summary, figures, the report and ArviZ read of a fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

from ratemix._data.portfolio import Portfolio
from ratemix._design.book import Book
from ratemix._diagnostics.diagnostics import Diagnostics
from ratemix._diagnostics.monitored_draws import MonitoredDraws
from ratemix._evaluation.goodness_of_fit import GoodnessOfFit
from ratemix._sampling.run_options import Options
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.table import Table


class Fitted(Protocol):
    """The public members of a fit that output uses."""

    @property
    def portfolio(self) -> Portfolio: ...
    @property
    def model(self) -> object: ...
    @property
    def collective(self) -> float: ...
    def premiums(self, *, level: float | None = ...) -> Table: ...
    def parameters(self, level: float = ...) -> Table: ...
    def tariff(self, level: float = ...) -> Table: ...
    def bonus_malus(self, years: int, claims: int, *, exposure: float) -> Table: ...
    def goodness_of_fit(self) -> GoodnessOfFit: ...
    def diagnostics(self) -> Diagnostics: ...
    def doubts(self) -> dict[str, str]: ...


@dataclass(frozen=True)
class NumberedClasses:
    """The classes given the likeliest k. Unlike the fit's own methods, these never warn."""

    components: Callable[[], Table]
    allocation: Callable[[], Floats]


@dataclass(frozen=True, eq=False)
class FitView:
    """A fit, with what output needs of it that is not public. The fit itself makes this."""

    fit: Fitted
    book: Book
    options: Options
    monitored: MonitoredDraws
    classes: NumberedClasses | None
    parameter_draws: Callable[[], Mapping[str, Floats]]  # each of shape (chains, draws)
    coefficient_draws: Callable[[], Floats]  # shape (all draws that keep the tariff, coefficients)
    log_likelihoods: Callable[[Integers], Floats]  # in those draws, shape (draws, entries)
    mixing_cdf: Callable[[Floats], Floats]  # at some rates, shape (some draws, rates)
    path: Callable[[int, float], Table]  # of an entry, at a level, as `risk_path` gives it

    @property
    def stride(self) -> int:
        """The tariff, and so each risk's log-likelihood, is kept in every so many draws."""
        return 1 if self.monitored.run is None else self.monitored.run.draws.stride


@dataclass(frozen=True, eq=False)
class Rivalry:
    """A fit against the Gamma-Poisson fit of its data, and their blend."""

    comparison: Table  # the fit's row, then the rival's
    blended: Callable[[Integers], Floats]  # some entries' rates and 95% intervals, (3, entries)
