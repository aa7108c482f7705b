"""Data frames of pandas, polars, Arrow and the other libraries that narwhals knows."""

from dataclasses import replace
from functools import partial
from typing import Any

import narwhals as nw
import numpy as np

from ratemix._data.categories import Categories, read_column
from ratemix._data.origin import Origin
from ratemix._data.vectors import is_missing
from ratemix._reader.formats.grid import ColumnType, Grid
from ratemix._reader.formats.typed_columns import (
    BOOLEANS,
    LABELS,
    LazyColumn,
    TypedColumn,
    coded_column,
    date_column,
    declared_levels,
    typed_cells,
    typed_grid,
)

_NAME = "the data frame"


def frame_grid(source: Any) -> Grid:
    """The table in a data frame. A pandas index counts as columns if it has names or text."""
    index = None
    if nw.dependencies.is_pandas_like_dataframe(source):
        # One by one, since narwhals refuses a frame in which a heading is repeated.
        named = [(_heading(title), column) for title, column in source.items()]
        named, index = _index_columns(source.index, dict(named)) + named, source.index
        pairs = [(title, nw.from_native(column, series_only=True)) for title, column in named]
    else:
        frame = _eager_frame(source)
        pairs = [(title, frame.get_column(title)) for title in frame.columns]
    columns = [_lazy_column(series) for _, series in pairs]
    size = len(pairs[0][1]) if pairs else 0
    grid = typed_grid(_NAME, [title for title, _ in pairs], columns, size, is_frame=True)
    return replace(grid, empty_cell="a null or empty cell", index=index)


def _eager_frame(source: Any) -> Any:
    frame = nw.from_native(source, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        return frame.collect()
    if isinstance(frame, nw.DataFrame):
        return frame
    if hasattr(source, "__arrow_c_stream__") and hasattr(source, "schema"):  # such as a batch
        return nw.from_arrow(source, backend="pyarrow")
    raise TypeError(
        f"path must be a path, an open file or a data frame, not {type(source).__name__}; "
        "pass single columns to Portfolio"
    )


def _heading(title: Any) -> str:
    return " ".join(map(str, title)) if isinstance(title, tuple) else str(title)


def _index_columns(index: Any, columns: dict[str, Any]) -> list[tuple[str, Any]]:
    found = []
    for level, title in enumerate(index.names):
        values = index.get_level_values(level)
        is_row_names = title is None and index.nlevels == 1 and values.dtype.kind not in "iu"
        if is_row_names or (title is not None and _heading(title) not in columns):
            found.append(("" if title is None else _heading(title), values.to_series()))
    return found


def _lazy_column(series: Any) -> LazyColumn:
    kind = series.dtype
    is_text = not (kind.is_numeric() or kind.is_temporal() or kind == nw.Boolean)
    return LazyColumn(partial(_load, series), is_text, kind.is_nested())


def _load(series: Any, rows: int | None) -> TypedColumn:
    series = series if rows is None else series.head(rows)
    kind, is_null = series.dtype, np.asarray(series.is_null().to_numpy(), dtype=bool)
    if kind.is_float():
        return TypedColumn(np.asarray(series.cast(nw.Float64).to_numpy(), dtype=np.float64))
    if kind == nw.Boolean or (kind.is_integer() and kind not in (nw.Int128, nw.UInt128)):
        whole = (series.drop_nulls() if is_null.any() else series).to_numpy()
        values = np.zeros(len(series), np.uint64 if kind == nw.UInt64 else np.int64)
        values[~is_null] = whole
        return TypedColumn(values, None, is_null, BOOLEANS if kind == nw.Boolean else ColumnType())
    if kind in (nw.Date, nw.Datetime):
        local = series.cast(nw.Datetime) if kind == nw.Date else series.dt.replace_time_zone(None)
        return date_column(np.asarray(local.to_numpy(), dtype="M8[us]"))
    if kind in (nw.String, nw.Categorical, nw.Enum):
        column = read_column(series.to_native(), _NAME, Origin())
        if isinstance(column, Categories):
            labels = [v if type(v) is str or not is_missing(v) else None for v in column.labels]
            order = declared_levels(labels, column.is_ordered) if column.is_declared else LABELS
            return coded_column(column.codes, labels, order)
    items = series.to_list()
    if set(map(type, items)) & {bool} and all(type(v) is bool or is_missing(v) for v in items):
        return TypedColumn(np.array([v is True for v in items], np.int64), None, is_null, BOOLEANS)
    return TypedColumn(typed_cells(items), None, is_null)
