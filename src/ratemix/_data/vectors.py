"""Turn scalars, lists and the columns of data frame libraries into flat NumPy arrays."""

import math
import sys
from collections.abc import Mapping, Sized
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._data.limits import check_row_count
from ratemix._data.origin import Origin, show


def as_vector(values: Any, argument: str, origin: Origin) -> NDArray[Any]:
    """A flat array that may share the caller's memory. A scalar is one row."""
    name = origin.column(argument)
    if isinstance(values, Sized) and getattr(values, "ndim", None) != 0:
        check_row_count(len(values), name)
    if type(values) is not np.ndarray and hasattr(values, "mask"):
        _refuse_masked(values, argument, origin)
    try:
        vector = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be one flat column, but it holds sequences") from error
    if vector.ndim == 1:
        return vector
    if vector.ndim > 1:
        raise ValueError(f"{name} must be one flat column, but its shape is {vector.shape}")
    if vector.dtype.kind == "O" and not isinstance(values, Real | Decimal):
        raise TypeError(f"{name} must be a list, an array or a column, not {type(values).__name__}")
    return vector.reshape(1)


def as_numbers(values: Any, argument: str, origin: Origin) -> NDArray[Any]:
    """A flat array of booleans, integers or floats."""
    vector = as_vector(values, argument, origin)
    if vector.dtype.kind in "biuf":
        return vector
    if isinstance(values, list | tuple):
        items = list(values)  # NumPy turns every item into text if one is
    elif vector.dtype.kind in "Mm":
        raise TypeError(
            f"{origin.column(argument)} holds dates or durations ({vector.dtype}); "
            "convert them to numbers in a unit such as years"
        )
    else:
        items = vector.tolist()
    return np.array([_as_float(item, argument, row, origin) for row, item in enumerate(items)])


def is_missing(value: Any) -> bool:
    """Whether a value is None, NaN, NaT, masked or pandas.NA."""
    try:
        return value is None or value is np.ma.masked or bool(value != value)
    except TypeError:  # pandas.NA has no truth value
        return True


def shared_index(columns: Mapping[str, Any]) -> Any:
    """The index that the pandas columns and frames among these share, or None if there are none."""
    pandas = sys.modules.get("pandas")
    if pandas is None:
        return None
    indexes = [
        (name, values.index)
        for name, values in columns.items()
        if isinstance(values, pandas.Series | pandas.DataFrame)
    ]
    if not indexes:
        return None
    (first_name, first), *others = indexes
    for name, index in others:
        if index is not first and len(index) == len(first) and not index.equals(first):
            _refuse_different_labels(first_name, first, name, index)
    return first


def _refuse_different_labels(first_name: str, first: Any, name: str, index: Any) -> None:
    for row, (ours, theirs) in enumerate(zip(first, index, strict=True)):
        if is_missing(ours) != is_missing(theirs) or (not is_missing(ours) and ours != theirs):
            raise ValueError(
                f"{first_name} and {name} have different pandas indexes: at position {row}, "
                f"{show(ours)} and {show(theirs)}. Align them, or pass .to_numpy() of each "
                "to pair them by position"
            )


def _refuse_masked(values: Any, argument: str, origin: Origin) -> None:
    if np.ma.is_masked(values):
        row = int(np.argmax(np.ma.getmaskarray(values)))
        raise ValueError(origin.error(argument, row, np.ma.masked, "is a missing value"))


def _as_float(item: Any, argument: str, row: int, origin: Origin) -> float:
    if isinstance(item, Real | Decimal | np.bool_) and not isinstance(item, np.timedelta64):
        try:
            return float(item)
        except OverflowError:
            return math.inf
    if np.ndim(item) == 0 and is_missing(item):
        raise ValueError(origin.error(argument, row, item, "is a missing value"))
    raise TypeError(origin.error(argument, row, item, "is not a number"))
