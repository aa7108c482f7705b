"""The models that `fit`, `load` and the command line know. A new model is one more entry."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ratemix._data.portfolio import Portfolio
from ratemix._design.book import Book
from ratemix._models.dirichlet_process import DirichletProcess
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.mixture import Mixture
from ratemix._models.model import Model
from ratemix._results.base_fit import Fit
from ratemix._results.dirichlet_fit import DirichletProcessFit
from ratemix._results.gamma_fit import GammaPoissonFit
from ratemix._results.mixture_fit import MixtureFit
from ratemix._utils.arguments import one_of

AUTO = "auto"  # the one name whose model depends on the data


class AutoModel(NamedTuple):
    """Like "auto", but with this mixture: it gets drift for each portfolio that is a panel."""

    mixture: Model


class ModelKind(NamedTuple):
    """One class of model, and how it is named, fitted and saved."""

    model_class: type[Model]
    fit_class: type[Fit]
    saved_name: str  # in files, so it never changes
    names: Mapping[str, Callable[[], Model]]  # what `model=` and `--model` take
    # Whether the posterior is integrated on a grid. Otherwise the sampler draws from it.
    uses_grid: Callable[[Book], bool] = lambda book: False


KINDS = (
    ModelKind(
        Mixture,
        MixtureFit,
        "mixture",
        {"mixture": Mixture, "paper": Mixture.paper, AUTO: partial(Mixture, spread=True)},
    ),
    ModelKind(
        GammaPoisson,
        GammaPoissonFit,
        "gamma_poisson",
        {"gamma": GammaPoisson},
        uses_grid=lambda book: book.is_plain,
    ),
    ModelKind(
        DirichletProcess, DirichletProcessFit, "dirichlet_process", {"dirichlet": DirichletProcess}
    ),
)


def named_models() -> dict[str, Callable[[], Model]]:
    """What makes the model of each name."""
    return {name: make for kind in KINDS for name, make in kind.names.items()}


def as_model(model: str | Model) -> Model:
    """The model itself, or the one of that name."""
    if not isinstance(model, str) and any(isinstance(model, kind.model_class) for kind in KINDS):
        return model
    named = named_models()
    return named[one_of("model", model, named)]()


def with_drift_for_a_panel(model: Model, portfolio: Portfolio) -> Model:
    """What "auto" makes of its mixture: it drifts if some risk has two periods."""
    if portfolio._rows.period_fault and portfolio._rows.was_summed:
        raise ValueError(portfolio._rows.period_fault)
    assert isinstance(model, Mixture)
    return replace(model, drift=True) if portfolio._has_panel else model


def without_idle_drift(model: Model, portfolio: Portfolio) -> Model:
    """One period says nothing of the persistence, so there a model that learns it has no drift."""
    if isinstance(model, DirichletProcess) or model.drift is not True:
        return model
    calendar = portfolio._calendar
    return replace(model, drift=False) if calendar and len(calendar.steps) == 1 else model


def kind_of(model: Model) -> ModelKind:
    """The model's entry."""
    return next(kind for kind in KINDS if isinstance(model, kind.model_class))


def saved_kind(name: str) -> ModelKind:
    """The entry that a saved file names."""
    return {kind.saved_name: kind for kind in KINDS}[name]
