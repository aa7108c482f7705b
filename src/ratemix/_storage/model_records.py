"""A fit's model with its run or its grid, as a record and back."""

import numpy as np

from ratemix._models.model import Model
from ratemix._posterior.gamma.state import GammaState
from ratemix._sampling.run import Run
from ratemix._sampling.run_options import checked_options
from ratemix._storage.archive import DamagedError, Record
from ratemix._storage.run_records import finite_table, restored_run, run_record
from ratemix._utils.arguments import flag, number_between, whole_number


def fit_record(kind: str, model: Model, state: Run | GammaState) -> Record:
    """All of a fit but its portfolio."""
    described = {"kind": kind, "arguments": vars(model)}
    if isinstance(state, Run):
        return {"model": described, "run": run_record(state)}
    return {"model": described, "grid": dict(vars(state))}


def restored_state(record: Record) -> Run | GammaState:
    """The run or the grid in a fit's record."""
    return restored_run(record["run"]) if "run" in record else _restored_grid(record["grid"])


def _restored_grid(record: Record) -> GammaState:
    options = checked_options(
        chains=record["chains"], draws=record["draws"], seed=int(record["seed"])
    )
    log_shape = finite_table(np.reshape(record["log_shape"], (-1, 1)), 1)[:, 0]
    log_mean = finite_table(record["log_mean"], record["log_mean"].shape[1])
    log_likelihood = np.asarray(record["log_likelihood"], float)
    if log_mean.shape != log_likelihood.shape or len(log_mean) != len(log_shape):
        raise DamagedError("the parts of its grid differ in size")
    asked = record.get("quadrature")
    return GammaState(
        seed=options.seed,
        chains=options.chains,
        draws=options.draws,
        unit=number_between("unit", record["unit"], 1e-300, 1e300),
        log_centre=number_between("log_centre", record["log_centre"], -700, 700),
        level=record["level"] and whole_number("level", record["level"], 0, 100),
        log_shape=log_shape,
        log_mean=log_mean,
        log_likelihood=log_likelihood,
        quadrature=None if asked is None else flag("quadrature", asked),
    )
