"""Excel and OpenDocument workbooks."""

import io
from dataclasses import replace
from typing import Any

from ratemix._data.origin import listed, show
from ratemix._reader.formats.damage import reading_as
from ratemix._reader.formats.grid import Cells, Grid
from ratemix._reader.formats.layout import find_layout, grid_of
from ratemix._reader.formats.sheets import named_sheet, only_sheet
from ratemix._reader.formats.typed import TypedRecords, typed_cells
from ratemix._reader.headings import LABELS, matches, meaning_of
from ratemix._reader.read_options import ReadOptions
from ratemix._utils.extras import import_extra

# The library gives all three as empty.
_EMPTY_CELL = "an empty cell, an error such as #N/A, or a formula never calculated,"


def workbook_grid(data: bytes, name: str, options: ReadOptions) -> Grid:
    """The table on the sheet that was asked for, or else on the only one with counts."""
    calamine = import_extra("python_calamine", "excel", f"reading {name}")
    with reading_as("a workbook", name):
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    if options.sheet is not None:
        titles = [named_sheet(options.sheet, workbook.sheet_names, name)]
    else:
        titles = [
            each.name
            for each in workbook.sheets_metadata
            if each.typ == calamine.SheetTypeEnum.WorkSheet
            and each.visible == calamine.SheetVisibleEnum.Visible
        ]

    grids, with_counts = {}, []
    for title in titles:
        with reading_as("a workbook", name):
            sheet = workbook.get_sheet_by_name(title)
            rows = sheet.to_python(skip_empty_area=False)
        columns = [typed_cells(column) for column in zip(*rows, strict=True)]
        records = TypedRecords(columns)
        if len(records.filled):
            layout = find_layout(records, options)
            grids[title] = grid_of(records, layout, f"{name}, sheet {show(title)}")
            _repeat_merged_labels(sheet, columns, grids[title], options)
            if layout.score.has_counts:
                with_counts.append(title)
    grid = grids.pop(only_sheet(with_counts or list(grids), name))
    others = [f"Sheets not used: {listed(list(grids), 6)}."] if grids else []
    return replace(grid, notes=[*grid.notes, *others], empty_cell=_EMPTY_CELL)


def _repeat_merged_labels(
    sheet: Any, columns: list[Cells], grid: Grid, options: ReadOptions
) -> None:
    """A label that is merged down over several rows holds for each. A number does not."""
    labels = {c for c, heading in enumerate(grid.headings) if meaning_of(heading) in LABELS}
    labels.update(matches(options.ids, grid.headings) if options.ids else ())
    # Older releases of the library, and some formats, give no merged cells.
    for (top, left), (bottom, _) in getattr(sheet, "merged_cell_ranges", None) or ():
        if left in labels and len(grid.rows) and grid.rows[0] <= top <= grid.rows[-1]:
            columns[left][top : bottom + 1] = columns[left][top]
