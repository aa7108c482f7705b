"""The data frames and matrices in R's .rda and .rds files."""

import datetime
import zoneinfo
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np

from ratemix._data import limits
from ratemix._data.origin import listed, show
from ratemix._reader.formats.grid import Grid
from ratemix._reader.formats.layout import count_columns
from ratemix._reader.formats.library_errors import reading_as
from ratemix._reader.formats.r_objects import NA_INTEGER, RObject, RType, parse_r
from ratemix._reader.formats.sheets import named_sheet, only_sheet
from ratemix._reader.formats.typed_columns import (
    BOOLEANS,
    LABELS,
    LazyColumn,
    TypedColumn,
    coded_column,
    compact_cells,
    date_column,
    declared_levels,
    typed_cells,
    typed_grid,
)
from ratemix._reader.headings import matches
from ratemix._reader.read_options import ReadOptions
from ratemix._utils.arrays import Floats

_NUMBERS = (RType.LOGICAL, RType.INTEGER, RType.REAL)
_VECTORS = (*_NUMBERS, RType.CHARACTER)
_SECONDS_IN_A_DAY = 86_400


class _Table(NamedTuple):
    """A data frame or a matrix, and how deep it lies in lists and in objects such as models."""

    content: RObject
    depth: tuple[int, int]  # the objects, then the plain lists


def r_grid(data: bytes, name: str, options: ReadOptions) -> Grid:
    """The table that was asked for, or else the outermost one with counts."""
    with reading_as("R data", name):
        tables = dict(_tables_in(parse_r(data, options.encoding), "", (0, 0)))
        columns = {title: list(_columns(table.content, "")) for title, table in tables.items()}
    if options.sheet is None:
        names = options.named_columns()
        titles = [t for t in tables if count_columns([h for h, _ in columns[t]], names)]
        outermost = min((tables[t].depth for t in titles or tables), default=None)
        title = only_sheet([t for t in titles or tables if tables[t].depth == outermost], name)
    else:
        title = _named_table(options.sheet, list(tables), name)

    name = f"{name}, table {show(title)}" if title else name
    with reading_as("R data", name):
        size = _row_count(tables[title].content)
        chosen = _row_names(tables[title].content) + columns[title]
        if any(len(vector.value) != size for _, vector in chosen):
            raise ValueError("its columns differ in length")
    lazy = [
        LazyColumn(partial(_load, vector, name), _is_text(vector), vector.type == RType.OTHER)
        for _, vector in chosen
    ]
    grid = typed_grid(name, [heading for heading, _ in chosen], lazy, size)
    # The tables within a model are not worth a mention.
    others = [t for t in tables if t != title and tables[t].depth[0] <= tables[title].depth[0]]
    notes = [f"Tables not used: {listed(others, 6)}."] if others else []
    return replace(grid, notes=[*grid.notes, *notes], empty_cell="NA or an empty cell")


def _named_table(wanted: str, titles: list[str], name: str) -> str:
    """The title that the user means. A table in a list also goes by its own name."""
    own = [title.rpartition("$")[2] or "data" for title in titles]
    if not matches(wanted, titles) and len(found := matches(wanted, own)) == 1:
        return titles[found[0]]
    return named_sheet(wanted, titles, name)


def _tables_in(item: RObject, title: str, depth: tuple[int, int]) -> Iterator[tuple[str, _Table]]:
    """Each table within the object, under a title such as 'study$data'."""
    if _is_frame(item) or (_is_matrix(item) and _dimension_names(item, 1)):
        yield title, _Table(item, depth)
        return
    if item.type == RType.LIST:
        parts = list(zip_longest(item.attribute("names"), item.value))
    elif item.type == RType.PAIRLIST and not title:
        parts = item.value
    else:
        parts = list(item.attributes.items())  # the slots of an S4 object
    is_object = "class" in item.attributes
    inner = depth[0] + is_object, depth[1] + (not is_object)
    names = [own for own, _ in parts]
    is_named = all(names) and len(set(names)) == len(names)
    for place, (own, part) in enumerate(parts, 1):
        step = own if is_named else f"{own or ''}[[{place}]]"
        yield from _tables_in(part, f"{title}${step}" if title else step, inner)


def _is_frame(item: RObject) -> bool:
    return item.type == RType.LIST and "data.frame" in item.attribute("class")


def _is_matrix(item: RObject) -> bool:
    return item.type in _VECTORS and len(item.attribute("dim")) == 2


def _is_text(vector: RObject) -> bool:
    return vector.type not in _NUMBERS or "levels" in vector.attributes


def _dimension_names(matrix: RObject, axis: int) -> Any:
    names = matrix.attribute("dimnames")
    return names[axis].value if names else ()


def _row_count(table: RObject) -> int:
    if not _is_frame(table):
        return int(table.attribute("dim")[0])
    if "row.names" not in table.attributes:
        return len(table.value[0].value) if table.value else 0
    names = table.attribute("row.names")
    is_compact = isinstance(names, np.ndarray) and len(names) == 2 and names[0] == NA_INTEGER
    return abs(int(names[1])) if is_compact else len(names)


def _row_names(table: RObject) -> list[tuple[str, RObject]]:
    """A column without a heading, if the rows have names that are text."""
    if _is_frame(table):
        names = table.attributes.get("row.names", RObject())
    else:
        names = table.attribute("dimnames")[0]
    return [("", names)] if names.type == RType.CHARACTER else []


def _columns(table: RObject, prefix: str) -> Iterator[tuple[str, RObject]]:
    """Each heading with its vector. A column that is a table is spread out, as R prints it."""
    size = _row_count(table)
    if not _is_frame(table):
        width = int(table.attribute("dim")[1])
        names = _dimension_names(table, 1) or range(1, width + 1)
        kept = {key: table.attributes[key] for key in ("class", "levels") & table.attributes.keys()}
        for i, own in enumerate(names):
            heading = prefix if prefix and width == 1 else f"{prefix}.{own}".lstrip(".")
            values = table.value if isinstance(table.value, np.ndarray | range) else [*table.value]
            yield heading, RObject(table.type, values[i * size : (i + 1) * size], kept)
        return
    for own, column in zip_longest(table.attribute("names"), table.value):
        heading = f"{prefix}.{own or ''}" if prefix else own or ""
        if _is_frame(column) or _is_matrix(column):
            yield from _columns(column, heading)
        elif column.type in (*_VECTORS, RType.LIST) and len(column.value) == size:
            yield heading, column
        else:
            yield heading, RObject(RType.OTHER, range(size))


def _load(vector: RObject, name: str, rows: int | None) -> TypedColumn:
    with reading_as("R data", name):
        size = min(len(vector.value), rows or limits.MAX_ROWS)
        if vector.type == RType.OTHER:
            return TypedColumn(np.zeros(size, "S1"))
        if vector.type == RType.CHARACTER:
            return TypedColumn(compact_cells([*islice(vector.value, size)]), type=LABELS)
        if vector.type == RType.LIST:
            return TypedColumn(typed_cells([*map(_single_value, vector.value[:size])]))
        values = vector.value[:size]
        if isinstance(values, range):
            values = np.arange(values.start, values.stop, values.step)
        return _number_column(values, vector)


def _single_value(item: RObject) -> Any:
    """The value of a list's element if it is one plain number or text, and otherwise None."""
    if item.type not in _VECTORS or len(item.value) != 1 or item.value[0] == NA_INTEGER:
        return None
    return None if "class" in item.attributes else item.value[0]


def _number_column(values: Any, vector: RObject) -> TypedColumn:
    """The column that numbers stand for under the vector's class."""
    classes = vector.attribute("class")
    if "integer64" in classes:
        whole = values.view(np.int64)
        return TypedColumn(whole, None, whole == np.iinfo(np.int64).min)
    is_missing = np.isnan(values) if values.dtype.kind == "f" else values == NA_INTEGER
    if "factor" in classes:
        levels = [*vector.attribute("levels")]
        codes = np.where(is_missing, 0, values).astype(np.int64) - 1
        if not ((codes >= -1) & (codes < len(levels))).all():
            raise ValueError("a factor has a code without a level")
        return coded_column(codes, levels, declared_levels(levels, "ordered" in classes))
    if "Date" in classes or "POSIXct" in classes:
        is_missing |= np.isinf(values)
        known = np.where(is_missing, 0.0, values)
        if "Date" in classes:
            seconds = np.floor(known) * _SECONDS_IN_A_DAY
        else:
            seconds = _clock_times(known, next(iter(vector.attribute("tzone")), None))
        return replace(date_column(seconds.astype(np.int64).view("M8[s]")), is_missing=is_missing)
    column = TypedColumn(values, None, is_missing)
    return replace(column, type=BOOLEANS) if vector.type == RType.LOGICAL else column


def _clock_times(seconds: Floats, zone: str | None) -> Floats:
    """Seconds since 1970 as the clocks of the time zone showed them, or in UTC without one."""
    with suppress(zoneinfo.ZoneInfoNotFoundError, ValueError, OverflowError, OSError):
        if zone and zone not in ("UTC", "GMT"):
            clock = zoneinfo.ZoneInfo(zone)
            distinct, places = np.unique(seconds, return_inverse=True)
            offsets = [datetime.datetime.fromtimestamp(s, clock).utcoffset() for s in distinct]
            return np.asarray(seconds + np.array(offsets, "m8[s]").astype(float)[places])
    return seconds
