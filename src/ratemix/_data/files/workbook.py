"""Excel and OpenDocument workbooks."""

import io

from ratemix._data.files.damage import reading_as
from ratemix._data.files.grid import Grid, TypedRecords, typed_cells
from ratemix._data.files.layout import find_layout, grid_of
from ratemix._data.files.sheets import named_sheet, only_sheet
from ratemix._data.options import ReadOptions
from ratemix._data.origin import show
from ratemix._extras import import_extra


def workbook_grid(data: bytes, name: str, options: ReadOptions) -> Grid:
    """The table on the sheet that was asked for, or else on the only one with counts."""
    calamine = import_extra("python_calamine", "excel", f"reading {name}")
    with reading_as("a workbook", name):
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    if options.sheet is not None:
        titles = [named_sheet(options.sheet, workbook.sheet_names, name)]
    else:
        titles = [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
            and sheet.visible == calamine.SheetVisibleEnum.Visible
        ]

    grids, with_counts = {}, []
    for title in titles:
        with reading_as("a workbook", name):
            rows = workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
        records = TypedRecords([typed_cells(column) for column in zip(*rows, strict=True)])
        if len(records.filled):
            layout = find_layout(records, options)
            grids[title] = grid_of(records, layout, f"{name}, sheet {show(title)}")
            if layout.score.has_counts:
                with_counts.append(title)
    return grids[only_sheet(with_counts or list(grids), name)]
