"""Finds the run in a checkpoint, and refuses one of other data or options."""

import os
from dataclasses import asdict

from ratemix._data.portfolio import Portfolio, first_difference
from ratemix._fitting.load import load
from ratemix._models.model import Model
from ratemix._results.base_fit import Fit
from ratemix._results.sampled_fit import SampledFit
from ratemix._sampling.run import Run
from ratemix._sampling.run_options import Options
from ratemix._utils.atomic import FilePath


def earlier_run(
    path: FilePath, portfolio: Portfolio, model: Model, options: Options, is_seeded: bool
) -> Run | None:
    """The run to take up; None for a model that has no chains."""
    saved = load(path)
    if not isinstance(saved, Fit):
        difference: str | None = "it holds a blend"
    elif data := first_difference(saved.portfolio, portfolio):
        difference = f"it is of other data ({data})"
    elif saved.model != model:
        difference = f"its model is {saved.model!r}, not {model!r}"
    elif not isinstance(saved, SampledFit):
        return None
    elif (difference := _other_option(saved._run.options, options, is_seeded)) is None:
        return saved._run
    raise ValueError(
        f"the checkpoint {os.fspath(path)} is of another run: {difference}. "
        "Repeat that run's call to resume it, or choose another path"
    )


def _other_option(saved: Options, wanted: Options, is_seeded: bool) -> str | None:
    for name, value in asdict(wanted).items():
        if getattr(saved, name) != value and (is_seeded or name != "seed"):
            return f"it has {name}={getattr(saved, name)!r}, not {value!r}"
    return None
