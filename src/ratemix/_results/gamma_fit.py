"""The result of fitting the Gamma-Poisson model."""

import textwrap

from ratemix._diagnostics.monitored_draws import MonitoredDraws
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._output import summary
from ratemix._posterior.gamma.grid_posterior import GammaPosterior
from ratemix._posterior.gamma.parameters import parameter_table
from ratemix._results.base_fit import Fit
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

    def _monitored(self) -> MonitoredDraws:
        shape, mean, log_likelihood = self._posterior.draws
        return MonitoredDraws(log_likelihood, mean, mean**2 / shape)

    def _parameter_draws(self) -> dict[str, Floats]:
        return {"alpha": self.alpha, "beta": self.beta}
