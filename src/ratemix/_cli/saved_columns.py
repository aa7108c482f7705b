"""How `ratemix rate` reads a file so that it suits a saved fit."""

import ast
import re
from dataclasses import replace
from typing import Any

from ratemix._data.portfolio import Portfolio
from ratemix._reader.headings import Meaning, meaning_of
from ratemix._reader.read_options import ReadOptions

# The reader's account of a file is the only record of which columns it took.
_PERIODS_FROM = re.compile(r"""periods from ('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""")
_NO_EXPOSURE = ", an exposure of 1 each."


def options_for(saved: Any, given: ReadOptions) -> ReadOptions:
    """The given options, with the factors, levels and periods of what `load` gave added."""
    books = [fit._book for fit in getattr(saved, "fits", [saved])]
    terms = [term for book in books if book.design is not None for term in book.design.terms]
    levels = [term.name for term in terms if term.kind == "levels"]
    periods = given.periods
    if periods is None and any(book.calendar is not None for book in books):
        periods = _unusual_period_heading(books[0].portfolio)
    return replace(
        given,
        factors=[*saved._factor_names, *(given.factors or ())],
        levels=[*levels, *(given.levels or ())],
        periods=periods,
    )


def lacks_exposure(histories: Portfolio) -> bool:
    """Whether the file that these were read from had no column of exposures."""
    return _NO_EXPOSURE in (histories._source or "")


def _unusual_period_heading(fitted: Portfolio) -> str | None:
    """The heading of the fitted periods; None if the reader would find it unasked."""
    found = _PERIODS_FROM.search(fitted._source or "")
    heading = found and ast.literal_eval(found[1])
    return heading if heading and meaning_of(heading) is not Meaning.PERIOD else None
