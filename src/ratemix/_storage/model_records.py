"""A model, and the grid that a Gamma-Poisson fit consists of, as records and back."""

import numpy as np

from ratemix._models.dirichlet_process import DirichletProcess
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.mixture import Mixture
from ratemix._models.model import Model
from ratemix._posterior.gamma.state import GammaState
from ratemix._sampling.run_options import checked_options
from ratemix._storage.archive import DamagedError, Record
from ratemix._storage.run_records import finite_table
from ratemix._utils.arguments import number_between, whole_number

_KINDS: dict[str, type[Model]] = {
    "mixture": Mixture,
    "gamma_poisson": GammaPoisson,
    "dirichlet_process": DirichletProcess,
}


def model_record(model: Model) -> Record:
    kind = next(name for name, each in _KINDS.items() if isinstance(model, each))
    return {"kind": kind, "arguments": vars(model)}


def restored_model(record: Record) -> Model:
    return _KINDS[record["kind"]](**record["arguments"])


def gamma_state_record(state: GammaState) -> Record:
    return dict(vars(state))


def restored_gamma_state(record: Record) -> GammaState:
    options = checked_options(
        chains=record["chains"], draws=record["draws"], seed=int(record["seed"])
    )
    log_shape = finite_table(np.reshape(record["log_shape"], (-1, 1)), 1)[:, 0]
    log_mean = finite_table(record["log_mean"], record["log_mean"].shape[1])
    log_likelihood = np.asarray(record["log_likelihood"], float)
    if log_mean.shape != log_likelihood.shape or len(log_mean) != len(log_shape):
        raise DamagedError("the parts of its grid differ in size")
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
    )
