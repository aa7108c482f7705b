"""All that figures, the report and ArviZ read of a fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

from ratemix._data.portfolio import Portfolio
from ratemix._diagnostics.diagnostics import Diagnostics
from ratemix._diagnostics.monitored_draws import MonitoredDraws
from ratemix._evaluation.goodness_of_fit import GoodnessOfFit
from ratemix._sampling.run_options import Options
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.table import Table


class Fitted(Protocol):
    """The public members of a fit that output uses.

    A fit whose classes are numbered also has `components` and `allocation`.
    """

    @property
    def portfolio(self) -> Portfolio: ...
    @property
    def model(self) -> object: ...
    @property
    def collective(self) -> float: ...
    def premiums(self, *, level: float | None = ...) -> Table: ...
    def bonus_malus(self, years: int, claims: int, *, exposure: float) -> Table: ...
    def goodness_of_fit(self) -> GoodnessOfFit: ...
    def diagnostics(self) -> Diagnostics: ...


@dataclass(frozen=True, eq=False)
class FitView:
    """A fit, with what output needs of it that is not public. The fit itself makes this."""

    fit: Fitted
    options: Options
    monitored: MonitoredDraws
    parameter_draws: Callable[[], Mapping[str, Floats]]  # each of shape (chains, draws)
    log_likelihoods: Callable[[Integers], Floats]  # of some entries, shape (all draws, entries)
    mixing_cdf: Callable[[Floats], Floats]  # at some rates, shape (some draws, rates)
