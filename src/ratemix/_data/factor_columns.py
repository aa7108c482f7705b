"""Rating factors, from a data frame or a mapping to checked numbers and levels."""

import datetime
import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._data.categories import Categories, read_column
from ratemix._data.histories import Factor
from ratemix._data.limits import MAX_FACTOR_VALUE, MAX_FACTORS, MAX_LEVELS, LimitError
from ratemix._data.origin import Origin, counted, listed, show

_ARRAYS = Origin()
_DIGITS = re.compile(r"([0-9]{1,100})")
_TIMES = datetime.date, datetime.timedelta, np.datetime64, np.timedelta64
_MISSING = "is a missing value; fill it in, or make it a level of its own, such as 'unknown'"


def factor_argument(name: str) -> str:
    """What messages call a factor, which is also its key in `Origin.columns`."""
    return f"factor {name!r}"


def factor_columns(factors: Any, names: Sequence[str] | None = None) -> dict[str, Any]:
    """The columns of a frame or a mapping, still unchecked: the named ones, or else all."""
    if factors is None:
        factors = {}
    keys = _column_keys(factors)
    headings = [str(key) for key in keys]
    is_selection = bool(names)
    if names is None:
        names = headings
        if len(names) > MAX_FACTORS:
            raise LimitError(f"there are {len(names):,} factors; the limit is {MAX_FACTORS}")
    if absent := [name for name in names if name not in headings]:
        given = f"it has {listed(headings)}" if headings else "give a column for each"
        raise ValueError(f"factors lacks {listed(absent)}, which the fit uses; {given}")
    if repeated := [name for name in names if headings.count(name) > 1]:
        raise ValueError(f"factors has more than one column named {show(repeated[0])}")
    places = {name: headings.index(name) for name in names}
    row = _only_row(factors) if is_selection else None
    return {
        name: [row[place]] if row and _is_plain(row[place]) else factors[keys[place]]
        for name, place in places.items()
    }


def indexed_columns(factors: Any, columns: Mapping[str, Any]) -> dict[str, Any]:
    """The frame or else its columns, which may carry a pandas index, as messages name them."""
    if isinstance(factors, Mapping):
        return {factor_argument(name): values for name, values in columns.items()}
    return {"factors": factors}


def checked_factors(
    columns: Mapping[str, Any], size: int | None = None, origin: Origin = _ARRAYS
) -> dict[str, Factor]:
    """Each column as a factor of `size` rows, or else as many as the columns have.

    A single value, unlike a column of one, stands for every row.
    """
    factors = {
        name: _checked_factor(values, factor_argument(name), origin)
        for name, values in columns.items()
    }
    is_single = {name: len(factors[name].values) == 1 for name in factors}
    if size is None:
        size = next((len(factors[name].values) for name in factors if not is_single[name]), 1)
    for name, factor in factors.items():
        if len(factor.values) != size:
            if not is_single[name] or isinstance(columns[name], Factor) or np.ndim(columns[name]):
                raise ValueError(
                    f"{factor_argument(name)} has {counted(len(factor.values), 'row')}, "
                    f"but the other columns have {size:,}"
                )
            factors[name] = factor.take(np.zeros(size, np.int64))
    return factors


def plain_labels(labels: list[Any]) -> NDArray[Any]:
    """An array of booleans or of numbers if all the labels are such, and otherwise of text."""
    types = set(map(type, labels))
    if types == {str}:
        return np.array(labels)
    if types <= {bool, np.bool_}:
        return np.array(labels, bool)
    if np.timedelta64 not in types and all(
        issubclass(each, Real | Decimal | np.bool_) for each in types
    ):
        if all(issubclass(each, Integral) for each in types):
            fits = min(labels) >= -(2**63) and max(labels) < 2**63
            return np.array(labels, np.int64 if fits else str)
        return np.array([each if abs(each) < 1e308 else math.inf for each in labels], np.float64)
    return np.array(
        [each.decode(errors="replace") if isinstance(each, bytes) else str(each) for each in labels]
    )


def _column_keys(factors: Any) -> list[Any]:
    if isinstance(factors, Mapping):
        return list(factors)
    if getattr(getattr(factors, "dtype", None), "names", None):  # a structured array
        return list(factors.dtype.names)
    for attribute in ("column_names", "columns"):
        if hasattr(type(factors), attribute) and hasattr(factors, "__len__"):
            keys = getattr(factors, attribute)
            return list(keys.tolist() if hasattr(keys, "tolist") else keys)
    raise TypeError(
        "factors must be a data frame or a mapping from name to column, such as "
        f"{{'age': ages}}, not {type(factors).__name__}"
    )


def _only_row(factors: Any) -> Sequence[Any] | None:
    """The values of a frame of one row, which cost less than its columns."""
    if isinstance(factors, Mapping) or len(factors) != 1:
        return None
    if hasattr(type(factors), "iloc"):
        row = factors.iloc[0].tolist()
        return [
            each.item() if isinstance(each, np.generic) and each.dtype.kind in "if" else each
            for each in row
        ]
    return list(factors.row(0)) if hasattr(type(factors), "row") else None


def _only_value(values: Any) -> Any:
    """The value in a list or an array of one. Anything else comes back as it is."""
    if type(values) is np.ndarray and values.shape == (1,) and values.dtype.kind not in "Mm":
        return values.item()
    return values[0] if type(values) is list and len(values) == 1 else values


def _is_plain(value: Any) -> bool:
    """Whether a value is text, or a number that needs no check and is exact as a float."""
    return type(value) is str or (type(value) in (int, float) and abs(value) < 2**53)


def _checked_factor(values: Any, argument: str, origin: Origin) -> Factor:
    if isinstance(values, Factor):
        return values
    if _is_plain(value := _only_value(values)):  # spares one row the fixed cost of what follows
        only = np.array([value])
        return Factor(np.zeros(1, np.int64), only) if type(value) is str else Factor(only)
    column = read_column(values, argument, origin)
    if not isinstance(column, Categories):
        return _numbers(column, argument, origin)
    if (row := column.first_missing()) is not None:
        raise ValueError(origin.error(argument, row, column.labels[column.codes[row]], _MISSING))
    labels = plain_labels(column.labels)
    if not column.is_declared:
        if labels.dtype.kind in "if":
            return _numbers(labels[column.codes], argument, origin)
        if any(issubclass(each, _TIMES) for each in set(map(type, column.labels))):
            raise _dates_error(argument, origin)
    if len(labels) <= 1:
        return Factor(column.codes, labels)
    if len(labels) > MAX_LEVELS and not column.is_declared:
        # So many cannot be fitted, and their natural order would only delay the refusal.
        distinct, ranks = np.unique(labels, return_inverse=True)
        return Factor(ranks.take(column.codes), distinct)
    # Labels of different types, such as 1 and "1", may have become the same text.
    items = labels.tolist()
    levels = list(dict.fromkeys(items))
    if not column.is_declared:
        levels.sort(key=_natural_key if labels.dtype.kind == "U" else None)
    if levels == items:
        return Factor(column.codes, labels)
    places = {level: place for place, level in enumerate(levels)}
    return Factor(np.array([places[item] for item in items]).take(column.codes), np.array(levels))


def _numbers(values: NDArray[Any], argument: str, origin: Origin) -> Factor:
    if values.dtype.kind in "Mm":
        raise _dates_error(argument, origin)
    if np.can_cast(values.dtype, np.int64):
        return Factor(values.astype(np.int64))
    numbers = values.astype(np.float64)
    if not max(numbers.max(initial=0), -numbers.min(initial=0)) <= MAX_FACTOR_VALUE:
        row = int(np.argmin(np.abs(numbers) <= MAX_FACTOR_VALUE))
        problem = f"is beyond {MAX_FACTOR_VALUE:g}; use another unit"
        if math.isnan(numbers[row]):
            problem = _MISSING
        elif math.isinf(numbers[row]):
            problem = "is not finite; correct it, or make it a level of its own"
        raise ValueError(origin.error(argument, row, numbers[row], problem))
    return Factor(numbers)


def _dates_error(argument: str, origin: Origin) -> TypeError:
    return TypeError(
        f"{origin.column(argument)} holds dates or durations; convert them to numbers in a unit "
        "such as years, or to text to make each a level"
    )


def _natural_key(text: str) -> tuple[list[Any], str]:
    """A key that puts "B2" before "B10", and "a" before "B"."""
    parts: list[Any] = _DIGITS.split(text.casefold())
    parts[1::2] = map(int, parts[1::2])
    return parts, text
