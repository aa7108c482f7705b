"""Checked rows, before those that share an id are summed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._data.labels import checked_labels, group_rows
from ratemix._data.limits import MAX_CLAIMS, MAX_EXPOSURE, MAX_RISKS
from ratemix._data.origin import Origin, counted, option, show
from ratemix._data.value_checks import checked_exposure, checked_whole, weighted_total
from ratemix._data.vectors import as_numbers, shared_index
from ratemix._utils.arrays import Floats, Integers

_ARRAYS = Origin()


@dataclass(frozen=True, slots=True)
class Rows:
    """Equally long arrays that no caller holds, with values that passed every check."""

    counts: Integers
    exposure: Floats
    multiplicity: Integers | None = None  # None: one risk a row
    ids: NDArray[Any] | None = None  # None: labelled by position
    ids_are_risks: bool = False  # whether rows that share an id are to be summed
    further: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # such as a period
    source: str | None = None  # which file and columns were used, and what was left out

    def take(self, selection: NDArray[Any]) -> "Rows":
        """The rows that a mask or an array of positions selects. They keep their labels."""
        ids = np.arange(len(self.counts)) if self.ids is None else self.ids
        return replace(
            self,
            counts=self.counts[selection],
            exposure=self.exposure[selection],
            multiplicity=None if self.multiplicity is None else self.multiplicity[selection],
            ids=ids[selection],
            further={name: values[selection] for name, values in self.further.items()},
        )


def checked_rows(
    counts: Any,
    exposure: Any = None,
    multiplicity: Any = None,
    ids: Any = None,
    origin: Origin = _ARRAYS,
) -> Rows:
    """Convert and check each column. Rows with claims but no exposure are still among them."""
    given = {"counts": counts, "exposure": exposure, "multiplicity": multiplicity, "ids": ids}
    index = shared_index(given)
    if index is not None:
        origin = Origin(row=lambda row: _describe_indexed_row(index, row))

    counts = as_numbers(counts, "counts", origin)
    size = len(counts)
    if size == 0:
        raise ValueError(f"{origin.column('counts')} has no rows")
    counts = checked_whole(counts, MAX_CLAIMS, "counts", origin)
    if exposure is None:
        exposure = np.ones(size)
    else:
        exposure = checked_exposure(_one_per_row(exposure, size, "exposure", origin), origin)
    if multiplicity is not None:
        multiplicity = _one_per_row(multiplicity, size, "multiplicity", origin)
        multiplicity = checked_whole(multiplicity, MAX_RISKS, "multiplicity", origin)
        _check_total(
            weighted_total(multiplicity), MAX_RISKS, "risks", origin.column("multiplicity")
        )
    _check_total(
        weighted_total(counts, multiplicity), MAX_CLAIMS, "claims", origin.column("counts")
    )

    if ids is None:
        labels = None if index is None else np.array(index)
        return Rows(counts, exposure, multiplicity, labels)
    ids = checked_labels(ids, "ids", origin)
    _check_length(ids, size, "ids")
    if multiplicity is not None:
        _refuse_repeated_ids(ids, origin)
    return Rows(counts, exposure, multiplicity, ids, ids_are_risks=multiplicity is None)


def exposed_rows(rows: Rows, drop_unexposed: bool, origin: Origin = _ARRAYS) -> Rows:
    """Refuse or drop the rows with claims but no exposure, which no rate can explain."""
    if np.count_nonzero(rows.exposure) == len(rows.exposure):
        return rows
    is_unexposed = (rows.exposure == 0) & (rows.counts > 0)
    unexposed = int(np.count_nonzero(is_unexposed))
    if unexposed == 0:
        return rows
    if not drop_unexposed:
        row = int(np.argmax(is_unexposed))
        label = "" if rows.ids is None else f" (id {show(rows.ids[row])})"
        raise ValueError(
            f"{origin.column('exposure')}, {origin.row(row)}{label}: the exposure is 0 but the "
            f"count is {rows.counts[row]}. There {'is' if unexposed == 1 else 'are'} "
            f"{counted(unexposed, 'row')} with claims but no exposure; correct the data, or drop "
            f"such rows with {option('drop_unexposed', 'True')}"
        )
    if unexposed == len(is_unexposed):
        raise ValueError("every row has claims but no exposure, so dropping them leaves no rows")
    return rows.take(~is_unexposed)


def summed_by_id(rows: Rows) -> Rows:
    """One row per risk, in the order of first appearance."""
    if rows.ids is None or not rows.ids_are_risks or len(rows.ids) == 1:
        return rows
    grouping = group_rows(rows.ids)
    if grouping is None:
        return rows
    groups, first_rows = grouping
    ids = rows.ids[first_rows]
    counts = np.bincount(groups, weights=rows.counts).astype(np.int64)
    exposure = np.bincount(groups, weights=rows.exposure).astype(np.float64, copy=False)
    largest = int(np.argmax(exposure))
    if exposure[largest] > MAX_EXPOSURE:
        raise ValueError(
            f"the exposure of id {show(ids[largest])} sums to {exposure[largest]:g}, "
            f"above the limit of {MAX_EXPOSURE:g}; use another unit"
        )
    return Rows(counts, exposure, ids=ids, ids_are_risks=True, source=rows.source)


def _describe_indexed_row(index: Any, row: int) -> str:
    label = f" (index {show(index[row])})" if row < len(index) else ""
    return f"position {row}{label}"


def _one_per_row(values: Any, size: int, argument: str, origin: Origin) -> NDArray[Any]:
    numbers = as_numbers(values, argument, origin)
    if len(numbers) == 1 < size and np.ndim(values) == 0:
        return np.broadcast_to(numbers, size)
    _check_length(numbers, size, argument)
    return numbers


def _check_length(values: NDArray[Any], size: int, argument: str) -> None:
    if len(values) != size:
        raise ValueError(f"counts has {counted(size, 'row')} but {argument} has {len(values):,}")


def _check_total(total: float, limit: int, noun: str, name: str) -> None:
    if total > limit:
        raise ValueError(f"{name} adds up to {total:,.0f} {noun}; the limit is {limit:,}")


def _refuse_repeated_ids(ids: NDArray[Any], origin: Origin) -> None:
    grouping = group_rows(ids)
    if grouping is not None:
        groups, first_rows = grouping
        row = int(np.argmax(first_rows[groups] != np.arange(len(ids))))
        problem = (
            f"is repeated. Rows that share an id are summed as one risk, so they cannot also "
            f"have a multiplicity ({origin.column('multiplicity')}); leave out one of the two"
        )
        raise ValueError(origin.error("ids", row, ids[row], problem))
