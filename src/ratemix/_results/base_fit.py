"""What every fit can do, whatever its model."""

import os
import warnings
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Protocol, Self, cast

import numpy as np

from ratemix._design.book import Book
from ratemix._design.design import Design
from ratemix._design.tariff_tables import coefficient_table, tariff_table
from ratemix._diagnostics.monitored_draws import MonitoredDraws
from ratemix._diagnostics.verdict import (
    ConvergenceWarning,
    Diagnostics,
    convergence_warnings,
    diagnose,
)
from ratemix._evaluation.doubts import doubts
from ratemix._evaluation.goodness_of_fit import GoodnessOfFit
from ratemix._evaluation.scores import Scores, by_entry
from ratemix._models.drift import has_drift
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.model import Model
from ratemix._output.fit_view import FitView, NumberedClasses
from ratemix._output.summary import summarise
from ratemix._output.wording import PER_LIMITS
from ratemix._posterior.draw_posterior import DrawPosterior
from ratemix._posterior.gamma.grid_posterior import GammaPosterior
from ratemix._posterior.gamma.independent_draws import as_class_draws
from ratemix._posterior.gamma.state import GammaState
from ratemix._posterior.interface import Posterior
from ratemix._posterior.mixture_posterior import MixturePosterior
from ratemix._posterior.parameter_tables import table_of_draws
from ratemix._rating.extract import extract_of
from ratemix._rating.risk_path import risk_path
from ratemix._results.draw_engine import DrawEngine, DrawPart
from ratemix._results.engine import FitEngine
from ratemix._results.rater import Rater
from ratemix._results.totals_engine import TotalsEngine
from ratemix._sampling.run import Run
from ratemix._sampling.run_options import MAX_DRAWS, Options
from ratemix._storage.archive import Record
from ratemix._storage.extract_records import extract_record
from ratemix._storage.model_records import fit_record
from ratemix._utils.arguments import interval_level, number_between, whole_number
from ratemix._utils.arrays import Floats
from ratemix._utils.partial_results import attached_on_interrupt
from ratemix._utils.table import Table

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
        book: Book,
        model: Model,
        state: State,
        fitter: Fitter,
    ) -> None:
        super().__init__(book.portfolio)
        self.model, self._book, self._state, self._fitter = model, book, state, fitter

    def __repr__(self) -> str:
        return summarise(self._view())

    def __reduce__(self) -> tuple[Any, ...]:
        state = self._state
        if isinstance(state, Run):
            state = replace(state, draws=replace(state.draws))  # a copy has nothing cached
        return type(self), (self._book, self.model, state, self._fitter)

    @property
    def seed(self) -> int:
        """The `rng` that repeats this fit."""
        return self._state.options.seed

    @property
    def plot(self) -> "Plots":
        """The figures, as methods. They need matplotlib."""
        from ratemix._output.figures import Plots

        return Plots(self._view(), _view_of)

    def parameters(self, level: float = 0.95) -> Table:
        """The posterior of the shape of the rates within a class, and of the persistence.

        Parameters
        ----------
        level : float, default 0.95
            The probability in each equal-tailed interval.

        Returns
        -------
        Table
            ``parameter, mean, sd, low, high``. A model with a spread has a row ``shape``, which is
            1 over the squared coefficient of variation within a class. One with drift has a row
            ``persistence``, the share of a risk's distance from its class that lasts one period.

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.fit([2, 3, 1, 40, 38, 45], model="auto", rng=1).parameters()["parameter"].tolist()
        ['shape']
        """
        return table_of_draws(self._spread_draws(), interval_level(level))

    def coefficients(self, level: float = 0.95) -> Table:
        """The effects of the factors and the periods, on the log scale.

        Parameters
        ----------
        level : float, default 0.95
            The probability in each equal-tailed interval.

        Returns
        -------
        Table
            ``factor, term, mean, sd, low, high``: a row for each level and period, and one with an
            empty ``term`` for each slope. A smooth factor also has a row for each of its knots.
            Each factor's effects average 0 over the fitted exposure.

        Examples
        --------
        >>> import ratemix as rm
        >>> fit = rm.fit([2, 3, 40, 38], factors={"use": ["home", "home", "taxi", "taxi"]}, rng=1)
        >>> fit.coefficients()["term"].tolist()
        ['home', 'taxi']
        """
        return coefficient_table(*self._design_and_coefficients(), interval_level(level))

    def tariff(self, level: float = 0.95) -> Table:
        """What each value of each factor multiplies the rate by.

        Parameters
        ----------
        level : float, default 0.95
            The probability in each equal-tailed interval.

        Returns
        -------
        Table
            ``factor, value, exposure, count, relativity, low, high``. A numeric factor is shown
            at round values, each with the exposure and claims of the rows nearest to it.

        Examples
        --------
        >>> import ratemix as rm
        >>> fit = rm.fit([2, 3, 40, 38], factors={"use": ["home", "home", "taxi", "taxi"]}, rng=1)
        >>> fit.tariff()["count"].tolist()
        [5, 78]
        """
        design, draws = self._design_and_coefficients()
        return tariff_table(design, draws, self._book.totals, interval_level(level))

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

    def doubts(self) -> dict[str, str]:
        """The ways in which the data contradict the model, and what to do about each.

        A doubt needs both clear evidence and a size that matters. Whether the run converged is
        another question, which `diagnostics` answers.

        Returns
        -------
        dict of str to str
            From a name to a sentence or two; empty if there is no doubt. ``"exposure"`` is for
            claims that are not in proportion to exposure. ``"trend"`` and ``"drift"`` are for
            changes over time that the model ignores, in the whole book and in single risks.
            ``"frequencies"`` and ``"tail"`` are for numbers of claims that it does not reproduce.
            ``"top_class"`` is for a very dear class that rests on a few risks.

        Examples
        --------
        >>> import ratemix as rm
        >>> fit = rm.fit([9, 11, 10, 10] * 20, [1, 1, 4, 4] * 20, model="gamma", rng=1)
        >>> "exposure" in fit.doubts()
        True
        """
        return dict(self._doubts)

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

    def report(self, path: str | os.PathLike[str], *, per: float = 1) -> None:
        """Write one self-contained HTML page on the fit, with Gamma-Poisson beside it.

        Parameters
        ----------
        path : path
            Where to write.
        per : float, default 1
            Show rates in claims per so many units of exposure, such as 1,000.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import ratemix as rm
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     rm.fit([2, 3, 1, 40, 38, 45], rng=1).report(pathlib.Path(folder, "report.html"))
        """
        from ratemix._output.report import write_report
        from ratemix._results.rivalry import rates_of, rivalry_of

        per = number_between("per", per, *PER_LIMITS)
        write_report(self._view(), path, per, partial(rates_of, self), rivalry_of(self))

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
        return self._totals_engine or self._draw_engine

    @cached_property
    def _totals_engine(self) -> TotalsEngine | None:
        """None where a price needs more of a history than its totals, or classes have a spread."""
        if not self._book.is_plain or (
            isinstance(self._state, Run) and self._state.draws.has_spread
        ):
            return None
        return TotalsEngine([(1.0, self._posterior)], self.portfolio, self._book.distinct)

    @cached_property
    def _draw_engine(self) -> DrawEngine:
        state = self._state
        draws = state.draws if isinstance(state, Run) else as_class_draws(state)
        posterior = DrawPosterior(draws, self._book, has_drift(self.model))
        return DrawEngine([DrawPart(1.0, posterior, self._totals_engine)])

    @property
    def _factor_names(self) -> tuple[str, ...]:
        return self._book.factor_names

    @property
    def _label(self) -> str:
        return self._book.label(self.model)

    def _design_and_coefficients(self) -> tuple[Design, Floats]:
        """The design, which may have no terms, and draws of shape (draws, coefficients)."""
        design, state = self._book.design or Design(()), self._state
        if not (design.coefficient_count and isinstance(state, Run)):
            return design, np.zeros((1, 0))
        tariff = state.draws.tariff
        return design, tariff.reshape(-1, tariff.shape[2])[:, len(design.terms) :]

    def _spread_draws(self) -> dict[str, Floats]:
        """Those of the shape within a class and of the persistence, where the model has them."""
        state = self._state
        if not (isinstance(state, Run) and state.draws.has_spread):
            return {}
        persistence = {"persistence": state.draws.persistence} if has_drift(self.model) else {}
        return {"shape": state.draws.spread_shape, **persistence}

    @cached_property
    def _posterior(self) -> Posterior:
        if isinstance(self._state, Run):
            return MixturePosterior(self._state.draws)
        return GammaPosterior(self._state, self._book.distinct.rows)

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
        return {"fit": fit_record(self._fitter.saved_name, self.model, self._book, self._state)}

    def _record_without_data(self) -> Record:
        exact = self._posterior if isinstance(self._state, Run) else self._state
        extract = extract_of(
            self._fitter.saved_name,
            self.model,
            self._draw_engine.parts[0].posterior,
            exact if self._totals_engine else None,
            self._balance(),
            self._exposure_range,
        )
        return {"fit": extract_record(extract)}

    def _view(self) -> FitView:
        """What the summary, figures, the report and ArviZ may read."""
        return FitView(
            self,
            self._book,
            self._state.options,
            self._monitored(),
            self._numbered_classes(),
            self._parameter_draws,
            lambda: self._design_and_coefficients()[1],
            lambda entries: self._engine.log_likelihoods(entries),
            lambda rates: self._engine.mixing_cdf(rates),
            lambda entry, level: risk_path(self._draw_engine.parts[0].posterior, entry, level),
        )

    def _numbered_classes(self) -> NumberedClasses | None:
        """None for a model whose classes have no numbers."""
        return None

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
    def _doubts(self) -> dict[str, str]:
        return doubts(self._draw_engine.parts[0].posterior, self.model)

    @cached_property
    def _scores(self) -> Scores:
        return self._engine.scores()

    @cached_property
    def _gamma_rival(self) -> "Fit | None":
        """The Gamma-Poisson fit of the same data, tariff, drift and seed; None if this is one."""
        if isinstance(self.model, GammaPoisson):
            return None
        # Without exposure there is no pooled rate to centre the prior on.
        centre = None if self.portfolio.total_exposure else self.collective
        model = GammaPoisson(prior_mean=centre, drift=getattr(self.model, "drift", False))
        options = Options(seed=self.seed)
        if not self._book.is_plain:  # it then needs chains, which run as this fit's were asked to
            options = replace(self._state.options, moves=options.moves, draws=self._shape[1])
        return self._fitter.with_model(model, options, progress=None)


def comparable_scores(fits: Sequence[Fit]) -> list[Scores]:
    """The fits' scores for the same rows: by distinct history if all can, and else by entry."""
    if all(fit._totals_engine for fit in fits):
        return [fit._scores for fit in fits]
    return [
        by_entry(fit._scores, fit._book.distinct, fit.portfolio)
        if fit._totals_engine
        else fit._scores
        for fit in fits
    ]


def _view_of(fit: object) -> FitView:
    """The view of a fit that is drawn beside another."""
    if not isinstance(fit, Fit):
        raise TypeError(f"beside must hold fits, not {type(fit).__name__}")
    return fit._view()
