"""The result of fitting a mixture."""

from ratemix._diagnostics.monitored_draws import MonitoredDraws, monitored_run
from ratemix._diagnostics.verdict import warn_if_rare
from ratemix._models.mixture import Mixture
from ratemix._output.fit_view import NumberedClasses
from ratemix._posterior import classes
from ratemix._results.sampled_fit import SampledFit
from ratemix._utils.arrays import Floats
from ratemix._utils.table import Table


class MixtureFit(SampledFit):
    """The posterior of a mixture, as `fit` returns it. Print it for a summary.

    Attributes
    ----------
    portfolio : Portfolio
        The data that were fitted.
    model : Mixture
        The model that they were fitted under.
    """

    model: Mixture

    def components(self, k: int | None = None, level: float = 0.95) -> Table:
        """The risk classes, given their number.

        Parameters
        ----------
        k : int, optional
            By default the likeliest.
        level : float, default 0.95
            The probability in each highest-density interval.

        Returns
        -------
        Table
            ``component, rate, rate_low, rate_high, weight, weight_low, weight_high``, by
            ascending rate. Rates are posterior means, in claims per unit of exposure.

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.fit([2, 3, 1, 40, 38, 45], rng=1).components(2)["weight"].round(1)
        array([0.5, 0.5])
        """
        k = classes.visited_k(self.k, k)
        warn_if_rare(self.k, k)
        return classes.components(self._run.draws, k, level)

    def allocation(self, k: int | None = None) -> Floats:
        """Each entry's probability of each component, given their number.

        Parameters
        ----------
        k : int, optional
            By default the likeliest.

        Returns
        -------
        ndarray, shape (entries, k)
            Components are in the order of `components`, and each row sums to 1.

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.fit([2, 3, 1, 40, 38, 45], rng=1).allocation(2).argmax(axis=1)
        array([0, 0, 0, 1, 1, 1])
        """
        k = classes.visited_k(self.k, k)
        warn_if_rare(self.k, k)
        return self._allocation(k)

    def _numbered_classes(self) -> NumberedClasses:
        def k() -> int:
            return classes.visited_k(self.k, None)

        return NumberedClasses(
            lambda: classes.components(self._run.draws, k(), 0.95), lambda: self._allocation(k())
        )

    def _allocation(self, k: int) -> Floats:
        if self._totals_engine is None:
            return self._draw_engine.allocation(k)
        rows, row_of_entry = self._book.distinct
        return classes.allocation(self._run.draws, k, rows)[row_of_entry]

    def _monitored(self) -> MonitoredDraws:
        return monitored_run(
            self._run, self.model.k_max if self.model.k is None else None, self._book.design
        )
