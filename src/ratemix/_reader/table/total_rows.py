"""Rows that are the total of other rows, and would count every claim twice."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ratemix._data.input_rows import Rows
from ratemix._data.label_groups import numbered_groups
from ratemix._data.limits import MAX_CELL_BYTES
from ratemix._data.origin import counted, option, show
from ratemix._reader.formats.grid import Grid, cell_text
from ratemix._reader.formats.layout import extent
from ratemix._reader.headings import Meaning, meaning_of
from ratemix._reader.read_options import ReadOptions
from ratemix._reader.table.columns import Columns
from ratemix._reader.table.id_detection import find_ids
from ratemix._reader.table.pooled_rows import may_have_pooled_rows, pooled_rows
from ratemix._reader.table.subtotals import (
    LEAST_TELLING_COUNT,
    ROUNDING,
    subtotals,
    total_the_rows_above,
)
from ratemix._utils.arrays import Floats, Integers

_TOTALS = (
    "total", "totals", "totaal", "totale", "totalt", "sum", "summe", "gesamt", "insgesamt",
    "gesamtergebnis",
)  # fmt: skip
# These may as well name an ordinary class, so they count only if their rows add up.
_VAGUE = ("all", "both", "overall", "total", "subtotal", "persons", "alle", "zusammen", "ensemble")
_LABEL = re.compile(
    rf"(?:(?:grand|sub)[- ]?)?(?:{'|'.join(_TOTALS)})"
    r"(?:\W*|\W+(?:general|général|all|for|of)\b.*)|.+ (?:total|ergebnis)",
    re.IGNORECASE,
)
_VAGUE_LABEL = re.compile(rf"(?:{'|'.join(_VAGUE)})\b.*|males? and females?", re.IGNORECASE)
_AVERAGE = re.compile(r"(?:average|mean|durchschnitt|mittelwert|moyenne)\W*", re.IGNORECASE)
_WORDS = [  # every label holds one of these
    word.encode()
    for word in {*_VAGUE, "ergebnis", "and"}
    | {start + total for start in ("", "grand", "sub") for total in _TOTALS}
]


def without_labelled_total(grid: Grid, options: ReadOptions) -> Grid:
    """The grid without a last row that is labelled as a total, if the user said to drop it.

    This comes before any numbers are read, since the cells of such a row may be text.
    """
    last = len(grid.rows) - 1
    if last == 0 or options.total_row == "keep":
        return grid
    top, above, bottom = map(grid.first_text, (0, last - 1, last))
    if _AVERAGE.fullmatch(bottom) and above != top and _LABEL.fullmatch(above):
        return drop_or_refuse(grid, np.array([last - 1, last]), options)
    if bottom == top or not _LABEL.fullmatch(bottom):
        return grid
    return drop_or_refuse(grid, np.array([last]), options)


def labelled_rows(grid: Grid) -> tuple[Integers, Integers]:
    """The rows with a label such as 'Total', and those with that or a vaguer one like 'All'."""
    is_mentioned, columns = grid.records.mentions(_WORDS, grid.rows)
    rows = np.flatnonzero(is_mentioned)
    is_plain, is_vague = np.zeros((2, len(rows)), dtype=bool)
    width = extent(grid.headings) or len(grid.headings)  # beyond it are notes beside the table
    for column in [column for column in columns if column < width and len(rows)]:
        cells = grid.records.column(column, grid.rows[rows], MAX_CELL_BYTES)
        group, first_rows = numbered_groups(cells)
        texts = list(map(cell_text, cells[first_rows].tolist()))
        for pattern, is_labelled in ((_LABEL, is_plain), (_VAGUE_LABEL, is_vague)):
            has_label = np.array([bool(pattern.fullmatch(text)) for text in texts])[group]
            # A label that every row has, such as both sexes, sets none apart.
            if np.count_nonzero(has_label) < len(grid.rows):
                is_labelled |= has_label
    return rows[is_plain], rows[is_plain | is_vague]


def find_totals(
    columns: Columns, labels: tuple[Integers, Integers], numbers: Mapping[str, Floats]
) -> Integers:
    """The rows that are totals of others: those that stand out, and pooled rows among the rest."""
    grid, totals = columns.grid, _evident_totals(columns.grid, labels, numbers)
    if "multiplicity" in numbers or not may_have_pooled_rows(numbers["counts"]):
        return totals
    rest = np.delete(np.arange(len(grid.rows)), totals)
    measures = columns.chosen["counts"], columns.chosen.get("exposure")
    others = [c for c in range(len(grid.headings)) if c not in measures]
    others = [column for column in others if not grid.records.is_bulky(column)]
    exposure = numbers["exposure"][rest] if "exposure" in numbers else None
    with np.errstate(all="ignore"):  # bad values get their own message later
        found = pooled_rows(
            replace(grid, rows=grid.rows[rest]), others, numbers["counts"][rest], exposure
        )
    if len(found) == 0 or (
        columns.options.total_row is None and _stand_apart(columns, rest[found])
    ):
        return totals
    return np.union1d(totals, rest[found])


def _stand_apart(columns: Columns, rows: Integers) -> bool:
    """Whether the rows are one segment, or one risk of a panel, which the account points out."""
    grid = columns.grid
    own = [columns.chosen["segments"]] if "segments" in columns.chosen else []
    if columns.named_period() is not None or Meaning.PERIOD in map(meaning_of, grid.headings):
        own += [columns.chosen["ids"]] if "ids" in columns.chosen else []
        if columns.is_open("ids") and (found := find_ids(grid, columns)):
            own.append(found[0])
    return any(len(set(grid.cut_cells(column)[rows].tolist())) == 1 for column in own)


def _evident_totals(
    grid: Grid, labels: tuple[Integers, Integers], numbers: Mapping[str, Floats]
) -> Integers:
    """The labelled totals and the subtotals, or else a last or first row that sums the rest."""
    size, (labelled, vaguely_labelled) = len(numbers["counts"]), labels
    # Subtotals and a grand total together hold every claim twice over.
    if len(vaguely_labelled) and any(_adds_up(numbers, vaguely_labelled, n) for n in (1, 2)):
        return vaguely_labelled
    if "exposure" in numbers and "multiplicity" not in numbers:
        with np.errstate(all="ignore"):  # bad values get their own message later
            columns = numbers["counts"], numbers["exposure"]
            known = vaguely_labelled[total_the_rows_above(*columns, vaguely_labelled)]
            labelled = np.union1d(labelled, known)
            # In a panel such rows are one id, which `note_on_summed_total` points out.
            if Meaning.PERIOD not in map(meaning_of, grid.headings):
                labelled = np.union1d(labelled, subtotals(*columns))
    if len(labelled):
        return labelled
    for rows in (np.array([size - 1]), np.array([0])):
        if size > 2 and _adds_up(numbers, rows):
            return rows
    return np.empty(0, dtype=np.int64)


def drop_or_refuse(grid: Grid, rows: Integers, options: ReadOptions) -> Grid:
    """The grid without these totals, if the user has said to drop them."""
    more = f" and {counted(len(rows) - 1, 'more row')}" if len(rows) > 1 else ""
    where = grid.place(int(rows[0])) + more
    if options.total_row == "drop":
        return grid.without(rows, f"Dropped the total in {where}.")
    cells = " ".join(filter(None, grid.records.row(int(grid.rows[rows[0]]))))
    raise ValueError(
        f"{grid.name}, {where}: this looks like a total of other rows ({show(cells)}), whose "
        f"claims would be counted twice. Leave it out with {option('total_row', 'drop')}, "
        f"or keep it with {option('total_row', 'keep')}"
    )


def note_on_summed_total(risks: Rows) -> str:
    """A warning where one id, such as the whole country among its regions, holds half of all."""
    largest = int(np.argmax(risks.counts))
    numbers = {"counts": risks.counts.astype(np.float64), "exposure": risks.exposure}
    if risks.ids is None or len(risks.ids) < 4 or not _adds_up(numbers, np.array([largest])):
        return ""
    return (
        f" Note that {show(risks.ids[largest])} equals the total of the other ids; "
        f"if it is that total, remove its rows, or try {option('total_row', 'drop')}."
    )


def _adds_up(numbers: Mapping[str, Floats], rows: Integers, copies: int = 1) -> bool:
    """Whether these rows together equal `copies` times the sum of all the others."""
    with np.errstate(all="ignore"):  # bad values get their own message later
        theirs = {name: float(values[rows].sum()) for name, values in numbers.items()}
        rest = {name: copies * (float(v.sum()) - theirs[name]) for name, v in numbers.items()}
    if "multiplicity" in numbers:
        # Half of all risks may well be in one class, but not in one beyond all the others.
        is_beyond = theirs["counts"] >= max(rest["counts"], 3)
        return is_beyond and theirs["multiplicity"] == rest["multiplicity"] > 0
    if "exposure" not in numbers:
        return theirs["counts"] == rest["counts"] >= LEAST_TELLING_COUNT
    is_close = math.isclose(theirs["exposure"], rest["exposure"], rel_tol=ROUNDING)
    return is_close and theirs["counts"] == rest["counts"] > 0
