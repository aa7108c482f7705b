"""The periods, the design and the effects that a fit gave its portfolio, as a record and back."""

from ratemix._data.portfolio import Portfolio
from ratemix._design.book import Book
from ratemix._models.effects import Effect, Levels, Linear, Smooth
from ratemix._storage.archive import Record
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
    return Book(
        portfolio,
        restored_calendar(calendar) if calendar else None,
        restored_design(design) if design else None,
        effects,
    )
