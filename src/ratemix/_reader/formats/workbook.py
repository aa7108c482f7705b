"""Excel and OpenDocument workbooks."""

import io
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ratemix._data.origin import listed, show
from ratemix._reader.formats.grid import Grid
from ratemix._reader.formats.layout import find_layout, grid_of
from ratemix._reader.formats.library_errors import reading_as
from ratemix._reader.formats.sheet_extent import check_excel_sheet, check_open_document
from ratemix._reader.formats.sheets import named_sheet, only_sheet
from ratemix._reader.formats.typed_columns import LazyColumn, TypedColumn, TypedRecords, typed_cells
from ratemix._reader.headings import LABELS, matches, meaning_of
from ratemix._reader.read_options import ReadOptions
from ratemix._utils.arrays import Integers
from ratemix._utils.extras import import_extra

# The library gives all three as empty.
_EMPTY_CELL = "an empty cell, an error such as #N/A, or a formula never calculated,"


def workbook_grid(data: bytes, name: str, options: ReadOptions) -> Grid:
    """The table on the sheet that was asked for, or else on the only one with counts."""
    calamine = import_extra("python_calamine", "excel", f"reading {name}")
    with reading_as("a workbook", name):
        check_open_document(data, name)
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
            check_excel_sheet(data, title, name)
            sheet = workbook.get_sheet_by_name(title)
        records = _sheet_records(sheet, f"{name}, sheet {show(title)}")
        if len(records.filled):
            layout = find_layout(records, options)
            grids[title] = grid_of(records, layout, f"{name}, sheet {show(title)}")
            _repeat_merged_labels(sheet, records, grids[title], options)
            if layout.score.has_counts:
                with_counts.append(title)
    grid = grids.pop(only_sheet(with_counts or list(grids), name))
    others = [f"Sheets not used: {listed(list(grids), 6)}."] if grids else []
    return replace(grid, notes=[*grid.notes, *others], empty_cell=_EMPTY_CELL)


def _sheet_records(sheet: Any, name: str) -> TypedRecords:
    """The sheet's cells. Its empty rows are counted, but take no room."""
    with reading_as(
        "a workbook", name, "it has a cell that is not valid, such as an impossible date"
    ):
        rows = sheet.to_python(skip_empty_area=False)
    is_filled = np.array([any(map(_has_content, row)) for row in rows], dtype=bool)
    filled = np.flatnonzero(is_filled)
    codes = np.where(is_filled, np.cumsum(is_filled) - 1, -1)
    columns = zip(*(rows[record] for record in filled.tolist()), strict=True)
    lazy = [LazyColumn(partial(_load, column, codes), is_text=True) for column in columns]
    return TypedRecords(name, lazy, filled)


def _has_content(cell: Any) -> bool:
    return type(cell) is not str or bool(cell.strip())


def _load(cells: tuple[Any, ...], codes: Integers, rows: int | None) -> TypedColumn:
    return TypedColumn(typed_cells([*cells[:rows], None]), codes)


def _repeat_merged_labels(
    sheet: Any, records: TypedRecords, grid: Grid, options: ReadOptions
) -> None:
    """A label that is merged down over several rows holds for each. A number does not."""
    labels = {c for c, heading in enumerate(grid.headings) if meaning_of(heading) in LABELS}
    for name in (options.ids, options.periods, *options.factor_names()):
        labels.update(matches(name, grid.headings) if name else ())
    # Some formats give no merged cells.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if left in labels and len(grid.rows) and grid.rows[0] <= top <= grid.rows[-1]:
            first, last = np.searchsorted(records.filled, [top, bottom + 1])
            cells = records.loaded(left).values
            cells[first:last] = cells[first] if records.filled[first] == top else ""
