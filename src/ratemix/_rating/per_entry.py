"""Pairs the values that a user gives, one for each entry, with a fit's entries."""

import re
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ratemix._data.origin import Origin, show
from ratemix._data.portfolio import Portfolio
from ratemix._data.value_checks import checked_exposure
from ratemix._data.vectors import as_numbers
from ratemix._utils.arrays import Floats, Integers

_WHOLE_NUMBER = re.compile(r"-?[0-9]{1,100}")


def future_exposures(given: ArrayLike, portfolio: Portfolio) -> Floats:
    """The checked argument of `predict`, with a value for each entry in the fit's order."""
    name, entries = "future_exposure", len(portfolio)
    exposure = checked_exposure(_numbers(given, name, entries), Origin({"exposure": name}))
    return np.broadcast_to(exposure[entry_places(given, name, portfolio.ids)], entries)


def threshold_rates(given: ArrayLike, portfolio: Portfolio) -> Floats:
    """The checked argument of `probability_above`, likewise."""
    rates = _numbers(given, "rate", len(portfolio)).astype(float)
    if (is_bad := ~(np.isfinite(rates) & (rates >= 0))).any():
        row = int(is_bad.argmax())
        raise ValueError(Origin().error("rate", row, rates[row], "is negative or not finite"))
    return np.broadcast_to(rates[entry_places(given, "rate", portfolio.ids)], len(portfolio))


def entry_places(given: object, name: str, entry_ids: NDArray[Any]) -> Integers | slice:
    """Where each entry's value is along the last axis of `given`.

    Values go by position, unless pandas labels them with more than its default index.
    """
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(given, pandas.Series | pandas.DataFrame):
        return slice(None)
    labels = given.axes[-1]
    if len(labels) != len(entry_ids) or not len(labels):  # one value for all entries
        return slice(None)
    counts_rows = labels.name is None and labels.equals(pandas.RangeIndex(len(labels)))
    ids = pandas.Index(entry_ids, tupleize_cols=False)
    if (counts_rows and isinstance(labels, pandas.RangeIndex)) or labels.equals(ids):
        return slice(None)
    places = _places(labels.tolist(), ids.tolist())
    if not _is_one_to_one(places):  # a file's ids are text, where a frame's are often numbers
        places = _places([*map(_as_number, labels)], [*map(_as_number, ids)])
    if _is_one_to_one(places):
        return places
    if counts_rows:
        return slice(None)
    if places.min() < 0:
        problem = f"its labels lack the fit's id {show(entry_ids[places.argmin()])}"
    else:
        problem = "the fit's ids are not all different"
    raise ValueError(
        f"{name} cannot be matched to the fit's ids: {problem}. Label it with those ids, "
        "or pass .to_numpy() to pair its values with the rows of premiums() by position"
    )


def _numbers(given: ArrayLike, name: str, entries: int) -> NDArray[Any]:
    """The one number, or the one for each entry, in the order given."""
    values = as_numbers(given, name, Origin())
    if len(values) != entries and np.ndim(given) != 0:
        raise ValueError(
            f"{name} has {len(values):,} values, but the fit has {entries:,} entries; "
            "give one number, or one for each row of premiums()"
        )
    return values


def _places(labels: list[Any], ids: list[Any]) -> Integers:
    """Each id's position among the labels, or -1 if it is not there."""
    place_of = {label: place for place, label in enumerate(labels)}
    return np.array([place_of.get(each, -1) for each in ids], dtype=np.int64)


def _is_one_to_one(places: Integers) -> bool:
    return bool(places.min() >= 0 and np.bincount(places).max() == 1)


def _as_number(label: Any) -> Any:
    return int(label) if isinstance(label, str) and _WHOLE_NUMBER.fullmatch(label) else label
