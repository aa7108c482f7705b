"""What every fit can do, whatever its model."""

import os
import warnings
from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, Self, cast

import numpy as np

from ratemix._data.histories import DistinctHistories
from ratemix._data.portfolio import Portfolio
from ratemix._diagnostics.monitored_draws import MonitoredDraws
from ratemix._diagnostics.verdict import (
    ConvergenceWarning,
    Diagnostics,
    convergence_warnings,
    diagnose,
)
from ratemix._evaluation.goodness_of_fit import GoodnessOfFit
from ratemix._evaluation.scores import Scores, comparison_table
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.model import Model
from ratemix._output.fit_view import FitView
from ratemix._posterior.gamma.grid_posterior import GammaPosterior
from ratemix._posterior.gamma.state import GammaState
from ratemix._posterior.interface import Posterior
from ratemix._posterior.mixture_posterior import MixturePosterior
from ratemix._results.engine import FitEngine
from ratemix._results.rater import Rater
from ratemix._results.totals_engine import TotalsEngine
from ratemix._sampling.run import Run
from ratemix._sampling.run_options import MAX_DRAWS, Options
from ratemix._storage.archive import Record
from ratemix._storage.model_records import fit_record
from ratemix._utils.arguments import interval_level, whole_number
from ratemix._utils.arrays import Floats
from ratemix._utils.partial_results import attached_on_interrupt

if TYPE_CHECKING:
    from ratemix._output.figures import Plots

State = Run | GammaState  # all that fitting found: the sampler's run, or a grid


class Fitter(Protocol):
    """What made a fit, and makes further fits of its data. It is pickled with the fit."""

    @property
    def saved_name(self) -> str:
        """What a saved file calls the fit's kind of model."""

    def with_model(self, model: Model, options: Options, progress: bool | None) -> "Fit":
        """A fit of the same data under this model."""

    def extended(
        self, state: State, draws: int, threads: int | None, progress: bool | None
    ) -> "Fit":
        """The fit that goes on from this state to so many draws in each chain."""


class Fit(Rater):
    """The posterior of a model, as `fit` returns it. Print it for a summary.

    Attributes
    ----------
    portfolio : Portfolio
        The data that were fitted.
    model : object
        The model that they were fitted under.

    Examples
    --------
    >>> import ratemix as rm
    >>> isinstance(rm.fit([0, 1, 7], model="gamma"), rm.Fit)
    True
    """

    model: Model

    def __init__(
        self,
        portfolio: Portfolio,
        model: Model,
        distinct: DistinctHistories,
        state: State,
        fitter: Fitter,
    ) -> None:
        super().__init__(portfolio)
        self.model, self._distinct, self._state, self._fitter = model, distinct, state, fitter

    def __reduce__(self) -> tuple[Any, ...]:
        state = self._state
        if isinstance(state, Run):
            state = replace(state, draws=replace(state.draws))  # a copy has nothing cached
        return type(self), (self.portfolio, self.model, self._distinct, state, self._fitter)

    @property
    def seed(self) -> int:
        """The `rng` that repeats this fit."""
        return self._state.options.seed

    @property
    def plot(self) -> "Plots":
        """The figures, as methods. They need matplotlib."""
        from ratemix._output.figures import Plots

        return Plots(self._view(), _view_of)

    def goodness_of_fit(self, *, level: float = 0.95) -> GoodnessOfFit:
        """Observed against expected frequencies of claims, and posterior predictive checks.

        Parameters
        ----------
        level : float, default 0.95
            The probability in each interval of replicated frequencies.

        Returns
        -------
        GoodnessOfFit
            ``.table``, with ``claims_from, claims_to, observed, expected, low, high``, and
            ``.p_values``. Both are fixed by the fit's seed.

        Examples
        --------
        >>> import ratemix as rm
        >>> fit = rm.fit([0, 1, 2, 3], multiplicity=[9000, 850, 120, 30], model="gamma", rng=1)
        >>> checks = fit.goodness_of_fit()
        >>> checks.table["observed"], list(checks.p_values)
        (array([9000,  850,  120,   30]), ['frequencies', 'zeros', 'largest'])
        """
        rng = np.random.default_rng(self.seed)
        return self._engine.goodness_of_fit(interval_level(level), rng)

    def diagnostics(self) -> Diagnostics:
        """Whether the run can be trusted: ``.converged``, ``.warnings`` and their figures.

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.fit([2, 3, 1, 40, 38, 45], rng=1).diagnostics().converged
        True
        """
        return self._diagnostics

    def extend(
        self, draws: int, *, threads: int | None = None, progress: bool | None = None
    ) -> Self:
        """The fit that a longer run with the same warm-up and thinning would have given.

        This fit is left as it is. Another version or kernel gives other draws, and a warning.

        Parameters
        ----------
        draws : int
            How many more to keep per chain.
        threads, progress : optional
            As for `fit`.

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.fit([2, 3, 1, 40, 38, 45], rng=1).extend(500).k.shape
        (4, 3000)
        """
        chains, kept = self._shape
        total = kept + whole_number("draws", draws, 1, MAX_DRAWS // chains - kept)
        with attached_on_interrupt(fit=self):
            longer = self._fitter.extended(self._state, total, threads, progress)
            return cast(Self, longer._with_warnings())

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page on the fit, with Gamma-Poisson beside it.

        Parameters
        ----------
        path : path
            Where to write.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import ratemix as rm
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     rm.fit([2, 3, 1, 40, 38, 45], rng=1).report(pathlib.Path(folder, "report.html"))
        """
        from ratemix._output.report import write_report

        rival = self._gamma_rival if self.portfolio.total_exposure else None  # nothing to score
        comparison = None
        if rival is not None:
            comparison = comparison_table(["fit", "rival"], [self._scores, rival._scores])
        write_report(self._view(), self.plot, path, rival, comparison)

    def to_arviz(self, *, log_likelihood: bool = False) -> Any:
        """The draws as an ArviZ object. It needs ArviZ.

        Parameters
        ----------
        log_likelihood : bool, default False
            Include each risk's log-likelihood in each draw, which ArviZ's LOO needs.

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.fit([2, 3, 1, 40, 38, 45], rng=1).to_arviz().posterior["k"].shape
        (4, 2500)
        """
        from ratemix._output.arviz_export import to_arviz

        return to_arviz(self._view(), log_likelihood)

    @cached_property
    def _engine(self) -> FitEngine:
        return TotalsEngine([(1.0, self._posterior)], self.portfolio, self._distinct)

    @cached_property
    def _posterior(self) -> Posterior:
        if isinstance(self._state, Run):
            return MixturePosterior(self._state.draws)
        return GammaPosterior(self._state, self._distinct.rows)

    @abstractmethod
    def _monitored(self) -> MonitoredDraws:
        """The draws that the diagnostics judge."""

    @abstractmethod
    def _parameter_draws(self) -> dict[str, Floats]:
        """The model's own parameters by name, each of shape (chains, draws)."""

    @property
    def _shape(self) -> tuple[int, int]:
        """The numbers of chains and of draws in each."""
        state = self._state
        chains, draws = (
            state.draws.k.shape if isinstance(state, Run) else (state.chains, state.draws)
        )
        return chains, draws

    def _record(self) -> Record:
        return {"fit": fit_record(self._fitter.saved_name, self.model, self._state)}

    def _view(self) -> FitView:
        """What figures, the report and ArviZ may read."""
        return FitView(
            self,
            self._state.options,
            self._monitored(),
            self._parameter_draws,
            self._engine.log_likelihoods,
            self._engine.mixing_cdf,
        )

    def _convergence_warnings(self) -> tuple[str, ...]:
        return convergence_warnings(self._monitored())

    def _with_warnings(self) -> Self:
        """This fit, once the caller of `fit` or `extend` has been warned of a doubtful run."""
        with attached_on_interrupt(fit=self):
            for message in self._convergence_warnings():
                warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return self

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        return diagnose(self._monitored())

    @cached_property
    def _scores(self) -> Scores:
        return self._engine.scores()

    @cached_property
    def _gamma_rival(self) -> "Fit | None":
        """The Gamma-Poisson fit of the same portfolio and seed; None if this is one."""
        if isinstance(self.model, GammaPoisson):
            return None
        # Without exposure there is no pooled rate to centre the prior on.
        model = GammaPoisson(prior_mean=None if self.portfolio.total_exposure else self.collective)
        return self._fitter.with_model(model, Options(seed=self.seed), progress=None)


def _view_of(fit: object) -> FitView:
    """The view of a fit that is drawn beside another."""
    if not isinstance(fit, Fit):
        raise TypeError(f"beside must hold fits, not {type(fit).__name__}")
    return fit._view()
