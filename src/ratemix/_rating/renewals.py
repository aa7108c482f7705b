"""The rows that `predict` is given with ids or factors."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ratemix._data.factor_columns import factor_columns
from ratemix._data.histories import Factor
from ratemix._data.input_rows import checked_rows
from ratemix._data.labels import numbered_groups
from ratemix._data.origin import Origin, show
from ratemix._data.portfolio import Portfolio, entries_of
from ratemix._utils.arrays import Integers


class Renewals(NamedTuple):
    rows: Portfolio  # an entry for each given row, with its label and its future exposure
    risks: Integers  # each row's number among the different risks
    entries: Integers  # each risk's entry in the fit, or -1
    factors: Mapping[str, Factor] | None  # None for those of each entry's last row


def checked_renewals(
    fitted: Portfolio,
    exposure: ArrayLike,
    ids: ArrayLike | None,
    factors: Any,
    names: Sequence[str],
) -> Renewals:
    """`names` are the factors that the fit uses."""
    origin = Origin(
        {"exposure": "future_exposure", "counts": "ids" if ids is not None else "factors"}
    )
    rows = checked_rows(
        np.zeros(row_count(exposure, ids, factors, names), np.int64),
        exposure,
        None,
        ids,
        origin,
        factors=factors if names else None,
        factor_names=names if factors is not None and names else None,
    )
    if ids is None or rows.ids is None:
        risks = np.arange(len(rows.counts))
        entries = np.full(len(risks), -1)
    else:
        risks, first_rows = numbered_groups(rows.ids)
        entries = entries_of(fitted, rows.ids[first_rows])
        if names and factors is None and entries.min() < 0:
            raise ValueError(
                f"the id {show(rows.ids[first_rows[entries.argmin()]])} was not in the fit, so it "
                "is priced from its factors; give factors too"
            )
    own = Portfolio._from_rows(type(rows)(rows.counts, rows.exposure, ids=rows.ids))
    return Renewals(own, risks, entries, rows.factors if factors is not None else None)


def row_count(exposure: Any, ids: Any, factors: Any, names: Sequence[str]) -> int:
    """The length of the first argument that is a column, or 1 if all are single values."""
    columns = [ids, exposure]
    if factors is not None:
        columns += factor_columns(factors, names or None).values()
    is_column = (hasattr(each, "__len__") and getattr(each, "ndim", 1) for each in columns)
    sized = (each for each, wide in zip(columns, is_column, strict=True) if wide)
    return next((len(each) for each in sized if not isinstance(each, str)), 1)
