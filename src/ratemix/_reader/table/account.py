"""Tells the user how a file was read: the columns, their totals, and all that was left out."""

from ratemix._data.factor_columns import factor_argument
from ratemix._data.input_rows import Rows
from ratemix._data.origin import counted, listed, option, show
from ratemix._data.value_checks import weighted_total
from ratemix._reader.formats.grid import Grid
from ratemix._reader.headings import Meaning, hints_at
from ratemix._reader.table.columns import Columns

_MOST_NAMED = 6


def account(grid: Grid, columns: Columns, read: Rows, kept: Rows, notes: list[str]) -> str:
    """The sentences that tell how the table was read.

    `kept` holds the rows of `read`, without those that have claims but no exposure.
    """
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
    unlisted = [*map(factor_argument, rows.factors), *["period"] * ("periods" in columns.chosen)]
    parts = [
        f"{argument} from {show(grid.title(columns.chosen[argument]))}"
        + (f" (total {totals[argument]:,.13g})" if argument in totals else "")
        for argument in dict.fromkeys([*totals, "ids", *columns.chosen])
        if argument in columns.chosen and argument not in unlisted
    ]
    if "exposure" not in columns.chosen:
        parts.append("an exposure of 1 each")
    factors = [
        f"{show(name)} ({'numbers' if each.levels is None else counted(len(each.levels), 'level')})"
        for name, each in rows.factors.items()
    ]
    return f"Read {counted(len(rows.counts), 'row')} of {grid.name}: {', '.join(parts)}." + (
        f" Factors: {', '.join(factors)}." if factors else ""
    )


def _left_out(grid: Grid, columns: Columns) -> list[str]:
    unused = [column for column in columns.unused() if grid.headings[column] or grid.sample(column)]
    # Any column of numbers may be the exposure, so all are named, and the likeliest first.
    suspects = [column for column in unused if hints_at(grid.headings[column], Meaning.EXPOSURE)]
    if len(unused) > _MOST_NAMED:
        suspects = list(dict.fromkeys(suspects + columns.numeric(unused)))
    titles = [grid.title(column) for column in dict.fromkeys(suspects + unused)]
    sentences = [f"Not used: {listed(titles, max(len(suspects), _MOST_NAMED))}."] if titles else []
    may_be_panel = "periods" in columns.chosen or columns.unused(Meaning.GROUP, Meaning.PERIOD)
    if may_be_panel and columns.is_open("ids") and "multiplicity" not in columns.chosen:
        sentences.append(f"Each row is a risk of its own; {option('ids')} sums a risk's rows.")
    return sentences
