"""The type of any model."""

from ratemix._models.dirichlet_process import DirichletProcess
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.mixture import Mixture

Model = Mixture | GammaPoisson | DirichletProcess
