"""Parquet and R data files, whose columns come with names and types."""

import io
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np

from ratemix._data import limits
from ratemix._data.origin import counted, show
from ratemix._reader.formats.damage import reading_as
from ratemix._reader.formats.grid import Cells, Grid
from ratemix._reader.formats.sheets import named_sheet, only_sheet
from ratemix._reader.formats.typed import TypedRecords, typed_cells
from ratemix._reader.read_options import ReadOptions
from ratemix._utils.extras import import_extra
from ratemix._utils.silence import ignoring_warnings

_PANDAS_INDEX = "__index_level_0__"


def parquet_grid(data: bytes, name: str, options: ReadOptions) -> Grid:
    """The table in a Parquet file."""
    arrow = import_extra("pyarrow", "parquet", f"reading {name}")
    parquet = import_extra("pyarrow.parquet", "parquet", f"reading {name}")
    with reading_as("Parquet", name):
        file = parquet.ParquetFile(io.BytesIO(data))
        metadata = file.metadata
        limits.check_row_count(metadata.num_rows, name)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        limits.check_file_size(sum(group.total_byte_size for group in groups), name)
        table = file.read(use_threads=False)
        index = _range_indexes(table)
        columns = [*index.values(), *(_arrow_cells(column, arrow) for column in table.columns)]
    headings = ["" if title == _PANDAS_INDEX else title for title in (*index, *table.column_names)]
    return _grid(name, headings, columns)


def r_grid(data: bytes, name: str, options: ReadOptions) -> Grid:
    """The data frame or matrix in an .rda or .rds file."""
    rdata = import_extra("rdata", "rdata", f"reading {name}")
    is_workspace = data.startswith(b"RD")
    # It warns of classes, such as tibble, that we do not need.
    with reading_as("R data", name), ignoring_warnings(module=r"rdata|ratemix\._data"):
        parsed = rdata.parser.parse_data(data, extension=".rda" if is_workspace else ".rds")
        content = rdata.conversion.convert(parsed, default_encoding=options.encoding or "utf-8")
    objects = content if isinstance(content, dict) else {"data": content}
    frames = {str(key): value for key, value in objects.items() if _is_table(value)}
    if options.sheet is None:
        title = only_sheet(list(frames), name)
    else:
        title = named_sheet(options.sheet, list(frames), name)

    frame = frames[title] if hasattr(frames[title], "columns") else frames[title].to_pandas()
    headings = [str(heading) for heading in frame.columns]
    columns = [_pandas_cells(column) for _, column in frame.items()]
    if frame.index.dtype.kind not in "iu":
        headings, columns = ["", *headings], [_pandas_cells(frame.index), *columns]
    return _grid(f"{name}, table {show(title)}" if is_workspace else name, headings, columns)


def _is_table(value: Any) -> bool:
    is_named_matrix = hasattr(value, "to_pandas") and value.ndim == 2
    return hasattr(value, "columns") or is_named_matrix


def _grid(name: str, headings: Sequence[str], columns: Sequence[Cells]) -> Grid:
    records = TypedRecords(columns)
    empty = len(columns[0]) - len(records.filled) if columns else 0
    notes = [f"Skipped {counted(empty, 'row')} with no values."] if empty else []
    return Grid(name, [heading.strip() for heading in headings], records, records.filled, notes)


def _range_indexes(table: Any) -> dict[str, Cells]:
    """pandas stores an index of evenly spaced whole numbers as its ends, and not as a column."""
    found: dict[str, Cells] = {}
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index.get("name") not in (None, *table.column_names):
            span = range(index["start"], index["stop"], index["step"])
            if len(span) == table.num_rows:
                found[str(index["name"])] = np.arange(span.start, span.stop, span.step)
    return found


def _arrow_cells(column: Any, arrow: Any) -> Cells:
    kind = column.type
    if arrow.types.is_dictionary(kind):
        return _arrow_cells(column.cast(kind.value_type), arrow)
    if len(column) and (arrow.types.is_string(kind) or arrow.types.is_large_string(kind)):
        return _arrow_text(column, arrow)
    if arrow.types.is_boolean(kind):
        return np.asarray(column.cast(arrow.int8()))
    if arrow.types.is_integer(kind) or arrow.types.is_floating(kind):
        return np.asarray(column)
    if arrow.types.is_decimal(kind):
        # Whole ones may be ids, with more digits than a float keeps.
        values = column.to_pylist()
        return typed_cells(
            [v if v is None else int(v) if v == int(v) else float(v) for v in values]
        )
    if arrow.types.is_time(kind):
        return typed_cells(column.cast(arrow.string()).to_pylist())
    if arrow.types.is_temporal(kind):
        return typed_cells(np.asarray(column).astype(str).tolist())
    return typed_cells(column.to_pylist())


def _arrow_text(column: Any, arrow: Any) -> Cells:
    """At one width, padded with zeros, and without a Python object for each cell."""
    compute, binary = import_module("pyarrow.compute"), arrow.large_binary()
    text = compute.utf8_trim_whitespace(column.fill_null("")).cast(binary)
    longest = compute.max(compute.binary_length(text)).as_py()
    width = min(max(longest, 1), limits.MAX_CELL_BYTES + 1)
    zeros, nothing = arrow.scalar(bytes(width), binary), arrow.scalar(b"", binary)
    padded = compute.binary_slice(compute.binary_join_element_wise(text, zeros, nothing), 0, width)
    cells = padded.cast(arrow.binary(width)).combine_chunks()
    return np.frombuffer(cells.buffers()[1], f"S{width}", len(cells), cells.offset * width)


def _pandas_cells(column: Any) -> Cells:
    if column.dtype.kind in "biuf":
        return np.asarray(column.to_numpy(dtype=np.float64, na_value=np.nan))
    return typed_cells(np.where(column.isna(), np.array(None), column.astype(object)).tolist())
