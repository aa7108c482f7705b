"""The periods, the design and the effects that a fit gave its portfolio, as a record and back."""

import numpy as np

from ratemix._data.periods import Calendar
from ratemix._data.portfolio import Portfolio
from ratemix._design.book import Book
from ratemix._models.effects import Effect, Levels, Linear, Smooth
from ratemix._storage.archive import DamagedError, Record
from ratemix._storage.design_records import (
    calendar_record,
    design_record,
    restored_calendar,
    restored_design,
)

_EFFECTS: dict[str, type[Effect]] = {"levels": Levels, "linear": Linear, "smooth": Smooth}


def book_record(book: Book) -> Record:
    """All but the portfolio."""
    return {
        "calendar": book.calendar and calendar_record(book.calendar),
        "design": book.design and design_record(book.design),
        "effects": [
            {"factor": name, "kind": type(effect).__name__.lower(), "arguments": vars(effect)}
            for name, effect in book.effects.items()
        ],
    }


def restored_book(record: Record, portfolio: Portfolio) -> Book:
    """A fit of format 1 has none of these."""
    calendar, design = record.get("calendar"), record.get("design")
    effects = {
        str(each["factor"]): _EFFECTS[each["kind"]](**each["arguments"])
        for each in record.get("effects", ())
    }
    book = Book(
        portfolio,
        restored_calendar(calendar) if calendar else None,
        restored_design(design) if design else None,
        effects,
    )
    has_factors = set(book.factor_names) == set(portfolio._factor_names)
    if not has_factors or (book.calendar and not _is_same(book.calendar, portfolio._calendar)):
        raise DamagedError("its factors or periods are not those of its rows")
    return book


def check_design_holds_rows(book: Book) -> None:
    """Refuse a saved design that lacks a fitted row's level or period, which the sampler reads."""
    if book.design is None or (rows := book.histories.observations) is None:
        return
    for term, places in zip(book.design.terms, book.design.encode(rows).index, strict=True):
        if places.max() >= len(term.points):
            raise DamagedError(f"the saved fit has been altered: {term.name!r} lacks a level")


def _is_same(saved: Calendar, own: Calendar | None) -> bool:
    return own is not None and np.array_equal(saved.steps, own.steps)
