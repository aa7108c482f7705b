"""A column's numbers, with its decimal mark decided from evidence and never guessed."""

import re
from typing import NamedTuple

import numpy as np

from ratemix._core.numerals import parse_numerals
from ratemix._data.count_ranges import count_range
from ratemix._data.label_groups import byte_rows
from ratemix._data.limits import MAX_CELL_BYTES
from ratemix._data.origin import listed, option, show
from ratemix._reader.dates import is_date
from ratemix._reader.formats.grid import Cells, Grid, cell_text
from ratemix._reader.headings import LABELS, meaning_of
from ratemix._reader.notation import MISSING, Notation, Numeral, read_numeral
from ratemix._reader.read_options import ReadOptions
from ratemix._utils.arrays import Bytes, Floats

_ROWS_PER_BLOCK = 1 << 15  # their text stays in the cache, and its memory is used again
_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}
_NEEDS = {".": int(Notation.POINT), ",": int(Notation.COMMA)}
_IN_DOUBT = {".": int(Notation.POINT_OR_THOUSANDS), ",": int(Notation.COMMA_OR_THOUSANDS)}
_MONTH = re.compile(r"[01]?\d\.(?:19|20)\d\d|(?:19|20)\d\d\.[01]\d")


class Numbers(NamedTuple):
    values: Floats
    notes: list[str]
    highest: Floats | None = None  # of each range of counts, and 0 for a plain count


def numbers_in(grid: Grid, column: int, argument: str, options: ReadOptions) -> Numbers:
    """The values of the column that serves as this argument."""
    size = len(grid.rows)
    values, notations = np.empty(size), np.empty(size, np.uint8)
    notes: list[str] = []
    unusual: dict[bytes | str, Numeral] = {}
    ranges: dict[bytes | str, tuple[float, float]] = {}
    highest = np.zeros(size if argument == "counts" and options.open_class == "range" else 0)
    for start in range(0, size, _ROWS_PER_BLOCK):
        block = slice(start, start + _ROWS_PER_BLOCK)
        cells = grid.cells(column, block)
        _parse(cells, values[block], notations[block])
        for row in (start + np.flatnonzero(notations[block] == Notation.UNREAD.value)).tolist():
            if (cell := cells[row - start]) not in unusual:
                text = cell_text(cell)
                unusual[cell] = read_numeral(text)
                if unusual[cell].notation == Notation.UNREAD:
                    ranges[cell] = _range(text, grid, column, row, argument, options)
                    unusual[cell] = Numeral(ranges[cell][0], Notation.EITHER)
            values[row], notations[row] = unusual[cell]
            if len(highest) and cell in ranges:
                highest[row] = ranges[cell][1]

    if ranges and len(highest):
        notes.append(
            f"Took {listed([*map(cell_text, ranges)], 6)} as "
            f"{'ranges' if len(ranges) > 1 else 'a range'}; totals count a range at its minimum."
        )
    else:
        notes += [f"Took the open class {show(c)} as {low:.0f}." for c, (low, _) in ranges.items()]
    mark = options.decimal or _decimal_mark(values, notations, grid, column, argument, notes)
    notes += _apply_mark(mark, values, notations, grid, column)
    return Numbers(values, notes, highest if highest.any() else None)


def parsed(cells: Cells) -> tuple[Floats, Bytes]:
    """The value and the notation of each cell, before any decimal mark is decided."""
    values, notations = np.empty(len(cells)), np.empty(len(cells), np.uint8)
    _parse(cells, values, notations)
    return values, notations


def _apply_mark(mark: str, values: Floats, notations: Bytes, grid: Grid, column: int) -> list[str]:
    """Rescale the values in which the other mark sets off thousands, and note the first."""
    if (row := _first(notations, _NEEDS[_OTHER_MARK[mark]])) is not None:
        problem = f"is not a number with a decimal {_MARK_NAMES[mark]}"
        raise grid.error(column, row, f"{problem}; see {option('decimal', 'MARK')}")
    if (row := _first(notations, _IN_DOUBT[_OTHER_MARK[mark]])) is None:
        return []
    thousands = notations == notations[row]
    values[thousands] = np.rint(values[thousands] * 1000)
    return [f"Took {show(grid.text(column, row))} as {values[row]:.0f}."]


def _parse(cells: Cells, values: Floats, notations: Bytes) -> None:
    """Fill in each cell's value and notation. A typed number fits either decimal mark."""
    if cells.dtype.kind == "S":
        parse_numerals(byte_rows(cells), values, notations)
    elif cells.dtype.kind == "O":
        is_text = np.array([isinstance(cell, str) for cell in cells])
        texts = [text.encode()[:MAX_CELL_BYTES] for text in np.where(is_text, cells, "0")]
        parse_numerals(byte_rows(np.array(texts)), values, notations)
        values[~is_text] = cells[~is_text]
    else:
        values[:], notations[:] = cells, Notation.EITHER


def _first(notations: Bytes, notation: int) -> int | None:
    row = int(np.argmax(notations == notation))
    return row if notations[row] == notation else None


def _range(
    text: str, grid: Grid, column: int, row: int, argument: str, options: ReadOptions
) -> tuple[float, float]:
    """The lowest and highest count of a class such as 6+ or 4-10. Any other text is an error."""
    found = count_range(text) if argument == "counts" else None
    if found is None:
        raise grid.error(column, row, _why_no_number(text, grid, column))
    if options.open_class is None:
        raise grid.error(
            column,
            row,
            f"is an open class or a range. Take it as a range with "
            f"{option('open_class', 'range')}, or as {found[0]:.0f}, which understates the "
            f"claims, with {option('open_class', 'minimum')}",
        )
    return found


def _why_no_number(text: str, grid: Grid, column: int) -> str:
    if text.strip().casefold() in MISSING:
        return "is a missing value; fill it in or remove the row"
    if text == grid.headings[column]:
        return "is not a number but the heading again; remove the line, or split the file there"
    if is_date(text):
        return "is a date and not a number"
    if column == 0 and meaning_of(text) not in (None, *LABELS):
        return "is not a number but a heading; if the table lies on its side, transpose it"
    return "is not a number"


def _decimal_mark(
    values: Floats, notations: Bytes, grid: Grid, column: int, argument: str, notes: list[str]
) -> str:
    """The column's decimal mark. A note is added to `notes` if another column decided it."""
    needed = _first_rows(notations, _NEEDS)
    if len(needed) == 2:
        problem = f"has another decimal mark than {grid.place(min(needed))}; write them all one way"
        raise grid.error(column, max(needed), problem)
    if needed:
        return needed.popitem()[1]
    if not (in_doubt := _first_rows(notations, _IN_DOUBT)):
        return "."
    row, mark = min(in_doubt.items())
    if grid.delimiter == "," and mark == ".":
        return "."
    if len(elsewhere := _marks_elsewhere(grid, column)) == 1:
        shown, other = elsewhere.popitem()
        if shown == mark:
            notes.append(
                f"Took {show(grid.text(column, row))} to have a decimal {_MARK_NAMES[mark]}, "
                f"as {show(grid.title(other))} has."
            )
        return shown
    # Among whole numbers written without decimals, 1,234 can only be a thousand and more.
    has_fractions = (values[notations == _IN_DOUBT[mark]] % 1).any()
    if (
        argument in ("counts", "multiplicity")
        and has_fractions
        and (notations == Notation.EITHER).any()
    ):
        return _OTHER_MARK[mark]
    raise grid.error(
        column,
        row,
        f"may be {values[row]:g} or {1000 * values[row]:.0f}, and nothing else in the file tells "
        "which. Name the decimal mark with decimal='.' or ',' (--decimal . or ,)",
    )


def _first_rows(notations: Bytes, by_mark: dict[str, int]) -> dict[int, str]:
    """The first row that has each of these notations, mapped to the notation's mark."""
    rows = {mark: _first(notations, notation) for mark, notation in by_mark.items()}
    return {row: mark for mark, row in rows.items() if row is not None}


def _marks_elsewhere(grid: Grid, column: int) -> dict[str, int]:
    """The decimal marks that other columns show beyond doubt, each mapped to such a column."""
    if grid.delimiter is None:
        return {}  # typed numbers have no mark of their own
    marks: dict[str, int] = {}
    for other, heading in enumerate(grid.headings):
        if other != column and meaning_of(heading) not in LABELS:
            sample = grid.sample(other)
            seen = {read_numeral(text).notation for text in sample}
            if Notation.UNREAD not in seen and not all(map(_MONTH.fullmatch, sample)):
                marks |= {mark: other for mark, notation in _NEEDS.items() if notation in seen}
    return marks
