"""Experience rating with Poisson mixtures.

From claim counts and exposures, `fit` infers how many risk classes a portfolio has and what
each risk should pay.
"""

from ratemix._data.portfolio import Portfolio
from ratemix._data.read import read
from ratemix._diagnostics.verdict import ConvergenceWarning
from ratemix._fitting.base import Fit
from ratemix._fitting.comparing import Blend, blend, compare
from ratemix._fitting.fit import fit
from ratemix._fitting.gamma_fit import GammaPoissonFit
from ratemix._fitting.mixture_fit import MixtureFit
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.mixture import Mixture
from ratemix._table import Table
from ratemix._version import __version__

__all__ = [
    "Blend",
    "ConvergenceWarning",
    "Fit",
    "GammaPoisson",
    "GammaPoissonFit",
    "Mixture",
    "MixtureFit",
    "Portfolio",
    "Table",
    "__version__",
    "blend",
    "compare",
    "fit",
    "read",
]
