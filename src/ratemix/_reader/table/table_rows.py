"""A file's rows, checked but not yet summed."""

from collections.abc import Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._data.input_rows import Rows, checked_rows, exposed_rows
from ratemix._data.origin import Origin, opt_out
from ratemix._reader.formats.contents import Source
from ratemix._reader.formats.detection import open_grid
from ratemix._reader.formats.grid import Grid
from ratemix._reader.read_options import ReadOptions
from ratemix._reader.table.account import account
from ratemix._reader.table.columns import Columns
from ratemix._reader.table.doubtful_ids import vet_ids
from ratemix._reader.table.groups import find_ids
from ratemix._reader.table.label_columns import Labels, labels_in, require_labels
from ratemix._reader.table.numbers import Numbers, numbers_in
from ratemix._reader.table.sizes import settle_sizes
from ratemix._reader.table.total_rows import (
    drop_or_refuse,
    find_totals,
    labelled_rows,
    without_labelled_total,
)
from ratemix._utils.arrays import Floats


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
    # The loops over bytes release the GIL. An error in a column that is read aside waits its turn.
    with ThreadPoolExecutor(3, thread_name_prefix="ratemix") as aside:
        early = "ids" in columns.chosen and aside.submit(_read_ids, grid, columns, options)
        labelled = options.total_row != "keep" and aside.submit(labelled_rows, grid)
        numbers, notes = _read_numbers(grid, columns, options, aside)
        if labelled and len(totals := find_totals(grid, labelled.result(), numbers)):
            grid, early = drop_or_refuse(grid, totals, options), False
            numbers = {name: np.delete(values, totals) for name, values in numbers.items()}
    ids, id_notes = early.result() if early else _read_ids(grid, columns, options)

    origin = Origin({name: grid.describe(c) for name, c in columns.chosen.items()}, grid.place)
    exposure, multiplicity = numbers.get("exposure"), numbers.get("multiplicity")
    rows = checked_rows(numbers["counts"], exposure, multiplicity, ids, origin)
    labels: dict[str, NDArray[Any]] = {
        name: require_labels(labels_in(grid, columns.chosen[name]), grid, columns.chosen[name])
        for name in further
    }
    kept = exposed_rows(replace(rows, further=labels), options.drop_unexposed, origin)
    return replace(kept, source=account(grid, columns, rows, kept, notes + id_notes))


def _read_numbers(
    grid: Grid, columns: Columns, options: ReadOptions, aside: Executor
) -> tuple[dict[str, Floats], list[str]]:
    def read(argument: str) -> Numbers:
        return numbers_in(grid, columns.chosen[argument], argument, options)

    exposure = aside.submit(read, "exposure") if "exposure" in columns.chosen else None
    found = {"counts": read("counts")}
    settle_sizes(columns, found["counts"].values)
    if exposure is not None:
        found["exposure"] = exposure.result()
    if "multiplicity" in columns.chosen:
        found["multiplicity"] = read("multiplicity")
    notes = [note for each in found.values() for note in each.notes]
    return {argument: each.values for argument, each in found.items()}, notes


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
