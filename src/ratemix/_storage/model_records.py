"""A fit's model with its run or its grid, as a record and back."""

import numpy as np

from ratemix._data.periods import Calendar
from ratemix._design.book import Book
from ratemix._design.design import Design
from ratemix._models.drift import has_drift
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.model import Model
from ratemix._posterior.gamma.state import GammaState
from ratemix._sampling.draws import Draws
from ratemix._sampling.run import Run
from ratemix._sampling.run_options import checked_options
from ratemix._storage.archive import DamagedError, Record
from ratemix._storage.book_records import book_record
from ratemix._storage.run_records import finite_table, restored_run, run_record
from ratemix._utils.arguments import flag, number_between, whole_number


def fit_record(kind: str, model: Model, book: Book, state: Run | GammaState) -> Record:
    """All of a fit but its portfolio."""
    described = {"kind": kind, "arguments": vars(model)}
    if isinstance(state, Run):
        return {"model": described, **book_record(book), "run": run_record(state)}
    return {"model": described, "grid": dict(vars(state))}


def restored_state(record: Record) -> Run | GammaState:
    """The run or the grid in a fit's record."""
    return restored_run(record["run"]) if "run" in record else restored_grid(record["grid"])


def check_draws_suit(
    draws: Draws, model: Model, calendar: Calendar | None, design: Design | None
) -> None:
    """Refuse draws that the compiled core would misread under this model and design."""
    design = design or Design(())
    tariff = design.coefficient_count and design.coefficient_count + len(design.terms)
    spread = 2 * (isinstance(model, GammaPoisson) or getattr(model, "spread", False))
    found = {(trace.spread.shape[1], trace.tariff.shape[1]) for trace in draws.traces}
    needs_periods = has_drift(model) or design.trend_steps is not None
    if found != {(spread, tariff)} or needs_periods != (calendar is not None):
        raise DamagedError("its draws do not match its model and its factors")


def check_run_suits(state: Run | GammaState, model: Model, book: Book) -> None:
    """The same for a whole run, with what stood in for its data."""
    if not isinstance(state, Run):
        if not (isinstance(model, GammaPoisson) and book.is_plain) or has_drift(model):
            raise DamagedError("its grid does not match its model")
        return
    check_draws_suit(state.draws, model, book.calendar, book.design)
    size, suits = 0 if book.design is None else book.design.coefficient_count, True
    if (surrogate := state.surrogate) is not None:
        suits &= len(surrogate.centre) == size
        suits &= (surrogate.rows.observations is not None) == has_drift(model)
    if size:
        quadratic = state.quadratic if surrogate is None else surrogate.quadratic
        suits &= quadratic is not None and len(quadratic.order) == size + (surrogate is None)
    if not suits:
        raise DamagedError("its draws do not match its model and its factors")


def restored_grid(record: Record) -> GammaState:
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
