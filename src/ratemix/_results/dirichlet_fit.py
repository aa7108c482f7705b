"""The result of fitting a Dirichlet process."""

from ratemix._diagnostics.monitored_draws import MonitoredDraws, monitored_run
from ratemix._models.dirichlet_process import DirichletProcess
from ratemix._results.sampled_fit import SampledFit
from ratemix._utils.arrays import Floats


class DirichletProcessFit(SampledFit):
    """The posterior of a `DirichletProcess`, as `fit` returns it. Print it for a summary.

    Its `k` is the number of clusters that hold a risk.

    Examples
    --------
    >>> import ratemix as rm
    >>> rm.fit([2, 3, 1, 40, 38, 45], model="dirichlet", rng=1).concentration.shape
    (4, 2500)
    """

    model: DirichletProcess

    @property
    def concentration(self) -> Floats:
        """Draws of the process's concentration, shape (chains, draws)."""
        return self._run.draws.concentration

    def _monitored(self) -> MonitoredDraws:
        return monitored_run(self._run, None, self._book.design)
