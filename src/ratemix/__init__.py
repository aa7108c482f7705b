"""Experience rating with Poisson mixtures.

From claim counts and exposures, `fit` infers how many risk classes a portfolio has and what
each risk should pay.
"""

from importlib import import_module
from threading import RLock
from typing import TYPE_CHECKING

from ratemix._version import __version__ as __version__

# A name's module is loaded on first use, so a program pays only for the parts that it calls.
_HOMES = {
    "Blend": "_results.blend",
    "ConvergenceWarning": "_diagnostics.verdict",
    "DirichletProcess": "_models.dirichlet_process",
    "DirichletProcessFit": "_results.dirichlet_fit",
    "Fit": "_results.base_fit",
    "FitManyError": "_fitting.fit_many",
    "GammaPoisson": "_models.gamma_poisson",
    "GammaPoissonFit": "_results.gamma_fit",
    "Levels": "_models.effects",
    "Linear": "_models.effects",
    "Mixture": "_models.mixture",
    "MixtureFit": "_results.mixture_fit",
    "Portfolio": "_data.portfolio",
    "Smooth": "_models.effects",
    "Table": "_utils.table",
    "backtest": "_fitting.backtest",
    "blend": "_results.blend",
    "buhlmann_straub": "_rating.buhlmann_straub",
    "compare": "_results.blend",
    "fit": "_fitting.fit",
    "fit_many": "_fitting.fit_many",
    "load": "_fitting.load",
    "read": "_reader.read",
}

if TYPE_CHECKING:
    from ratemix._data.portfolio import Portfolio as Portfolio
    from ratemix._diagnostics.verdict import ConvergenceWarning as ConvergenceWarning
    from ratemix._fitting.backtest import backtest as backtest
    from ratemix._fitting.fit import fit as fit
    from ratemix._fitting.fit_many import FitManyError as FitManyError
    from ratemix._fitting.fit_many import fit_many as fit_many
    from ratemix._fitting.load import load as load
    from ratemix._models.dirichlet_process import DirichletProcess as DirichletProcess
    from ratemix._models.effects import Levels as Levels
    from ratemix._models.effects import Linear as Linear
    from ratemix._models.effects import Smooth as Smooth
    from ratemix._models.gamma_poisson import GammaPoisson as GammaPoisson
    from ratemix._models.mixture import Mixture as Mixture
    from ratemix._rating.buhlmann_straub import buhlmann_straub as buhlmann_straub
    from ratemix._reader.read import read as read
    from ratemix._results.base_fit import Fit as Fit
    from ratemix._results.blend import Blend as Blend
    from ratemix._results.blend import blend as blend
    from ratemix._results.blend import compare as compare
    from ratemix._results.dirichlet_fit import DirichletProcessFit as DirichletProcessFit
    from ratemix._results.gamma_fit import GammaPoissonFit as GammaPoissonFit
    from ratemix._results.mixture_fit import MixtureFit as MixtureFit
    from ratemix._utils.table import Table as Table
else:
    __all__ = ["__version__", *_HOMES]
    _loading = RLock()  # so that no thread meets a dependency that another has half imported

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'ratemix' has no attribute {name!r}")
        with _loading:
            import_module("numpy")  # before any part of it, in case another thread is importing it
            value = globals()[name] = getattr(import_module(f"ratemix.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
