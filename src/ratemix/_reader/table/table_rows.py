"""A file's rows, checked but not yet summed."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._data.factor_columns import factor_argument
from ratemix._data.input_rows import Rows, checked_rows, exposed_rows
from ratemix._data.origin import Origin, opt_out
from ratemix._reader.formats.contents import Source
from ratemix._reader.formats.detection import open_grid
from ratemix._reader.formats.grid import Grid
from ratemix._reader.read_options import ReadOptions
from ratemix._reader.table.account import account
from ratemix._reader.table.columns import Columns
from ratemix._reader.table.doubtful_ids import vet_ids
from ratemix._reader.table.id_detection import find_ids
from ratemix._reader.table.label_columns import Labels, labels_in, require_labels
from ratemix._reader.table.number_columns import Numbers, numbers_in
from ratemix._reader.table.period_column import period_candidates, read_periods
from ratemix._reader.table.rating_factors import read_factor
from ratemix._reader.table.repeated_exposure import settle_repeated_exposure
from ratemix._reader.table.size_columns import settle_sizes
from ratemix._reader.table.total_rows import (
    drop_or_refuse,
    find_totals,
    labelled_rows,
    without_labelled_total,
)


def read_rows(
    source: Source, options: ReadOptions, further: Mapping[str, str | None] | None = None
) -> Rows:
    """Read a file without summing the rows that share an id.

    `further` maps a name, such as "segments", to the heading of one more column to read as text.
    "period" may map to None, which looks for a usual heading.
    """
    further = further or {}
    grid = without_labelled_total(open_grid(source, options), options)
    columns = Columns(grid, options, further)
    candidates = period_candidates(columns)
    # The loops over bytes release the GIL. An error in a column that is read aside waits its turn.
    with ThreadPoolExecutor(3, thread_name_prefix="ratemix") as aside:
        early = "ids" in columns.chosen and aside.submit(_read_ids, grid, columns, options)
        labelled = options.total_row != "keep" and aside.submit(labelled_rows, grid)
        exposure = "exposure" in columns.chosen and aside.submit(_numbers, columns, "exposure")
        period = aside.submit(read_periods, grid, columns, candidates)
        found = {"counts": _numbers(columns, "counts")}
        settle_sizes(columns, found["counts"].values, found["counts"].highest)
        if exposure:
            found["exposure"] = exposure.result()
        if "multiplicity" in columns.chosen:
            found["multiplicity"] = _numbers(columns, "multiplicity")
        numbers = {argument: each.values for argument, each in found.items()}
        highest = found["counts"].highest
        if labelled and len(totals := find_totals(columns, labelled.result(), numbers)):
            grid, early = drop_or_refuse(grid, totals, options), False
            numbers = {name: np.delete(values, totals) for name, values in numbers.items()}
            highest = None if highest is None else np.delete(highest, totals)
            period = aside.submit(read_periods, grid, columns, candidates)
        factors = {
            name: aside.submit(
                read_factor, grid, columns.chosen[factor_argument(name)], name, options
            )
            for name in options.factor_names()
        }
    ids, id_notes = early.result() if early else _read_ids(grid, columns, options)
    period_column, periods, period_notes, period_fault = period.result()
    if period_column is not None:
        columns.chosen.setdefault("periods", period_column)

    rows = checked_rows(
        numbers["counts"],
        numbers.get("exposure"),
        numbers.get("multiplicity"),
        ids,
        _origin(grid, columns),
        periods=periods,
        factors={name: each.result().values for name, each in factors.items()},
        highest_counts=highest,
    )
    labels: dict[str, NDArray[Any]] = {
        name: require_labels(labels_in(grid, columns.chosen[name]), grid, columns.chosen[name])
        for name in further
    }
    rows = replace(rows, further=labels, period_fault=period_fault)
    if ids is None and grid.index is not None:
        rows = replace(rows, ids=np.array(grid.index[grid.rows]))  # as for pandas columns
    rows, grid = settle_repeated_exposure(rows, grid, columns)
    kept = exposed_rows(rows, options.drop_unexposed, _origin(grid, columns))
    notes = [note for each in found.values() for note in each.notes] + [*id_notes, *period_notes]
    notes += [note for each in factors.values() for note in each.result().notes]
    return replace(kept, source=account(grid, columns, rows, kept, notes))


def _numbers(columns: Columns, argument: str) -> Numbers:
    return numbers_in(columns.grid, columns.chosen[argument], argument, columns.options)


def _origin(grid: Grid, columns: Columns) -> Origin:
    return Origin({name: grid.describe(c) for name, c in columns.chosen.items()}, grid.place)


def _read_ids(
    grid: Grid, columns: Columns, options: ReadOptions
) -> tuple[Labels | None, list[str]]:
    if "ids" in columns.chosen:
        ids = labels_in(grid, columns.chosen["ids"])
    elif columns.is_open("ids") and (found := find_ids(grid, columns)):
        columns.chosen["ids"], ids = found
    else:
        return None, []
    advice = f"; fill it in, or make each row a risk of its own with {opt_out('ids')}"
    require_labels(ids, grid, columns.chosen["ids"], advice)
    return ids, vet_ids(ids, grid, columns.chosen["ids"]) if options.ids is None else []
