"""What every fit can do, whatever its model."""

import os
import warnings
from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ratemix._diagnostics.monitored_draws import MonitoredDraws
from ratemix._diagnostics.verdict import ConvergenceWarning, Diagnostics, diagnose, doubts
from ratemix._evaluation.goodness_of_fit import GoodnessOfFit, goodness_of_fit
from ratemix._evaluation.scores import Scores, leave_one_out_scores
from ratemix._models.model import Model
from ratemix._posterior.interface import Parts, Posterior
from ratemix._results.rater import Rater
from ratemix._sampling.run_options import MAX_DRAWS, Options
from ratemix._utils.arguments import interval_level, whole_number
from ratemix._utils.arrays import Floats
from ratemix._utils.partial_results import attached_on_interrupt

if TYPE_CHECKING:
    from ratemix._output.figures import Plots

_PLOTTED_DRAWS = 1000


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
    _posterior: Posterior

    @property
    @abstractmethod
    def seed(self) -> int:
        """The `rng` that repeats this fit."""

    @property
    def plot(self) -> "Plots":
        """The figures, as methods. They need matplotlib."""
        from ratemix._output.figures import Plots

        return Plots(self)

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
        return goodness_of_fit(self._posterior, self._distinct.rows, interval_level(level), rng)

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
            return self._longer(total, threads, progress)._with_warnings()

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
        from ratemix._results.blend import compare

        rival = self._gamma_rival if self.portfolio.total_exposure else None  # nothing to score
        write_report(self, path, rival, None if rival is None else compare(self, rival))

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

        return to_arviz(self, log_likelihood)

    @abstractmethod
    def _longer(self, draws: int, threads: int | None, progress: bool | None) -> Self:
        """The fit with this many draws in each chain."""

    def _doubts(self) -> tuple[str, ...]:
        return doubts(self._monitored())

    def _with_warnings(self) -> Self:
        """Warn the user, two calls up, of a doubtful run."""
        with attached_on_interrupt(fit=self):
            for doubt in self._doubts():
                warnings.warn(doubt, ConvergenceWarning, stacklevel=3)
        return self

    @abstractmethod
    def _monitored(self) -> MonitoredDraws:
        """What the diagnostics judge."""

    @property
    @abstractmethod
    def _shape(self) -> tuple[int, int]:
        """The numbers of chains and of draws in each."""

    @cached_property
    def _parts(self) -> Parts:
        return [(1.0, self._posterior)]

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        return diagnose(self._monitored())

    @cached_property
    def _scores(self) -> Scores:
        return leave_one_out_scores(self._posterior, self._distinct.rows)

    @cached_property
    def _gamma_rival(self) -> "Fit | None":
        """The Gamma-Poisson fit of the same portfolio and seed; None if this is one."""
        from ratemix._models.gamma_poisson import GammaPoisson
        from ratemix._results.gamma_fit import GammaPoissonFit, fit_gamma_poisson

        if isinstance(self, GammaPoissonFit):
            return None
        # Without exposure there is no pooled rate to centre the prior on.
        model = GammaPoisson(prior_mean=None if self.portfolio.total_exposure else self.collective)
        return fit_gamma_poisson(self.portfolio, model, self._distinct, Options(seed=self.seed))

    def _log_likelihoods(self, count: float, exposure: float) -> Floats:
        """Each draw's log P(count), shape (chains, draws)."""
        if exposure == 0:
            return np.full(self._shape, -np.inf if count else 0.0)
        return self._posterior.log_likelihoods(float(count), float(exposure)).reshape(self._shape)

    def _mixing_cdf(self, rates: Floats) -> Floats:
        """The mixing distribution function in evenly spaced draws, shape (draws, rates)."""
        return np.array([law.cdf(rates) for law in self._posterior.spaced_mixings(_PLOTTED_DRAWS)])
