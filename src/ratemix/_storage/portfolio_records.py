"""A portfolio as a record, and back."""

from dataclasses import replace

from ratemix._data.input_rows import checked_rows, exposed_rows
from ratemix._data.portfolio import Portfolio
from ratemix._storage.archive import DamagedError, Record
from ratemix._storage.label_records import labels_record, restored_labels


def portfolio_record(portfolio: Portfolio) -> Record:
    rows = portfolio._rows
    return {
        "counts": rows.counts,
        "exposure": rows.exposure,
        "multiplicity": rows.multiplicity,
        "ids": None if rows.ids is None else labels_record(rows.ids),
        "source": rows.source,
    }


def restored_portfolio(record: Record) -> Portfolio:
    """The entries as they were saved: checked again, but not summed again."""
    rows = checked_rows(record["counts"], record["exposure"], record["multiplicity"])
    ids = record["ids"] and restored_labels(record["ids"])
    if ids is not None and ids.shape != rows.counts.shape:
        raise DamagedError("its ids do not match its rows")
    rows = replace(rows, ids=ids, source=record["source"] and str(record["source"]))
    return Portfolio._from_rows(exposed_rows(rows, drop_unexposed=False))
