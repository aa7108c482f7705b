"""The column of periods: whole numbers, dates, text with the year first, or ordered levels."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratemix._data.origin import Origin, option
from ratemix._data.periods import Periods, checked_periods
from ratemix._reader.dates import read_dates, serial_dates
from ratemix._reader.formats.grid import Grid
from ratemix._reader.headings import Meaning, meaning_of
from ratemix._reader.notation import MISSING, Notation, read_numeral
from ratemix._reader.table.columns import Columns
from ratemix._reader.table.label_columns import categories_in

# More are the moments of single events, and would only slow the reading down.
_MOST_UNASKED_PERIODS = 10_000
_DATE_HEADING = re.compile("date|datum", re.IGNORECASE)
_YEAR_LAST = re.compile(r"([QHSTW] ?\d\d?)[-/ ]*(\d{4})", re.IGNORECASE)
_PART_OF_YEAR = re.compile(r"(\d{4})[-/ ]*([QHSTW]) ?(\d\d?)", re.IGNORECASE)
_YEAR_AFTER_PREFIX = re.compile(r"(?:FY|CY|AY|UY|PY) ?(?=\d{4})", re.IGNORECASE)


class PeriodColumn(NamedTuple):
    """The periods and their column, or the reason why a usual heading gave none."""

    column: int | None = None
    periods: Periods | None = None
    notes: tuple[str, ...] = ()
    fault: str | None = None


def period_candidates(columns: Columns) -> list[int]:
    """The column that was named for the periods, or else those with a usual heading."""
    if (named := columns.named_period()) is not None:
        return [named]
    if columns.options.periods is False:
        return []
    taken = [columns.chosen.get(name) for name in ("counts", "exposure", "multiplicity", "ids")]
    headings = enumerate(columns.grid.headings)
    return [c for c, title in headings if meaning_of(title) is Meaning.PERIOD and c not in taken]


def read_periods(grid: Grid, columns: Columns, candidates: list[int]) -> PeriodColumn:
    """The periods, or their fault. The fault is raised if the user named the column."""
    if not candidates:
        return PeriodColumn()
    is_asked = "periods" in columns.chosen
    try:
        column = columns.only(candidates, "periods")
        if columns.named_period() is None:
            _refuse_very_many(grid, column)
        return PeriodColumn(column, *_periods_in(grid, column))
    except ValueError as error:
        if is_asked:
            raise
        return PeriodColumn(fault=str(error))


def _refuse_very_many(grid: Grid, column: int) -> None:
    """Refuse too many different values, judging by evenly spaced rows."""

    def distinct_among(rows: int) -> int:
        return len(set(grid.cells(column, slice(0, None, len(grid.rows) // rows + 1)).tolist()))

    may_have_many = len(grid.rows) > _MOST_UNASKED_PERIODS and distinct_among(200) > 50
    if may_have_many and distinct_among(4 * _MOST_UNASKED_PERIODS) > _MOST_UNASKED_PERIODS:
        raise ValueError(
            f"{grid.describe(column)} has over {_MOST_UNASKED_PERIODS:,} different values. If they "
            f"are the periods, say so with {option('periods', grid.title(column))}"
        )


def _periods_in(grid: Grid, column: int) -> tuple[Periods, tuple[str, ...]]:
    found = categories_in(grid, column)
    if (row := found.first_row([text.casefold() in MISSING for text in found.labels])) is not None:
        raise grid.error(column, row, "is a missing period; fill it in or remove the row")
    if found.is_ordered:
        return Periods("ordered labels", np.array(found.labels), found.codes), ()
    used = np.flatnonzero(np.bincount(found.codes))  # a categorical may list more
    texts, codes = [found.labels[code] for code in used], found.codes
    if len(used) < len(found.labels):
        codes = np.searchsorted(used, codes)
    try:
        dates = read_dates(texts)
    except ValueError as error:
        raise ValueError(f"{grid.describe(column)}: {error}") from None
    if dates is None and _DATE_HEADING.search(grid.headings[column]):
        dates = serial_dates(texts)
    values, notes = dates or (_numbers_or_text(texts), [])

    def place(label: int) -> str:
        return grid.place(int(np.argmax(codes == label)))

    distinct = checked_periods(values, Origin({"periods": grid.describe(column)}, place))
    return distinct.take(codes), tuple(notes)


def _numbers_or_text(texts: list[str]) -> NDArray[Any]:
    """The texts as an array of numbers if they all are such, or else with the year put first."""
    texts = [_YEAR_AFTER_PREFIX.sub("", _YEAR_LAST.sub(r"\2\1", text)) for text in texts]
    numerals = [read_numeral(text) for text in texts]
    if any(each.notation == Notation.UNREAD for each in numerals):
        parts = [_PART_OF_YEAR.fullmatch(text) for text in texts]
        texts = ["".join(p.groups()).upper() if p else t for p, t in zip(parts, texts, strict=True)]
        return np.array(texts)
    # Periods are whole, so 2,024 is a year that a spreadsheet has set off.
    in_doubt = (Notation.POINT_OR_THOUSANDS, Notation.COMMA_OR_THOUSANDS)
    is_grouped = any(each.notation in in_doubt and each.value % 1 for each in numerals)
    return np.array(
        [round(v * 1000) if is_grouped and kind in in_doubt else v for v, kind in numerals]
    )
