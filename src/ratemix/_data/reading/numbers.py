"""A column's numbers, with its decimal mark decided from evidence and never guessed."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ratemix._arrays import Floats
from ratemix._data.files.grid import Cells, Grid
from ratemix._data.headings import Meaning, meaning_of
from ratemix._data.limits import MAX_CELL_BYTES
from ratemix._data.numerals import MISSING, PlainNumerals, plain_numerals, readings
from ratemix._data.options import ReadOptions
from ratemix._data.origin import option, show

_MARK_NAMES = {".": "point", ",": "comma"}
_OPEN_CLASS = re.compile(
    r"(?P<from>\d+) ?(?:\+|plus|(?:or|and|&) (?:more|over|above|up)"
    r"|(?:und|oder) mehr|(?:et|ou) plus)"
    r"|(?:>=|≥) ?(?P<least>\d+)|(?:>|over|more than) ?(?P<above>\d+)",
    re.IGNORECASE,
)


class Numbers(NamedTuple):
    values: Floats
    notes: list[str]


def numbers_in(grid: Grid, column: int, argument: str, options: ReadOptions) -> Numbers:
    """The values of the column that serves as this argument."""
    cells = grid.cells(column)
    if cells.dtype.kind not in "SO":
        return Numbers(cells.astype(np.float64), [])
    if cells.dtype.kind == "O":
        # Stand in for the typed numbers with a numeral that says nothing about the notation.
        is_text = np.array([isinstance(cell, str) for cell in cells])
        typed = cells[~is_text].astype(np.float64)
        texts = [text.encode()[:MAX_CELL_BYTES] for text in np.where(is_text, cells, "0")]
        numbers = _parse(np.array(texts), grid, column, argument, options)
        numbers.values[~is_text] = typed
        return numbers
    return _parse(cells, grid, column, argument, options)


def _parse(cells: Cells, grid: Grid, column: int, argument: str, options: ReadOptions) -> Numbers:
    plain = plain_numerals(cells)
    if _are_beyond_doubt(plain, options):
        return Numbers(plain.values, [])

    # Each row's value under each decimal mark; NaN where that mark makes no sense of it.
    under = {}
    for mark in _MARK_NAMES:
        under[mark] = plain.values.copy()
        is_other = (plain.marks != 0) & (plain.marks != ord(mark))
        under[mark][is_other] = np.nan
        thousands = np.flatnonzero(is_other & plain.may_be_thousands)
        under[mark][thousands] = np.rint(plain.values[thousands] * 1000)

    notes = []
    known: dict[bytes, dict[str, float]] = {}
    for row in np.flatnonzero(~plain.is_plain).tolist():
        cell = cells[row]
        if cell not in known:
            text = cell.decode(errors="replace")
            known[cell] = readings(text)
            if not known[cell]:
                minimum = _open_class(text, grid, column, row, argument, options)
                known[cell] = dict.fromkeys(_MARK_NAMES, minimum)
                notes.append(f"Took the open class {show(text)} as {minimum:.0f}.")
        for mark in _MARK_NAMES:
            under[mark][row] = known[cell].get(mark, np.nan)

    mark = options.decimal or _decimal_mark(under, grid, column, argument)
    is_unread = np.isnan(under[mark])
    if is_unread.any():
        problem = (
            f"is not a number with a decimal {_MARK_NAMES[mark]}; see {option('decimal', 'MARK')}"
        )
        raise grid.error(column, int(np.argmax(is_unread)), problem)
    is_thousands = under[mark] > under["," if mark == "." else "."]
    if is_thousands.any():
        row = int(np.argmax(is_thousands))
        notes.append(f"Took {show(cells[row])} as {under[mark][row]:.0f}.")
    return Numbers(under[mark], notes)


def _are_beyond_doubt(plain: PlainNumerals, options: ReadOptions) -> bool:
    """The common case: no mark at all, or one mark that some cell shows to be the decimal one."""
    if not plain.is_plain.all():
        return False
    mark = int(plain.marks.max())
    if mark == 0:
        return True
    has_mark = plain.marks == mark
    is_only_mark = np.count_nonzero(has_mark) == np.count_nonzero(plain.marks)
    is_decimal = (has_mark & ~plain.may_be_thousands).any()
    return bool(is_only_mark and is_decimal and options.decimal in (None, chr(mark)))


def _open_class(
    text: str, grid: Grid, column: int, row: int, argument: str, options: ReadOptions
) -> float:
    """The least count in a class such as 6+. Any other text is an error."""
    match = _OPEN_CLASS.fullmatch(text) if argument == "counts" else None
    if match is None:
        is_missing = text.strip().casefold() in MISSING
        problem = (
            "is a missing value; fill it in or remove the row" if is_missing else "is not a number"
        )
        raise grid.error(column, row, problem)
    minimum = float(match["from"] or match["least"] or int(match["above"]) + 1)
    if options.open_class is None:
        raise grid.error(
            column,
            row,
            f"is an open class. Give the real counts, or take it as {minimum:.0f}, which "
            f"understates the claims, with {option('open_class', 'minimum')}",
        )
    return minimum


def _decimal_mark(under: dict[str, Floats], grid: Grid, column: int, argument: str) -> str:
    needs_comma, needs_point = np.isnan(under["."]), np.isnan(under[","])
    if needs_comma.any() and needs_point.any():
        first, second = sorted([int(np.argmax(needs_comma)), int(np.argmax(needs_point))])
        problem = f"has another decimal mark than {grid.place(first)}; write them all one way"
        raise grid.error(column, second, problem)
    if needs_comma.any():
        return ","
    is_ambiguous = under["."] != under[","]
    if needs_point.any() or not is_ambiguous.any():
        return "."

    row = int(np.argmax(is_ambiguous))
    as_decimal, as_thousands = sorted(under, key=lambda mark: under[mark][row])
    if grid.delimiter == "," and as_decimal == ".":
        return "."
    elsewhere = _marks_elsewhere(grid, column)
    if len(elsewhere) == 1:
        return next(iter(elsewhere))
    # Among whole numbers written without decimals, 1,234 can only be a thousand and more.
    if argument != "exposure" and not is_ambiguous.all() and (under[as_decimal] % 1).any():
        return as_thousands
    raise grid.error(
        column,
        row,
        f"may be {under[as_decimal][row]:g} or {under[as_thousands][row]:.0f}, and nothing else "
        "in the file tells which. Name the decimal mark with decimal='.' or ',' (--decimal . or ,)",
    )


def _marks_elsewhere(grid: Grid, column: int) -> Collection[str]:
    """The decimal marks that the other columns of numbers show beyond doubt."""
    if grid.delimiter is None:
        return ()  # typed numbers have no mark of their own
    marks: set[str] = set()
    for other, heading in enumerate(grid.headings):
        is_code = meaning_of(heading) in (Meaning.ID, Meaning.GROUP, Meaning.PERIOD)
        if other != column and not is_code:
            sample = [readings(text) for text in grid.sample(other)]
            if all(sample):
                marks.update(mark for values in sample if len(values) == 1 for mark in values)
    return marks
