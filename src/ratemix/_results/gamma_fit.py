"""The result of fitting the Gamma-Poisson model."""

from ratemix._diagnostics.monitored_draws import MonitoredDraws, monitored_run
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._posterior.gamma.grid_posterior import GammaPosterior
from ratemix._posterior.gamma.parameters import parameter_table
from ratemix._posterior.parameter_tables import table_of_draws
from ratemix._results.base_fit import Fit
from ratemix._sampling.run import Run
from ratemix._utils.arguments import interval_level
from ratemix._utils.arrays import Floats
from ratemix._utils.table import Table


class GammaPoissonFit(Fit):
    """The posterior of `GammaPoisson`, as `fit` returns it. Print it for a summary.

    Without factors, drift or ranges of counts it is integrated on a grid, so its premiums do not
    depend on the seed, and its draws are independent. Otherwise it is sampled by Markov chains.

    Examples
    --------
    >>> import ratemix as rm
    >>> rm.fit([0, 1, 7], model="gamma").alpha.shape
    (4, 2500)
    """

    model: GammaPoisson
    _posterior: GammaPosterior

    @property
    def alpha(self) -> Floats:
        """Draws of the shape, 1 / (coefficient of variation of rates)²; shape (chains, draws)."""
        return self._shape_and_mean()[0].copy()

    @property
    def beta(self) -> Floats:
        """Draws of the exposure that earns a credibility of a half; shape (chains, draws)."""
        shape, mean = self._shape_and_mean()
        return shape / mean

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
            of exposure) and ``alpha / beta`` (in claims per unit). With drift, ``persistence``
            is the share of a risk's distance from the mean that lasts one period.

        Examples
        --------
        >>> import ratemix as rm
        >>> fit = rm.fit([0, 1, 2, 3], multiplicity=[9000, 850, 120, 30], model="gamma")
        >>> fit.parameters()["mean"].round(1)
        array([0.5, 4.1, 0.1])
        """
        if not isinstance(self._state, Run):
            return parameter_table(self._posterior, interval_level(level))
        draws = {"alpha": self.alpha, "beta": self.beta, "alpha / beta": self._shape_and_mean()[1]}
        return table_of_draws(draws | self._parameter_draws(), interval_level(level))

    def _shape_and_mean(self) -> tuple[Floats, Floats]:
        if isinstance(self._state, Run):
            return self._state.draws.spread_shape, self._state.draws.mixing_moments[0]
        return self._posterior.draws.shape, self._posterior.draws.mean

    def _monitored(self) -> MonitoredDraws:
        if isinstance(self._state, Run):
            return monitored_run(self._state, None, self._book.design, has_k=False)
        shape, mean, log_likelihood = self._posterior.draws
        return MonitoredDraws(log_likelihood, mean, mean**2 / shape)

    def _parameter_draws(self) -> dict[str, Floats]:
        further = {name: each for name, each in self._spread_draws().items() if name != "shape"}
        return {"alpha": self.alpha, "beta": self.beta, **further}
