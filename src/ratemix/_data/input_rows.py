"""Checked rows, before those that share an id are summed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratemix._data.count_ranges import counts_and_highest, refuse_ranges
from ratemix._data.factor_columns import checked_factors, factor_columns, indexed_columns
from ratemix._data.histories import Factor
from ratemix._data.label_groups import checked_labels, group_rows
from ratemix._data.limits import MAX_CLAIMS, MAX_EXPOSURE, MAX_RISKS
from ratemix._data.origin import Origin, counted, option, show
from ratemix._data.periods import Periods, checked_periods
from ratemix._data.value_checks import checked_exposure, checked_whole, weighted_total
from ratemix._data.vectors import as_numbers, shared_index
from ratemix._utils.arguments import flag, one_of
from ratemix._utils.arrays import Floats, Integers

_ARRAYS = Origin()


class Unsummed(NamedTuple):
    """The rows that entries were summed from, in the order in which they were given."""

    rows: "Rows"  # without ids
    entry_of_row: Integers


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
    periods: Periods | None = None
    factors: Mapping[str, Factor] = field(default_factory=dict)
    highest_counts: Floats | None = None  # of each range, inf if it is open; None without ranges
    period_fault: str | None = None  # why an unasked column of periods could not be used
    unsummed: Unsummed | None = None  # holds the periods and factors once rows have been summed
    was_summed: bool = False  # whether some risk was given in several rows

    def take(self, selection: NDArray[Any]) -> "Rows":
        """The rows that a mask or an array of positions selects. They keep their labels."""
        ids = np.arange(len(self.counts)) if self.ids is None else self.ids
        highest = None if self.highest_counts is None else self.highest_counts[selection]
        unsummed = self.unsummed
        if unsummed is not None:
            chosen = np.arange(len(self.counts))[selection]
            renumbered = np.full(len(self.counts), -1)
            renumbered[chosen] = np.arange(len(chosen))
            entries = renumbered[unsummed.entry_of_row]
            kept = replace(unsummed.rows.take(entries >= 0), ids=None)
            unsummed = Unsummed(kept, entries[entries >= 0])
        return replace(
            self,
            counts=self.counts[selection],
            exposure=self.exposure[selection],
            multiplicity=None if self.multiplicity is None else self.multiplicity[selection],
            ids=ids[selection],
            further={name: values[selection] for name, values in self.further.items()},
            periods=None if self.periods is None else self.periods.take(selection),
            factors={name: factor.take(selection) for name, factor in self.factors.items()},
            highest_counts=_if_any_range(highest, self.counts[selection]),
            unsummed=unsummed,
        )


def checked_rows(
    counts: Any,
    exposure: Any = None,
    multiplicity: Any = None,
    ids: Any = None,
    origin: Origin = _ARRAYS,
    *,
    periods: Any = None,
    factors: Any = None,
    highest_counts: Any = None,
    open_class: str | None = None,
    factor_names: Sequence[str] | None = None,
) -> Rows:
    """Convert and check each column. Rows with claims but no exposure are still among them.

    With `factor_names`, just those columns of `factors` are taken, and each must be there.
    """
    columns = factor_columns(factors, factor_names)
    given = {"counts": counts, "exposure": exposure, "multiplicity": multiplicity, "ids": ids}
    given |= {"periods": periods} | indexed_columns(factors, columns)
    index = shared_index(given)
    if index is not None:
        origin = indexed_origin(index)

    if open_class is not None:
        one_of("open_class", open_class, ("minimum", "range"))
        counts, highest_counts = counts_and_highest(counts, open_class, origin)
    try:
        counts = as_numbers(counts, "counts", origin)
    except TypeError:
        refuse_ranges(counts, origin)
        raise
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
    else:
        labels = checked_labels(ids, "ids", origin)
        _check_length(labels, size, "ids")
        if multiplicity is not None:
            _refuse_repeated_ids(labels, origin)
    return Rows(
        counts,
        exposure,
        multiplicity,
        labels,
        ids_are_risks=ids is not None and multiplicity is None,
        periods=None if periods is None else _period_of_each(periods, size, origin),
        factors=checked_factors(columns, size, origin) if columns else {},
        highest_counts=_checked_highest(highest_counts, counts, origin),
    )


def indexed_origin(index: Any) -> Origin:
    """The origin of pandas columns, whose rows are named by position and index."""
    return Origin(row=lambda row: _describe_indexed_row(index, row))


def exposed_rows(rows: Rows, drop_unexposed: bool, origin: Origin = _ARRAYS) -> Rows:
    """Refuse or drop the rows with claims but no exposure, which no rate can explain."""
    flag("drop_unexposed", drop_unexposed)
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
    unsummed = None
    if rows.periods is not None or rows.factors:
        kept = Rows(rows.counts, rows.exposure, periods=rows.periods, factors=rows.factors)
        unsummed = Unsummed(kept, groups)
    return Rows(
        counts,
        exposure,
        ids=ids,
        ids_are_risks=True,
        source=rows.source,
        highest_counts=_highest_of_risks(rows, groups, ids),
        period_fault=rows.period_fault,
        unsummed=unsummed,
        was_summed=True,
    )


def _highest_of_risks(rows: Rows, groups: Integers, ids: NDArray[Any]) -> Floats | None:
    if rows.highest_counts is None:
        return None
    is_shared = (rows.highest_counts > rows.counts) & (np.bincount(groups)[groups] > 1)
    if is_shared.any():
        raise ValueError(
            f"id {show(ids[groups[np.argmax(is_shared)]])} has several rows, and the count in one "
            "is a range. A range must be a risk's only row: give the real count, or take the "
            f"range as its lowest count with {option('open_class', 'minimum')}"
        )
    return np.bincount(groups, weights=rows.highest_counts).astype(np.float64, copy=False)


def _checked_highest(values: Any, counts: Integers, origin: Origin) -> Floats | None:
    """Each row's highest count. A value of 0 says that the count is exact."""
    if values is None:
        return None
    highest = _one_per_row(values, len(counts), "highest_counts", origin).astype(np.float64)
    highest = np.where(highest == 0, counts, highest)
    is_good = (highest >= counts) & (np.floor(highest) == highest)
    is_good &= (highest <= MAX_CLAIMS) | np.isinf(highest)
    if not is_good.all():
        row = int(np.argmin(is_good))
        problem = f"cannot end a range that starts at {counts[row]}; the limit is {MAX_CLAIMS:,}"
        raise ValueError(origin.error("counts", row, highest[row], problem))
    return _if_any_range(highest, counts)


def _if_any_range(highest: Floats | None, counts: Integers) -> Floats | None:
    return highest if highest is not None and (highest > counts).any() else None


def _period_of_each(values: Any, size: int, origin: Origin) -> Periods:
    periods = checked_periods(values, origin)
    if len(periods.places) == 1 < size and periods is not values and np.ndim(values) == 0:
        return periods.take(np.zeros(size, np.int64))
    _check_length(periods.places, size, "periods")
    return periods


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
