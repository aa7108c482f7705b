"""Finds the run in a checkpoint, and refuses one of other data or options."""

import os
from dataclasses import asdict
from pathlib import Path

from ratemix._data.portfolio import first_difference_in_rows
from ratemix._design.book import Book
from ratemix._fitting.load import load
from ratemix._models.model import Model
from ratemix._results.base_fit import Fit, State
from ratemix._results.blend import Blend
from ratemix._sampling.run import Run
from ratemix._sampling.run_options import Options
from ratemix._storage.model_records import check_run_suits
from ratemix._utils.atomic import FilePath, check_writable


def earlier_state(
    path: FilePath, book: Book, model: Model, options: Options, is_seeded: bool
) -> State | None:
    """The run or the grid to take up; None if there is no checkpoint yet."""
    check_writable(path)
    if not Path(path).exists():
        return None
    saved = load(path)
    if not isinstance(saved, Fit):
        difference: str | None = (
            "it holds a blend" if isinstance(saved, Blend) else "it has no data"
        )
    elif data := first_difference_in_rows(saved.portfolio, book.portfolio):
        difference = f"it is of other data ({data})"
    elif saved.model != model:
        difference = f"its model is {saved.model!r}, not {model!r}"
    elif saved._book.effects != book.effects:
        difference = f"it has effects={saved._book.effects!r}, not {book.effects!r}"
    elif saved._book.has_trend != book.has_trend:
        difference = f"it has trend={saved._book.has_trend}, not {book.has_trend}"
    elif (difference := _other_option(saved._state, options, is_seeded)) is None:
        check_run_suits(saved._state, model, book)
        return saved._state
    raise ValueError(
        f"the checkpoint {os.fspath(path)} is of another run: {difference}. "
        "Repeat that run's call to resume it, or choose another path"
    )


def _other_option(saved: State, wanted: Options, is_seeded: bool) -> str | None:
    """The first option that bears on the draws and is not as wanted, in words; None if none is."""
    # A grid has a field for each option that bears on it, which is None if it was not saved.
    if isinstance(saved, Run):
        held = asdict(saved.options)
    else:
        held = {name: value for name, value in vars(saved).items() if value is not None}
    for name, value in asdict(wanted).items():
        if held.get(name, value) != value and (is_seeded or name != "seed"):
            return f"it has {name}={held[name]!r}, not {value!r}"
    return None
