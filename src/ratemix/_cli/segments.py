"""`ratemix fit --by`: a fit for each segment of a file."""

import argparse
import hashlib
import re
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ratemix._cli.folder import FIT, prepare_folder, write_results
from ratemix._cli.input_flags import input_options, input_source
from ratemix._cli.json_output import fit_json, print_json
from ratemix._cli.run_flags import chosen_model, run_options
from ratemix._data.label_groups import numbered_groups
from ratemix._data.origin import show
from ratemix._data.portfolio import Portfolio
from ratemix._fitting.fit_many import FitManyError, fit_many
from ratemix._fitting.registry import AUTO, AutoModel, as_model
from ratemix._output.summary import summarise
from ratemix._reader.table.table_rows import read_rows
from ratemix._results.base_fit import Fit
from ratemix._utils.extras import import_extra

_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # on Windows


def add_segment_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("segments").add_argument
    add("--by", metavar="COLUMN", help="fit each segment that this column names by itself")
    add("--scheduler", metavar="ADDRESS", help="fit the segments on this Dask cluster")


def fit_segments(arguments: argparse.Namespace) -> None:
    """Fit each segment. Those that succeed are shown and written even if others fail."""
    if arguments.checkpoint is not None:
        raise ValueError("--checkpoint holds one fit, so it does not go with --by")
    chosen = as_model(chosen_model(arguments))
    model = AutoModel(chosen) if arguments.model == AUTO else chosen
    portfolios, failure = _read_segments(arguments), None
    names = {} if arguments.out is None else _folder_names(list(portfolios))
    folders = {segment: arguments.out / name for segment, name in names.items()}
    for folder in folders.values():
        prepare_folder(folder)
    with _executor(arguments.scheduler) as executor:
        try:
            fits = fit_many(portfolios, executor=executor, model=model, **run_options(arguments))
        except FitManyError as error:
            fits, failure = error.fits, error
        except KeyboardInterrupt as interrupt:
            _save(getattr(interrupt, "fits", {}), folders, interrupt)
            raise
    _save(fits, folders)
    for segment in fits if folders else ():
        write_results(fits[segment], folders[segment], arguments.per)
    if arguments.json:
        print_json({"segments": {segment: fit_json(fit) for segment, fit in fits.items()}})
    else:
        summaries = {
            show(name): summarise(fit._view(), arguments.per) for name, fit in fits.items()
        }
        print("\n\n".join(f"== Segment {name}\n{text}" for name, text in summaries.items()))
    if failure is not None:
        raise ValueError(str(failure).replace("portfolios", "segments", 1)) from failure


def _save(
    fits: dict[str, Fit], folders: dict[str, Path], interrupt: KeyboardInterrupt | None = None
) -> None:
    for segment in fits if folders else ():
        fits[segment].save(folders[segment] / FIT)
    if interrupt is not None and fits and folders:
        interrupt.add_note(f"{len(fits):,} of {len(folders):,} segments are done, and are saved")


def _read_segments(arguments: argparse.Namespace) -> dict[str, Portfolio]:
    further = {"segments": arguments.by}
    rows = read_rows(input_source(arguments), input_options(arguments), further)
    labels = rows.further["segments"]
    segment, first_rows = numbered_groups(labels)
    members = np.split(np.argsort(segment, kind="stable"), np.bincount(segment).cumsum()[:-1])
    return {
        name: Portfolio._from_rows(
            replace(rows.take(own), source=f"Segment {show(name)}. The whole file: {rows.source}")
        )
        for name, own in zip(labels[first_rows].tolist(), members, strict=True)
    }


def _folder_names(segments: list[str]) -> dict[str, str]:
    """A folder name for each segment: its own name, or a safe part of it and a digest."""
    names, taken = {}, set()
    for segment in segments:
        name = re.sub(r"[^\w-]", "_", segment)[:50]
        if name != segment or name.casefold() in taken or _RESERVED.fullmatch(name):
            name += "." + hashlib.sha256(segment.encode()).hexdigest()[:8]
        names[segment] = name
        taken.add(name.casefold())
    return names


@contextmanager
def _executor(scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is None:
        yield None
        return
    with import_extra("distributed", "dask", "--scheduler").Client(scheduler) as client:
        yield client.get_executor(pure=False)
