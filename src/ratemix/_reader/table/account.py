"""Tells the user how a file was read: the columns, their totals, and all that was left out."""

from ratemix._data.input_rows import Rows
from ratemix._data.origin import counted, listed, option, show
from ratemix._data.value_checks import weighted_total
from ratemix._reader.formats.grid import Grid
from ratemix._reader.headings import Meaning, hints_at
from ratemix._reader.table.columns import Columns


def account(grid: Grid, columns: Columns, read: Rows, kept: Rows, notes: list[str]) -> str:
    """`kept` are the rows that were `read`, less those with claims but no exposure."""
    sentences = [_what_was_read(grid, columns, kept), *grid.notes, *notes]
    if dropped := len(read.counts) - len(kept.counts):
        claims = weighted_total(read.counts, read.multiplicity)
        claims -= weighted_total(kept.counts, kept.multiplicity)
        sentences.append(
            f"Dropped {counted(dropped, 'row')} with {counted(int(claims), 'claim')} "
            "but no exposure."
        )
    return " ".join(sentences + _left_out(grid, columns))


def _what_was_read(grid: Grid, columns: Columns, rows: Rows) -> str:
    totals = {
        "counts": weighted_total(rows.counts, rows.multiplicity),
        "exposure": weighted_total(rows.exposure, rows.multiplicity),
        "multiplicity": 0 if rows.multiplicity is None else weighted_total(rows.multiplicity),
    }
    parts = [
        f"{argument} from {show(grid.title(columns.chosen[argument]))}"
        + (f" (total {totals[argument]:,.13g})" if argument in totals else "")
        for argument in dict.fromkeys([*totals, "ids", *columns.chosen])
        if argument in columns.chosen
    ]
    if "exposure" not in columns.chosen:
        parts.append("an exposure of 1 each")
    return f"Read {counted(len(rows.counts), 'row')} of {grid.name}: {', '.join(parts)}."


def _left_out(grid: Grid, columns: Columns) -> list[str]:
    unused = [column for column in columns.unused() if grid.headings[column] or grid.sample(column)]
    # Those like an exposure come first and are all named.
    suspects = [column for column in unused if hints_at(grid.headings[column], Meaning.EXPOSURE)]
    titles = [grid.title(column) for column in dict.fromkeys(suspects + unused)]
    sentences = [f"Not used: {listed(titles, max(len(suspects), 6))}."] if titles else []
    may_be_panel = columns.unused(Meaning.GROUP, Meaning.PERIOD)
    if may_be_panel and columns.is_open("ids") and "multiplicity" not in columns.chosen:
        sentences.append(f"Each row is a risk of its own; {option('ids')} sums a risk's rows.")
    return sentences
