"""The models that have a name."""

from collections.abc import Callable

from ratemix._models.dirichlet_process import DirichletProcess
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.mixture import Mixture
from ratemix._utils.arguments import one_of

Model = Mixture | GammaPoisson | DirichletProcess

MODELS: dict[str, Callable[[], Model]] = {
    "mixture": Mixture,
    "paper": Mixture.paper,
    "gamma": GammaPoisson,
    "dirichlet": DirichletProcess,
}


def as_model(model: object) -> Model:
    """The model itself, or the one of that name."""
    return model if isinstance(model, Model) else MODELS[one_of("model", model, MODELS)]()
