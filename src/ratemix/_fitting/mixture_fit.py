"""The result of fitting a mixture."""

from functools import cached_property

import numpy as np

from ratemix._arguments import interval_level
from ratemix._arrays import Floats, Integers
from ratemix._core.chain import MOVES
from ratemix._data.portfolio import Portfolio
from ratemix._diagnostics.evidence import Evidence, evidence_of
from ratemix._diagnostics.verdict import Diagnostics, diagnose
from ratemix._models.mixture import Mixture
from ratemix._output import summary
from ratemix._posterior import classes
from ratemix._posterior.atoms import Atoms
from ratemix._rating.premiums import fitted_rates, premium_table
from ratemix._sampling.rows import WeightedRows
from ratemix._sampling.run import Run
from ratemix._table import Table


class MixtureFit:
    """The posterior of a mixture, as `fit` returns it. Print it for a summary.

    Attributes
    ----------
    portfolio : Portfolio
        The data that were fitted.
    model : Mixture
        The model that they were fitted under.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        model: Mixture,
        rows: tuple[WeightedRows, Integers],
        run: Run,
    ) -> None:
        self.portfolio, self.model, self._run = portfolio, model, run
        self._rows, self._row_of_entry = rows

    def __repr__(self) -> str:
        return "\n\n".join(
            [
                summary.describe_data(self.portfolio, self.model),
                summary.describe_k(np.bincount(self.k.ravel())[1:] / self.k.size),
                summary.describe_components(self.components(), self.collective),
                summary.describe_run(self._run, self.diagnostics()),
            ]
        )

    @property
    def k(self) -> Integers:
        """The number of components in each draw, empty ones included; shape (chains, draws)."""
        return self._run.draws.k

    @property
    def warmup(self) -> int:
        """The iterations that each chain ran before its first draw."""
        return self._run.warmup

    @property
    def thin(self) -> int:
        """The iterations from one kept draw to the next."""
        return self._run.thin

    @property
    def seed(self) -> int:
        """The `rng` that repeats this fit."""
        return self._run.options.seed

    @property
    def acceptance(self) -> dict[str, float]:
        """The accepted share of each move that was tried after warm-up."""
        tallies = zip(MOVES, self._run.tallies.tolist(), strict=True)
        return {move: accepted / tried for move, (tried, _, accepted) in tallies if tried}

    @cached_property
    def collective(self) -> float:
        """The claim rate of a risk with no history: the posterior mean of sum(weight * rate)."""
        return float(self._run.draws.mixing_moments[0].mean())

    def k_probabilities(self) -> Table:
        """The posterior of the number of components.

        Returns
        -------
        Table
            ``k, probability, mcse``, from 1 to the largest k visited. ``mcse`` is the Monte
            Carlo standard error of the probability.

        Examples
        --------
        >>> import ratemix as rm
        >>> table = rm.fit([2, 3, 1, 40, 38, 45], rng=1).k_probabilities()
        >>> int(table["k"][table["probability"].argmax()])
        2
        """
        return classes.k_probabilities(self.k)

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
        return classes.components(self._run.draws, classes.visited_k(self.k, k), level)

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
        by_row = classes.allocation(self._run.draws, classes.visited_k(self.k, k), self._rows)
        return by_row[self._row_of_entry]

    def premiums(self, *, level: float | None = 0.95) -> Table:
        """What each risk should pay, in claims per unit of exposure.

        Parameters
        ----------
        level : float or None, default 0.95
            The probability in each equal-tailed interval. None skips ``low`` and ``high``.

        Returns
        -------
        Table
            ``id, count, exposure, multiplicity, rate, sd, low, high, relativity``, a row per
            entry. ``rate`` is the posterior mean, and ``relativity`` is that over `collective`.

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.fit([2, 3, 1, 40, 38, 45], rng=1).premiums()["relativity"] > 1
        array([False, False, False,  True,  True,  True])
        """
        level = None if level is None else interval_level(level)
        by_row = fitted_rates(Atoms(self._run.draws), self._rows, level)
        names = ("rate", "sd", "low", "high")
        rates = {name: row[self._row_of_entry] for name, row in zip(names, by_row.T, strict=False)}
        return premium_table(self.portfolio, rates, self.collective)

    def diagnostics(self) -> Diagnostics:
        """Whether the run can be trusted: ``.converged``, ``.warnings`` and their figures.

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.fit([2, 3, 1, 40, 38, 45], rng=1).diagnostics().converged
        True
        """
        return diagnose(self._evidence())

    def _evidence(self) -> Evidence:
        return evidence_of(self._run, self.model.k_max if self.model.k is None else None)
