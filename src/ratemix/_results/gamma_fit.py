"""The result of fitting the Gamma-Poisson model."""

import textwrap
from dataclasses import replace
from typing import Any, Self

from ratemix._data.histories import DistinctHistories
from ratemix._data.portfolio import Portfolio
from ratemix._diagnostics.monitored_draws import MonitoredDraws
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._output import summary
from ratemix._posterior.gamma.grid_posterior import GammaPosterior
from ratemix._posterior.gamma.parameters import parameter_table
from ratemix._posterior.gamma.state import GammaState, integrate
from ratemix._results.base_fit import Fit
from ratemix._sampling.run_options import Options
from ratemix._storage.archive import Record
from ratemix._storage.model_records import gamma_state_record, model_record
from ratemix._utils.arguments import interval_level
from ratemix._utils.arrays import Floats
from ratemix._utils.table import Table


class GammaPoissonFit(Fit):
    """The posterior of `GammaPoisson`, as `fit` returns it. Print it for a summary.

    It is integrated on a grid, so its premiums do not depend on the seed. Its draws are
    independent; they serve for totals, checks and comparisons.

    Examples
    --------
    >>> import ratemix as rm
    >>> rm.fit([0, 1, 7], model="gamma").alpha.shape
    (4, 2500)
    """

    model: GammaPoisson
    _posterior: GammaPosterior

    def __init__(
        self, portfolio: Portfolio, model: GammaPoisson, rows: DistinctHistories, state: GammaState
    ) -> None:
        super().__init__(portfolio, rows)
        self.model, self._state = model, state
        self._posterior = GammaPosterior(state, rows.rows)

    def __repr__(self) -> str:
        return "\n\n".join(
            [
                summary.describe_data(self.portfolio, self.model),
                "Rates are Gamma(alpha, beta); posterior means and 95% intervals\n"
                + textwrap.indent(repr(self.parameters()), "  "),
                f"Run    Integrated on a grid, with {self._posterior.size:,} independent draws, "
                f"seed {self.seed}",
            ]
        )

    @property
    def seed(self) -> int:
        """The `rng` that repeats this fit."""
        return self._state.seed

    @property
    def alpha(self) -> Floats:
        """Draws of the shape, 1 / (coefficient of variation of rates)²; shape (chains, draws)."""
        return self._posterior.draws.shape.copy()

    @property
    def beta(self) -> Floats:
        """Draws of the exposure that earns a credibility of a half; shape (chains, draws)."""
        return self._posterior.draws.shape / self._posterior.draws.mean

    def parameters(self, level: float = 0.95) -> Table:
        """The posterior of the Gamma distribution's shape, rate and mean.

        Parameters
        ----------
        level : float, default 0.95
            The probability in each equal-tailed interval.

        Returns
        -------
        Table
            ``parameter, mean, sd, low, high``, with a row each for ``alpha``, ``beta`` (in units
            of exposure) and ``alpha / beta`` (in claims per unit).

        Examples
        --------
        >>> import ratemix as rm
        >>> fit = rm.fit([0, 1, 2, 3], multiplicity=[9000, 850, 120, 30], model="gamma")
        >>> fit.parameters()["mean"].round(1)
        array([0.5, 4.1, 0.1])
        """
        return parameter_table(self._posterior, interval_level(level))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.portfolio, self.model, self._distinct, self._state)

    def _record(self) -> Record:
        return {"fit": {"model": model_record(self.model), "grid": gamma_state_record(self._state)}}

    def _longer(self, draws: int, threads: int | None, progress: bool | None) -> Self:
        return type(self)(
            self.portfolio, self.model, self._distinct, replace(self._state, draws=draws)
        )

    def _monitored(self) -> MonitoredDraws:
        shape, mean, log_likelihood = self._posterior.draws
        return MonitoredDraws(log_likelihood, mean, mean**2 / shape)

    @property
    def _shape(self) -> tuple[int, int]:
        return self._state.chains, self._state.draws


def fit_gamma_poisson(
    portfolio: Portfolio, model: GammaPoisson, rows: DistinctHistories, options: Options
) -> GammaPoissonFit:
    """Of the options, only `chains`, `draws`, `quadrature` and the seed bear on this model."""
    return GammaPoissonFit(portfolio, model, rows, integrate(rows.rows, model, options))
