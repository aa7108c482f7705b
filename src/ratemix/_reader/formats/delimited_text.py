"""Delimited text: find the delimiter, and see that every row lines up with the headings."""

import re
from dataclasses import replace

import numpy as np

from ratemix._core.lines import count_bytes
from ratemix._data import limits
from ratemix._data.origin import counted, option, show
from ratemix._reader.formats.alignment import evident_spacing, is_shifted, layout_of
from ratemix._reader.formats.encoding import as_utf8
from ratemix._reader.formats.fields import Fields
from ratemix._reader.formats.grid import Grid
from ratemix._reader.formats.heading_rows import is_rule_or_units
from ratemix._reader.formats.layout import (
    HEAD_RECORDS,
    Layout,
    extent,
    grid_of,
    most_common,
)
from ratemix._reader.headings import Meaning, meaning_of
from ratemix._reader.notation import is_numeral
from ratemix._reader.read_options import GAPS, NAMED_DELIMITERS, SPACES, ReadOptions
from ratemix._utils.arrays import Integers, Mask

_DELIMITERS = (",", ";", "\t", "|", SPACES, GAPS)  # the earlier wins a tie
_HEAD = re.compile(rb"(?:\s*+[^\n]++){0,%d}" % HEAD_RECORDS)
_EXCEL_HINT = re.compile(rb'"?sep=([^\w"\n\x80-\xff])"?(?=\n)')


def delimited_grid(data: bytes, name: str, options: ReadOptions) -> Grid:
    """The table in a text file."""
    text, notes = as_utf8(data, options.encoding, name)
    limits.check_file_size(len(text), name)  # other encodings can be shorter than UTF-8
    if len(text) > limits.MAX_ROWS:
        limits.check_row_count(count_bytes(text, ord("\n")) - 1, name)
    delimiter = options.delimiter
    if hint := _EXCEL_HINT.match(text):
        delimiter, text = delimiter or hint[1].decode(), text[hint.end() :]
    if delimiter is None:
        delimiter = _likeliest_delimiter(text, options)

    fields = Fields(text, NAMED_DELIMITERS.get(delimiter, delimiter))
    layout = layout_of(fields, options)
    grid = grid_of(fields, layout, name)
    if len(grid.rows):
        _check_row_names(fields, layout, grid)
        _check_widths(fields, layout, grid)
        if is_shifted(fields, layout):
            raise ValueError(
                f"{name}: its headings do not line up with the columns below them. Put a comma or "
                "a tab between the fields, or two spaces or more under each gap in the headings"
            )
        _check_quotes(fields, grid)
    return replace(grid, notes=[*notes, *grid.notes], delimiter=fields.delimiter)


def _likeliest_delimiter(text: bytes, options: ReadOptions) -> str:
    """The delimiter under which the first lines look most like a table."""
    match = _HEAD.match(text)
    head = match[0] if match else text

    def merit(delimiter: str) -> tuple[object, ...]:
        layout = layout_of(Fields(head, delimiter), options)
        rows = [row for row in layout.body if any(map(is_numeral, row))]
        lined_up = sum(len(row) == len(layout.headings) for row in rows)
        # Spaces that only the headings have are between words, not columns.
        is_possible = delimiter != SPACES or any(len(row) > 1 for row in layout.body)
        return (
            is_possible,
            layout.score.has_counts or not _hides_a_delimiter(layout),
            # A usual word among the pieces of a wrong split must not outweigh a table that holds.
            _is_table(layout, rows, is_spaced=delimiter in (SPACES, GAPS)),
            layout.score,
            lined_up / max(len(layout.body), 1),
            lined_up - len(rows),
            not layout.has_row_names,
        )

    present = [sign for sign in _DELIMITERS if sign.encode() in head]
    if len(present) == 1 and present != [SPACES]:
        return present[0]
    if GAPS in present and (spacing := evident_spacing(head, options)):
        present.remove(SPACES if spacing == GAPS else GAPS)
    # One that is absent stands for a file of one column.
    absent = [sign for sign in _DELIMITERS[:3] if sign not in present]
    return max([*present, *absent[:1]], key=merit)


def _hides_a_delimiter(layout: Layout) -> bool:
    """Whether the headings and the first rows all still hold a sign that mostly separates cells."""
    lines = ["".join(row) for row in (layout.headings, *layout.body[:2])]
    return any(all(sign in line for line in lines) for sign in "\t;|")


def _is_table(layout: Layout, rows: list[list[str]], is_spaced: bool) -> bool:
    """Whether numbers begin soon under the headings, and most `rows` with numbers fit them."""
    width = len(layout.headings)

    def fits(row: list[str]) -> bool:
        return len(row) == width if is_spaced else len(row) > 1 and extent(row) <= width

    if width < 2 or not rows or (layout.has_row_names and not layout.score.has_counts):
        return False
    above = layout.body[: layout.body.index(rows[0])]
    begins_well = all(fits(row) or is_rule_or_units(row, layout.headings) for row in above)
    return begins_well and 2 * sum(map(fits, rows)) >= len(rows)


def _check_row_names(fields: Fields, layout: Layout, grid: Grid) -> None:
    """Refuse a field too many in every row, unless the first column looks like R's row names."""
    if not layout.has_row_names:
        return
    names = grid.sample(0)
    is_quoted = fields.line(grid.rows[0]).lstrip().startswith(b'"')
    has_labels = any(meaning_of(name) in (Meaning.ID, Meaning.GROUP) for name in layout.headings)
    # With commas, the extra field may as well come from a decimal comma.
    is_plausible = fields.delimiter != "," and (all(map(str.isdigit, names)) or not has_labels)
    if len(set(names)) < len(names) or not (is_quoted or is_plausible):
        raise _misaligned(fields, grid, int(grid.rows[0]), len(layout.headings) - 1)


def _check_widths(fields: Fields, layout: Layout, grid: Grid) -> None:
    """Refuse a row with too few or too many fields, if a number may be in the wrong column."""
    widths = fields.widths[grid.rows]
    width = len(layout.headings)
    if layout.header is None:
        width = most_common(widths[:HEAD_RECORDS].tolist())
    if (widths == width).all():
        return
    is_bad = widths != width
    if not fields.is_spaced and layout.header is not None:
        named = extent(layout.headings)
        numeric = [i for i in range(named) if any(map(is_numeral, grid.sample(i)))]
        is_bad = widths <= max(numeric, default=0)
        is_long = widths > width
        is_bad[is_long] = _has_cells_from(fields, named, grid.rows[is_long])
        # An empty last cell hides a shift to the right.
        if not fields.has_cell(named - 1, grid.rows).all():
            is_bad |= widths > max(width, most_common(widths[:HEAD_RECORDS].tolist()))
    if is_bad.any():
        raise _misaligned(fields, grid, int(grid.rows[np.argmax(is_bad)]), width)


def _has_cells_from(fields: Fields, first: int, records: Integers) -> Mask:
    has_cells = np.zeros(len(records), dtype=bool)
    for column in range(first, int(fields.widths[records].max(initial=0))):
        has_cells |= fields.has_cell(column, records)
        if has_cells.any():
            break
    return has_cells


def _check_quotes(fields: Fields, grid: Grid) -> None:
    """Refuse two stray quotes, such as ditto marks, that swallow the rows between them."""
    delimiter = None if fields.is_spaced else fields.delimiter.encode()
    for record in fields.spanning_lines():
        lines = fields.line(record).split(b"\n")
        are_rows = all(len(line.split(delimiter)) == len(grid.headings) for line in lines if line)
        if are_rows and record >= grid.rows[0]:
            raise ValueError(
                f"{grid.name}, {fields.place(record)}: a quote in {show(lines[0])} is not closed "
                "on its line, and takes in the rows that follow; close it or remove it"
            )


def _misaligned(fields: Fields, grid: Grid, record: int, width: int) -> ValueError:
    found = int(fields.widths[record])
    advice = (
        "Put quotes round a cell that holds the delimiter"
        if found > width
        else "Complete or remove the line"
    )
    return ValueError(
        f"{grid.name}, {fields.place(record)}: {show(fields.line(record))} has "
        f"{counted(found, 'field')} where the table has {width}. {advice}; or if the delimiter is "
        f"not {show(fields.delimiter)}, name it with {option('delimiter', 'SIGN')}"
        + (", such as 'aligned' where cells hold single spaces" * (fields.delimiter == SPACES))
    )
