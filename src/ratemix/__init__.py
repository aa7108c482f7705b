"""Experience rating with Poisson mixtures.

From claim counts and exposures, `fit` infers how many risk classes a portfolio has and what
each risk should pay.
"""

from ratemix._data.portfolio import Portfolio
from ratemix._data.read import read
from ratemix._diagnostics.verdict import ConvergenceWarning
from ratemix._fitting.backtest import backtest
from ratemix._fitting.base import Fit
from ratemix._fitting.comparing import Blend, blend, compare
from ratemix._fitting.dirichlet_fit import DirichletProcessFit
from ratemix._fitting.fit import fit
from ratemix._fitting.gamma_fit import GammaPoissonFit
from ratemix._fitting.loading import load
from ratemix._fitting.many import FitManyError, fit_many
from ratemix._fitting.mixture_fit import MixtureFit
from ratemix._models.dirichlet_process import DirichletProcess
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.mixture import Mixture
from ratemix._rating.buhlmann_straub import buhlmann_straub
from ratemix._table import Table
from ratemix._version import __version__

__all__ = [
    "Blend",
    "ConvergenceWarning",
    "DirichletProcess",
    "DirichletProcessFit",
    "Fit",
    "FitManyError",
    "GammaPoisson",
    "GammaPoissonFit",
    "Mixture",
    "MixtureFit",
    "Portfolio",
    "Table",
    "__version__",
    "backtest",
    "blend",
    "buhlmann_straub",
    "compare",
    "fit",
    "fit_many",
    "load",
    "read",
]
