"""Parquet files. Only the columns that are needed are unpacked."""

from collections import Counter
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from ratemix._data import limits
from ratemix._reader.formats.grid import Cells, Grid
from ratemix._reader.formats.library_errors import reading_as
from ratemix._reader.formats.typed_columns import (
    BOOLEANS,
    HEAD_ROWS,
    LABELS,
    LazyColumn,
    TypedColumn,
    date_column,
    declared_levels,
    ready,
    typed_cells,
    typed_grid,
)
from ratemix._utils.extras import import_extra

_PANDAS_INDEX = "__index_level_0__"
# A column is bulky if its cells are longer than labels are, and together take much memory.
_LONG_CELL_BYTES = 64
_BULKY_BYTES = 2**24


def parquet_grid(data: bytes, name: str) -> Grid:
    """The table in a Parquet file."""
    arrow = import_extra("pyarrow", "parquet", f"reading {name}")
    parquet = import_extra("pyarrow.parquet", "parquet", f"reading {name}")
    with reading_as("Parquet", name):
        file = _ParquetColumns(partial(parquet.ParquetFile, arrow.py_buffer(data)), name)
        limits.check_row_count(file.rows, name)
        index = _range_indexes(file.schema, file.rows)
        columns = [*index.values(), *map(file.lazy_column, range(len(file.schema)))]
    headings = ["" if title == _PANDAS_INDEX else title for title in (*index, *file.schema.names)]
    return typed_grid(name, headings, columns, file.rows)


class _ParquetColumns:
    """Unpacks a file's columns one at a time, and holds their total size to the limit."""

    def __init__(self, open_file: Any, name: str) -> None:
        self._open, self._name, self._file = open_file, name, open_file()
        metadata = self._file.metadata
        self.schema, self.rows = self._file.schema_arrow, metadata.num_rows
        self._unpacked = 0
        self._sizes: Counter[str] = Counter()
        self._without_dictionary = set()
        for group in map(metadata.row_group, range(metadata.num_row_groups)):
            for chunk in map(group.column, range(group.num_columns)):
                path = chunk.path_in_schema
                title = path if path in self.schema.names else path.partition(".")[0]
                self._sizes[title] += chunk.total_uncompressed_size
                if not chunk.has_dictionary_page:
                    self._without_dictionary.add(title)

    def lazy_column(self, column: int) -> LazyColumn:
        types, field = import_module("pyarrow").types, self.schema.field(column)
        is_text = _is_text(field.type) or types.is_dictionary(field.type)
        cell_bytes, has_repeats = self._sizes[field.name] / max(self.rows, 1), False
        if self.rows and _is_text(field.type):
            head = self._unpack(self._file, column, HEAD_ROWS)
            cell_bytes = max(cell_bytes, head.nbytes / len(head))
            has_repeats = len(set(head.to_pylist())) < len(head)
        is_bulky = cell_bytes > _LONG_CELL_BYTES and cell_bytes * self.rows > _BULKY_BYTES
        # Repeated text stays as its distinct values, which may be a thousandth of its size.
        is_coded = (has_repeats or is_bulky) and field.name not in self._without_dictionary
        size = self._sizes[field.name] if is_coded else int(cell_bytes * self.rows)
        load = partial(self._load, column, is_coded and _is_text(field.type), size)
        return LazyColumn(load, is_text, is_bulky or types.is_nested(field.type))

    def _load(self, column: int, is_coded: bool, size: int, rows: int | None) -> TypedColumn:
        file = self._file
        with reading_as("Parquet", self._name):
            if rows is None:
                self._unpacked += max(size, 8 * self.rows)
                limits.check_file_size(self._unpacked, self._name)
                if is_coded:
                    titles = [self.schema.names[column]]
                    file = self._open(metadata=file.metadata, read_dictionary=titles)
            return _arrow_column(self._unpack(file, column, rows))

    def _unpack(self, file: Any, column: int, rows: int | None) -> Any:
        """The column, or its first rows, as a chunked array."""
        titles = self.schema.names
        options = {"columns": [titles[column]], "use_threads": False}
        if rows is None:
            table = file.read(**options)
        else:
            batches = file.iter_batches(rows, **options)
            found = [next(batches)]
            while sum(map(len, found)) < min(rows, self.rows):
                found.append(next(batches))
            table = import_module("pyarrow").Table.from_batches(found)
        return table.column(titles[:column].count(titles[column]))


def _range_indexes(schema: Any, rows: int) -> dict[str, LazyColumn]:
    """The named pandas indexes that the file stores as a start, a stop and a step."""
    found = {}
    for index in (schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index.get("name") not in (None, *schema.names):
            span = range(index["start"], index["stop"], index["step"])
            if len(span) == rows:
                values = np.arange(span.start, span.stop, span.step)
                found[str(index["name"])] = ready(TypedColumn(values))
    return found


def _is_text(kind: Any) -> bool:
    return any(word in str(kind).partition("<")[0] for word in ("string", "binary"))


def _arrow_column(column: Any) -> TypedColumn:
    arrow, kind = import_module("pyarrow"), column.type
    if column.null_count == len(column):
        return TypedColumn(np.zeros(len(column), "S1"))
    is_missing = np.asarray(column.is_null()) if column.null_count else None
    if arrow.types.is_dictionary(kind):
        coded = column.unify_dictionaries().combine_chunks()
        values = _arrow_column(arrow.chunked_array([coded.dictionary]))
        order = declared_levels(coded.dictionary.to_pylist(), True) if kind.ordered else LABELS
        cells = values.cells(np.arange(len(coded.dictionary)))
        return TypedColumn(cells, np.asarray(coded.indices.fill_null(0)), is_missing, order)
    if "string" in str(kind).partition("<")[0]:
        return TypedColumn(_arrow_text(column.cast(arrow.large_string()), arrow), type=LABELS)
    if arrow.types.is_boolean(kind):
        ones = np.asarray(column.cast(arrow.int8()).fill_null(0))
        return TypedColumn(ones, None, is_missing, BOOLEANS)
    if arrow.types.is_integer(kind):
        whole = column if is_missing is None else column.fill_null(0)
        return TypedColumn(np.asarray(whole), None, is_missing)
    if arrow.types.is_floating(kind):
        return TypedColumn(np.asarray(column))
    if getattr(kind, "tz", None):
        column = import_module("pyarrow.compute").local_timestamp(column)
    if arrow.types.is_timestamp(kind) or arrow.types.is_date(kind):
        return date_column(np.asarray(column))
    if arrow.types.is_time(kind):
        column = column.cast(arrow.string())
    elif arrow.types.is_duration(kind):
        return TypedColumn(typed_cells(np.asarray(column).astype(str).tolist()), None, is_missing)
    return TypedColumn(typed_cells(column.to_pylist()))


def _arrow_text(column: Any, arrow: Any) -> Cells:
    """A column of text as an array of fixed width, made without a Python object for each cell."""
    compute, binary = import_module("pyarrow.compute"), arrow.large_binary()
    text = compute.utf8_trim_whitespace(column.fill_null("")).cast(binary)
    longest = compute.max(compute.binary_length(text)).as_py()
    width = min(max(longest, 1), limits.MAX_CELL_BYTES + 1)
    zeros, nothing = arrow.scalar(bytes(width), binary), arrow.scalar(b"", binary)
    padded = compute.binary_slice(compute.binary_join_element_wise(text, zeros, nothing), 0, width)
    cells = padded.cast(arrow.binary(width)).combine_chunks()
    return np.frombuffer(cells.buffers()[1], f"S{width}", len(cells), cells.offset * width)
