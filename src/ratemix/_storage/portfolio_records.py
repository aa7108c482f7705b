"""A portfolio as a record, and back."""

from dataclasses import replace
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from ratemix._data.histories import Factor
from ratemix._data.input_rows import Rows, Unsummed, checked_rows, exposed_rows
from ratemix._data.periods import PeriodKind, Periods
from ratemix._data.portfolio import Portfolio
from ratemix._storage.archive import DamagedError, Record
from ratemix._storage.label_records import labels_record, restored_labels
from ratemix._utils.arrays import Integers


def portfolio_record(portfolio: Portfolio) -> Record:
    rows = portfolio._rows
    return {
        "counts": rows.counts,
        "exposure": rows.exposure,
        "multiplicity": rows.multiplicity,
        "ids": None if rows.ids is None else labels_record(rows.ids),
        "source": rows.source,
        "highest_counts": rows.highest_counts,
        "period_fault": rows.period_fault,
        "was_summed": rows.was_summed,
        "unsummed": rows.unsummed and _unsummed_record(rows.unsummed),
        **_columns_record(rows),
    }


def restored_portfolio(record: Record) -> Portfolio:
    """The entries as they were saved: checked again, but not summed again."""
    rows = _restored_rows(record)
    ids = record["ids"] and restored_labels(record["ids"])
    if ids is not None and ids.shape != rows.counts.shape:
        raise DamagedError("its ids do not match its rows")
    rows = replace(rows, ids=ids, source=record["source"] and str(record["source"]))
    fault, unsummed = record.get("period_fault"), record.get("unsummed")
    rows = replace(
        rows,
        period_fault=fault and str(fault),
        was_summed=bool(unsummed or record.get("was_summed")),
        unsummed=unsummed and _restored_unsummed(unsummed, rows),
    )
    return Portfolio._from_rows(exposed_rows(rows, drop_unexposed=False))


def _unsummed_record(unsummed: Unsummed) -> Record:
    return {
        "entry_of_row": _narrowed(unsummed.entry_of_row),
        "counts": _narrowed(unsummed.rows.counts),
        "exposure": unsummed.rows.exposure,
        **_columns_record(unsummed.rows),
    }


def _columns_record(rows: Rows) -> Record:
    periods = rows.periods and {
        "kind": rows.periods.kind,
        "labels": labels_record(rows.periods.labels),
        "places": _narrowed(rows.periods.places),
    }
    factors = [
        {
            "name": name,
            "values": _narrowed(factor.values),
            "levels": None if factor.levels is None else labels_record(factor.levels),
        }
        for name, factor in rows.factors.items()
    ]
    return {"periods": periods, "factors": factors}


def _narrowed(values: NDArray[Any]) -> NDArray[Any]:
    """Integers in the smallest type that holds them, and floats as they are."""
    if values.dtype.kind != "i":
        return values
    largest = max(int(values.max()), -int(values.min()) - 1)
    return values.astype(np.min_scalar_type(-largest - 1))


def _restored_rows(record: Record) -> Rows:
    periods = record.get("periods")
    return checked_rows(
        record["counts"],
        record["exposure"],
        record.get("multiplicity"),
        periods=periods and _restored_periods(periods),
        factors={each["name"]: _restored_factor(each) for each in record.get("factors", ())},
        highest_counts=record.get("highest_counts"),
    )


def _restored_unsummed(record: Record, entries: Rows) -> Unsummed:
    rows = exposed_rows(_restored_rows(record), drop_unexposed=False)
    entry_of_row = _places(record["entry_of_row"], len(entries.counts))
    if (
        len(entry_of_row) != len(rows.counts)
        or not np.bincount(entry_of_row).all()
        or not np.array_equal(np.bincount(entry_of_row, rows.counts), entries.counts)
    ):
        raise DamagedError("its rows do not add up to its entries")
    return Unsummed(rows, entry_of_row)


def _restored_periods(record: Record) -> Periods:
    if record["kind"] not in get_args(PeriodKind):
        raise DamagedError("its periods are of an unknown kind")
    labels = restored_labels(record["labels"])
    return Periods(record["kind"], labels, _places(record["places"], len(labels)))


def _restored_factor(record: Record) -> Any:
    """Levels as a factor, and numbers as a column that is still to be checked."""
    if record["levels"] is None:
        return record["values"]
    levels = restored_labels(record["levels"])
    return Factor(_places(record["values"], len(levels)), levels)


def _places(values: NDArray[Any], size: int) -> Integers:
    if values.ndim != 1 or values.dtype.kind != "i" or values.min() < 0 or values.max() >= size:
        raise DamagedError("a row points to a level, period or entry that is not there")
    return values.astype(np.int64)
