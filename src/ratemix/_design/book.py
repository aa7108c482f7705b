"""A portfolio as one fit sees it: with the periods and the tariff that its model uses."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from ratemix._data.histories import DistinctHistories, Histories, distinct_histories
from ratemix._data.periods import Calendar
from ratemix._data.portfolio import Portfolio
from ratemix._design.design import Design
from ratemix._design.tariff_totals import TariffTotals, tariff_totals
from ratemix._design.term_builders import fitted_design
from ratemix._models.effects import Effect


@dataclass(frozen=True, eq=False)
class Book:
    portfolio: Portfolio
    calendar: Calendar | None = None  # None unless the model has drift or a trend
    design: Design | None = None  # None without factors and trend
    effects: Mapping[str, Effect] = field(default_factory=dict)  # as the user gave them

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, each.name) for each in fields(self))

    @property
    def has_trend(self) -> bool:
        return self.design is not None and self.design.trend_steps is not None

    @property
    def factor_names(self) -> tuple[str, ...]:
        return () if self.design is None else self.design.factor_names

    @property
    def is_plain(self) -> bool:
        """Whether a history counts only through its total claims and exposure."""
        return self.calendar is None and self.design is None and not self.portfolio._has_ranges

    def label(self, model: object) -> str:
        """The model with any terms of its tariff, to tell it from others of the same data."""
        design = self.design or Design(())
        names = [design.terms[place].name for place in design.display_order]
        return repr(model) + (f" with {', '.join(names)}" if names else "")

    @cached_property
    def histories(self) -> Histories:
        """One for each entry."""
        return self.portfolio._histories(periods=self.calendar is not None)

    @cached_property
    def distinct(self) -> DistinctHistories:
        """The different totals of the entries."""
        portfolio = self.portfolio
        return distinct_histories(
            portfolio.counts, portfolio.exposure, portfolio._rows.multiplicity
        )

    @cached_property
    def totals(self) -> TariffTotals:
        return () if self.design is None else tariff_totals(self.design, self.histories)


def book_of(portfolio: Portfolio, effects: Mapping[str, Effect], trend: bool, drift: bool) -> Book:
    """The book for a model with or without a trend and drift."""
    if not (portfolio._factor_names or effects or trend or drift):
        return Book(portfolio)
    histories = portfolio._histories(periods=trend or drift)
    calendar, design = portfolio._calendar if trend or drift else None, None
    if portfolio._factor_names or effects or trend:
        design = fitted_design(histories, effects, calendar if trend else None)
    book = Book(portfolio, calendar, design, effects)
    vars(book)["histories"] = histories
    return book
