"""Rows that are the total of other rows, and would count every claim twice."""

import math
import re
from collections.abc import Mapping

import numpy as np

from ratemix._arrays import Floats, Integers
from ratemix._data.files.grid import Grid, cell_text
from ratemix._data.numerals import is_numeral
from ratemix._data.options import ReadOptions
from ratemix._data.origin import counted, option, show
from ratemix._data.rows import Rows

_LABEL = re.compile(
    r"(?:(?:grand|sub)[- ]?)?(?:totals?|totaal|totale|totalt|sum|summe|gesamt|insgesamt)"
    r"(?:\W*|\W+(?:general|général|all|for|of)\b.*)",
    re.IGNORECASE,
)
_LABEL_STARTS = np.array(
    [b"tota", b"gran", b"subt", b"sub-", b"sub ", b"sum ", b"summ", b"gesa", b"insg"]
)
_LABEL_BYTES = 16
_LOWER_CASE = np.uint32(0x20202020)  # also turns the zeros after a short cell into spaces

# Totals are often summed before the exposures are rounded.
_ROUNDING = 1e-3
# With counts alone to go on, a small one equals the sum of the others too often by chance.
_LEAST_TELLING_COUNT = 10


def without_labelled_total(grid: Grid, options: ReadOptions) -> Grid:
    """Deal with a last row that calls itself a total, whose cells need not even be numbers."""
    last = len(grid.rows) - 1
    if last == 0 or options.total_row == "keep":
        return grid
    first_cell = next((cell for cell in grid.records.row(grid.rows[last]) if cell), "")
    if not _LABEL.fullmatch(first_cell):
        return grid
    return drop_or_refuse(grid, np.array([last]), f"is labelled {show(first_cell)}", options)


def find_totals(grid: Grid, numbers: Mapping[str, Floats]) -> Integers:
    """The last row, the first row, or the rows labelled as totals, if they add up to the rest."""
    size = len(grid.rows)
    for rows in (np.array([size - 1]), np.array([0])):
        if size > 2 and _adds_up(numbers, rows):
            return rows
    labelled = _labelled_rows(grid)
    if 0 < len(labelled) < size:
        # Subtotals and a grand total together hold every claim twice over.
        for copies in (1, 2):
            if _adds_up(numbers, labelled, copies):
                return labelled
    return np.empty(0, dtype=np.int64)


def drop_or_refuse(grid: Grid, rows: Integers, reason: str, options: ReadOptions) -> Grid:
    """The grid without these totals, if the user has said to drop them."""
    more = f" and {counted(len(rows) - 1, 'more row')}" if len(rows) > 1 else ""
    where = grid.place(int(rows[0])) + more
    if options.total_row == "drop":
        return grid.without(rows, f"Dropped the total in {where}.")
    raise ValueError(
        f"{grid.name}, {where}: this {reason}, so its claims would be counted twice. Leave it out "
        f"with {option('total_row', 'drop')}, or keep it with {option('total_row', 'keep')}"
    )


def note_on_summed_total(risks: Rows) -> str:
    """A warning where one id, such as the whole country among its regions, holds half of all."""
    largest = int(np.argmax(risks.counts))
    numbers = {"counts": risks.counts.astype(np.float64), "exposure": risks.exposure}
    if risks.ids is None or len(risks.ids) < 4 or not _adds_up(numbers, np.array([largest])):
        return ""
    return (
        f" Note that {show(risks.ids[largest])} equals the total of the other ids; "
        "if it is that total, remove its rows."
    )


def _adds_up(numbers: Mapping[str, Floats], rows: Integers, copies: int = 1) -> bool:
    with np.errstate(all="ignore"):  # bad values get their own message later
        theirs = {name: float(values[rows].sum()) for name, values in numbers.items()}
        rest = {name: copies * (float(v.sum()) - theirs[name]) for name, v in numbers.items()}
    if "multiplicity" in numbers:
        # Half of all risks may well be in one class, but not in one beyond all the others.
        is_beyond = theirs["counts"] >= max(rest["counts"], 3)
        return is_beyond and theirs["multiplicity"] == rest["multiplicity"] > 0
    if "exposure" not in numbers:
        return theirs["counts"] == rest["counts"] >= _LEAST_TELLING_COUNT
    is_close = math.isclose(theirs["exposure"], rest["exposure"], rel_tol=_ROUNDING)
    return is_close and theirs["counts"] == rest["counts"] > 0


def _labelled_rows(grid: Grid) -> Integers:
    is_labelled = np.zeros(len(grid.rows), dtype=bool)
    for column in range(len(grid.headings)):
        if column > 0 and all(map(is_numeral, grid.sample(column))):
            continue
        cells = grid.records.column(column, grid.rows, _LABEL_BYTES)
        if cells.dtype.kind == "S":
            starts = cells.astype("S4").view(np.uint32) | _LOWER_CASE
            rows = np.flatnonzero(np.isin(starts, _LABEL_STARTS.view(np.uint32), kind="sort"))
        else:
            rows = np.arange(len(cells) if cells.dtype.kind == "O" else 0)
        written = cells[rows].tolist()
        labels = {cell for cell in set(written) if _LABEL.fullmatch(cell_text(cell))}
        if labels:
            is_labelled[rows] |= np.array([cell in labels for cell in written])
    return np.flatnonzero(is_labelled)
