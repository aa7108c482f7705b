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
    if names is None:
        names = headings
        if len(names) > MAX_FACTORS:
            raise LimitError(f"there are {len(names):,} factors; the limit is {MAX_FACTORS}")
    if absent := [name for name in names if name not in headings]:
        given = f"it has {listed(headings)}" if headings else "give a column for each"
        raise ValueError(f"factors lacks {listed(absent)}, which the fit uses; {given}")
    if repeated := [name for name in names if headings.count(name) > 1]:
        raise ValueError(f"factors has more than one column named {show(repeated[0])}")
    return {name: factors[keys[headings.index(name)]] for name in names}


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
    if all(issubclass(each, Real | Decimal) for each in types):
        if all(issubclass(each, Integral) for each in types):
            fits = min(labels) >= -(2**63) and max(labels) < 2**63
            return np.array(labels, np.int64 if fits else str)
        return np.array(labels, np.float64)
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


def _checked_factor(values: Any, argument: str, origin: Origin) -> Factor:
    if isinstance(values, Factor):
        return values
    column = read_column(values, argument, origin)
    if not isinstance(column, Categories):
        return _numbers(column, argument, origin)
    if (row := column.first_missing()) is not None:
        raise ValueError(origin.error(argument, row, column.labels[column.codes[row]], _MISSING))
    labels = plain_labels(column.labels)
    if not column.is_declared:
        if labels.dtype.kind in "if":
            return _numbers(labels[column.codes], argument, origin)
        if labels.size and isinstance(column.labels[0], datetime.date | datetime.timedelta):
            raise _dates_error(argument, origin)
    if len(labels) <= 1:
        return Factor(column.codes, labels)
    # Labels of different types, such as 1 and "1", may have become the same text.
    items = labels.tolist()
    levels = list(dict.fromkeys(items))
    if not column.is_declared:
        # The natural order is slow, and more levels than the limit cannot be fitted anyway.
        is_natural = labels.dtype.kind == "U" and len(levels) <= MAX_LEVELS
        levels.sort(key=_natural_key if is_natural else None)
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
    if len(numbers) == 1:  # spares a single row the fixed cost of two reductions
        largest = abs(numbers.item())
    else:
        largest = max(numbers.max(initial=0), -numbers.min(initial=0))
    if not largest <= MAX_FACTOR_VALUE:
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
