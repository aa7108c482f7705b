"""A column of any library as its distinct values and a code for each row."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratemix._core.labels import groups_are_alike, hash_rows
from ratemix._data.label_groups import byte_rows
from ratemix._data.limits import check_row_count
from ratemix._data.origin import Origin
from ratemix._data.vectors import as_vector, is_missing
from ratemix._utils.arrays import Integers

_FEW_ROWS = 64  # for which a dictionary is quicker than the fixed cost of anything else
_MANY_ROWS = 20_000  # for which loading a compiled loop pays
_MOST_SLOT_BITS = 18
_MOST_TO_SEARCH = 4096  # among more distinct values, a second sort is quicker than a search


class Categories(NamedTuple):
    """Row i holds `labels[codes[i]]`. A label may be missing, or have no row."""

    codes: Integers
    labels: list[Any]
    is_declared: bool = False  # whether the column is a categorical, in its own order
    is_ordered: bool = False  # whether the column says that this order has a meaning

    def first_row(self, is_chosen: list[bool]) -> int | None:
        """The first row that holds one of the chosen labels."""
        if not any(is_chosen):
            return None
        rows = np.flatnonzero(np.array(is_chosen)[self.codes])
        return int(rows[0]) if len(rows) else None

    def first_missing(self) -> int | None:
        return self.first_row([type(each) is not str and is_missing(each) for each in self.labels])


def read_column(values: Any, name: str, origin: Origin) -> NDArray[Any] | Categories:
    """An array of numbers or dates as it is, and any other column as categories."""
    if type(values) is not np.ndarray:
        read = _READERS.get(type(values).__module__.partition(".")[0])
        if read is not None and (categories := read(values)) is not None:
            return categories
    if isinstance(values, list | tuple):  # NumPy would turn a NaN among text into "nan"
        check_row_count(len(values), name)
        if not values or not set(map(type, values)) <= {int, float}:
            return _of_objects(values, name)
    elif not hasattr(values, "__len__") and getattr(values, "ndim", 0) == 0:
        return _of_objects([values], name)
    vector = as_vector(values, name, origin)
    if vector.dtype.kind in "iufMm":
        return vector
    if vector.dtype.kind == "b":
        return Categories(vector.astype(np.int64), [False, True])
    if vector.dtype.kind in "SU" and len(vector) > _FEW_ROWS:
        return _of_text(vector)
    return _of_objects(vector, name)


def distinct_values(values: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
    """The different numbers or dates in ascending order, and each row's place among them."""
    if values.dtype.kind == "i" and len(values) > _FEW_ROWS:
        lowest = int(values.min())
        if int(values.max()) - lowest < len(values):  # so counting is quicker than sorting
            offsets = np.subtract(values, lowest, dtype=np.int64)
            is_used = np.bincount(offsets) > 0
            return np.flatnonzero(is_used) + lowest, (np.cumsum(is_used) - 1).take(offsets)
    distinct = np.unique(values)
    if len(distinct) > _MOST_TO_SEARCH:
        return np.unique(values, return_inverse=True)
    return distinct, np.searchsorted(distinct, values)


def _of_objects(items: list[Any] | tuple[Any, ...] | NDArray[Any], name: str) -> Categories:
    try:
        if len(items) > _MANY_ROWS:
            from ratemix._core.object_codes import object_codes

            if not isinstance(items, np.ndarray):
                items = np.fromiter(items, object, len(items))
            labels, codes = object_codes(items)
            return Categories(codes, labels)
        places: dict[Any, int] = {}
        plain = items.tolist() if isinstance(items, np.ndarray) else items
        numbers = [places.setdefault(item, len(places)) for item in plain]
    except TypeError as error:
        raise TypeError(f"{name} must be one flat column of plain values ({error})") from None
    return Categories(np.array(numbers, np.int64), [*places])


def _of_text(texts: NDArray[Any]) -> Categories:
    """Each slot of a hash table keeps one row, and only the rows that differ from it are sorted."""
    rows = byte_rows(texts)
    hashes = hash_rows(rows)
    bits = min(len(texts).bit_length(), _MOST_SLOT_BITS)
    slots = (hashes >> np.uint64(64 - bits)).view(np.int64)
    kept = np.full(1 << bits, -1)
    kept[slots] = np.arange(len(texts))
    is_used = kept >= 0
    codes, examples = (np.cumsum(is_used) - 1).take(slots), kept[is_used]
    others = np.flatnonzero(hashes[examples].take(codes) != hashes)
    _, firsts, places = np.unique(hashes[others], return_index=True, return_inverse=True)
    codes[others] = len(examples) + places
    examples = np.r_[examples, others[firsts]]
    if groups_are_alike(rows, codes, examples):
        return Categories(codes, texts[examples].tolist())
    return _of_objects(texts, "")


def _with_missing(codes: Any, labels: list[Any], *declared: bool) -> Categories:
    """Categories from codes in which -1 stands for a missing value."""
    wide = np.array(codes, np.int64)
    if len(wide) and wide.min() < 0:
        wide[wide < 0] = len(labels)
        labels = [*labels, None]
    return Categories(wide, labels, *declared)


def _of_pandas(column: Any) -> Categories | None:
    dtype = getattr(column, "dtype", None)
    if dtype is None or dtype.kind in "iufbMm":
        return None
    array = getattr(column, "array", column)
    if hasattr(dtype, "categories"):
        return _with_missing(array.codes, dtype.categories.tolist(), True, bool(dtype.ordered))
    if hasattr(getattr(dtype, "pyarrow_dtype", None), "ordered"):
        return _of_arrow(array.__arrow_array__())
    is_arrow = getattr(dtype, "storage", "").startswith("pyarrow")
    if len(column) <= _FEW_ROWS or not (is_arrow and dtype.type is str):
        return None
    codes, labels = array.factorize()
    return _with_missing(codes, labels.tolist())


def _of_polars(column: Any) -> Categories | None:
    import polars

    if not isinstance(column, polars.Series):
        return None
    dtype = column.dtype
    is_enum = isinstance(dtype, polars.Enum)
    if not is_enum:
        # A polars Categorical has no order of its own: its codes follow the order of the rows.
        if not isinstance(dtype, polars.String | polars.Categorical):
            return None
        if len(column) <= _FEW_ROWS:
            return _of_objects(column.to_list(), "")
        column = column.cast(polars.Enum(column.unique().drop_nulls().cast(polars.String)))
    codes = column.to_physical().cast(polars.Int64).fill_null(-1).to_numpy()
    return _with_missing(codes, column.dtype.categories.to_list(), is_enum, is_enum)


def _of_arrow(column: Any) -> Categories | None:
    if not hasattr(column, "dictionary_encode"):
        return None
    is_ordered = getattr(column.type, "ordered", None)
    if is_ordered is None:
        if "string" not in str(column.type):
            return None
        if len(column) <= _FEW_ROWS:
            return _of_objects(column.to_pylist(), "")
        column = column.dictionary_encode()
    if hasattr(column, "combine_chunks"):
        column = column.unify_dictionaries().combine_chunks()
    codes = column.indices.cast("int64").fill_null(-1).to_numpy()
    # An unordered dictionary is mostly in the order of the rows, so that order is not kept.
    return _with_missing(codes, column.dictionary.to_pylist(), bool(is_ordered), bool(is_ordered))


_READERS = {"pandas": _of_pandas, "polars": _of_polars, "pyarrow": _of_arrow}
