"""The rows that `predict` is given with ids or factors."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ratemix._data.factor_columns import factor_argument, factor_columns
from ratemix._data.histories import Factor
from ratemix._data.input_rows import checked_rows
from ratemix._data.label_groups import numbered_groups
from ratemix._data.origin import Origin, show
from ratemix._data.portfolio import Portfolio, entries_of
from ratemix._utils.arrays import Floats, Integers


class Renewals(NamedTuple):
    ids: NDArray[Any]  # each row's label
    exposure: Floats
    risks: Integers  # each row's number among the different risks
    entries: Integers  # each risk's entry in the fit, or -1
    factors: Mapping[str, Factor] | None  # None for those of each entry's last row


def checked_renewals(
    fitted: Portfolio | None,
    exposure: ArrayLike,
    ids: ArrayLike | None,
    factors: Any,
    names: Sequence[str],
) -> Renewals | None:
    """None for an empty batch. Only ids need the portfolio. `names` are the fit's factors."""
    lengths = _lengths(exposure, ids, factors, names)
    if len(set(lengths.values())) > 1:
        given = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise ValueError(f"the columns must have the same number of rows, but {given}")
    if not (size := next(iter(lengths.values()), 1)):
        return None
    if ids is not None and "ids" not in lengths:
        ids = np.repeat(np.asarray(ids), size)
    rows = checked_rows(
        np.zeros(size, np.int64),
        exposure,
        None,
        ids,
        Origin({"exposure": "future_exposure"}),
        factors=factors if names else None,
        factor_names=names if factors is not None and names else None,
    )
    if fitted is None or rows.ids is None:
        risks, entries = np.arange(size), np.full(size, -1)
    else:
        risks, first_rows = numbered_groups(rows.ids)
        entries = entries_of(fitted, rows.ids[first_rows])
        if names and factors is None and entries.min() < 0:
            raise ValueError(
                f"the id {show(rows.ids[first_rows[entries.argmin()]])} was not in the fit, so it "
                "is priced from its factors; give factors too"
            )
    labels = np.arange(size) if rows.ids is None else rows.ids
    return Renewals(
        labels, rows.exposure, risks, entries, None if factors is None else rows.factors
    )


def _lengths(exposure: Any, ids: Any, factors: Any, names: Sequence[str]) -> dict[str, int]:
    """The length of each argument that is a column and not a single value, by its name."""
    columns = {"ids": ids, "future_exposure": exposure}
    if factors is not None and not isinstance(factors, Mapping):
        factor_columns(factors, ())  # refuses what is not a frame
        columns["factors"] = range(len(factors))
    elif factors is not None:
        own = factor_columns(factors, names or None)
        columns |= {factor_argument(name): values for name, values in own.items()}
    return {
        name: len(each)
        for name, each in columns.items()
        if hasattr(each, "__len__")
        and getattr(each, "ndim", 1) > 0
        and not isinstance(each, str | bytes)
    }
