"""Labels of rows: checking them, and finding the rows that share one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._core.labels import crowded_hashes, groups_are_alike, hash_rows
from ratemix._data.limits import check_row_count
from ratemix._data.origin import Origin
from ratemix._data.vectors import as_vector, is_missing
from ratemix._utils.arrays import Bytes, Integers


def checked_labels(values: Any, argument: str, origin: Origin) -> NDArray[Any]:
    """An array of labels, none of them missing, that no user holds."""
    if isinstance(values, list | tuple) and not _share_a_plain_type(values):
        # NumPy would make 7 and "7" one label, and a matrix of tuples.
        check_row_count(len(values), origin.column(argument))
        labels = np.fromiter(values, dtype=object, count=len(values))
    else:
        labels = as_vector(values, argument, origin)
        is_read = argument in origin.columns  # from a file, so the array is already ours
        labels = labels.astype(
            object if labels.dtype.kind in "TV" else labels.dtype, copy=not is_read
        )
    row = _first_missing(labels, origin.column(argument))
    if row is not None:
        raise ValueError(origin.error(argument, row, labels[row], "is a missing label"))
    return labels


def group_rows(labels: NDArray[Any]) -> tuple[Integers, Integers] | None:
    """Each row's group and each group's first row, or None if no label is repeated.

    Groups are numbered in the order of their first appearance.
    """
    if labels.dtype.kind == "O":
        return _group_keys(_number_objects(labels))
    if labels.dtype.kind not in "SU":
        return _group_keys(labels)
    # Sorting hashes is many times faster than sorting text.
    rows = byte_rows(labels)
    hashes = hash_rows(rows)
    crowded = crowded_hashes(hashes)
    # Distinct labels leave about an eighth, so far more is not worth sorting twice.
    if len(crowded) <= len(hashes) // 4 and _are_distinct(crowded):
        return None
    groups = _group_keys(hashes)
    if groups is None or groups_are_alike(rows, *groups):
        return groups
    return _group_keys(labels)


def numbered_groups(labels: NDArray[Any]) -> tuple[Integers, Integers]:
    """`group_rows`, also where no label is repeated."""
    rows = np.arange(len(labels))
    return (group_rows(labels) if len(labels) else None) or (rows, rows)


def byte_rows(texts: NDArray[Any]) -> Bytes:
    """An array of fixed-width text as the core reads it, shape (texts, bytes)."""
    return np.ascontiguousarray(texts).view(np.uint8).reshape(len(texts), texts.itemsize)


def _share_a_plain_type(values: list[Any] | tuple[Any, ...]) -> bool:
    types = set(map(type, values))
    if types == {int}:
        return bool(min(values) >= -(2**63) and max(values) < 2**63)
    return len(types) == 1 and issubclass(types.pop(), str | float | np.generic)


def _first_missing(labels: NDArray[Any], name: str) -> int | None:
    if labels.dtype.kind in "fcMm":
        is_nan = np.isnan(labels)
        return int(np.argmax(is_nan)) if is_nan.any() else None
    if labels.dtype.kind != "O" or set(map(type, labels)) <= {str, int}:
        return None
    for row, label in enumerate(labels):
        if type(label).__hash__ is None and label is not np.ma.masked:
            raise TypeError(f"{name}, position {row}: a {type(label).__name__} cannot be a label")
        if is_missing(label):
            return row
    return None


def _number_objects(labels: NDArray[Any]) -> Integers:
    first_rows: dict[Any, int] = {}
    rows = map(first_rows.setdefault, labels, range(len(labels)))
    return np.fromiter(rows, dtype=np.int64, count=len(labels))


def _are_distinct(keys: NDArray[Any]) -> bool:
    ordered = np.sort(keys)
    return bool((ordered[1:] != ordered[:-1]).all())


def _group_keys(keys: NDArray[Any]) -> tuple[Integers, Integers] | None:
    # A panel is usually sorted by risk, and then its runs of equal keys are its groups.
    starts_run = np.concatenate([[True], keys[1:] != keys[:-1]])
    run_keys = keys[starts_run]
    if _are_distinct(run_keys):
        if len(run_keys) == len(keys):
            return None
        return np.cumsum(starts_run, dtype=np.int64) - 1, np.flatnonzero(starts_run)

    order = np.argsort(keys)
    ordered = keys[order]
    starts = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1]]))
    first_rows = np.minimum.reduceat(order, starts)
    is_first = np.zeros(len(keys), dtype=bool)
    is_first[first_rows] = True
    ranks = np.cumsum(is_first, dtype=np.int64)[first_rows] - 1
    groups = np.empty(len(keys), dtype=np.int64)
    groups[order] = np.repeat(ranks, np.diff(starts, append=len(keys)))
    return groups, np.flatnonzero(is_first)
