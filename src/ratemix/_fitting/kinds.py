"""Which class holds the fit of which sampled model."""

from ratemix._models.mixture import Mixture
from ratemix._results.dirichlet_fit import DirichletProcessFit
from ratemix._results.mixture_fit import MixtureFit
from ratemix._results.sampled_fit import SampledFit
from ratemix._sampling.prior_tables import SampledModel


def sampled_fit_class(model: SampledModel) -> type[SampledFit]:
    return MixtureFit if isinstance(model, Mixture) else DirichletProcessFit
