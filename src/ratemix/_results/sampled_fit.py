"""What the fits of the mixture and the Dirichlet process share: a run, and a k in each draw."""

import warnings
from dataclasses import replace
from typing import cast

from ratemix._diagnostics.verdict import ConvergenceWarning
from ratemix._evaluation.sensitivity import Sensitivity, sensitivity
from ratemix._models.alternatives import alternative_priors
from ratemix._models.dirichlet_process import DirichletProcess
from ratemix._models.mixture import Mixture
from ratemix._posterior import classes
from ratemix._results.base_fit import Fit
from ratemix._sampling.moves import MOVES
from ratemix._sampling.run import Run
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.table import Table


class SampledFit(Fit):
    """A fit whose draws are discrete mixing distributions, from Markov chains."""

    model: Mixture | DirichletProcess
    _state: Run

    @property
    def k(self) -> Integers:
        """The number of components in each draw, shape (chains, draws).

        A finite mixture counts its empty components too.
        """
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
    def acceptance(self) -> dict[str, float]:
        """The accepted share of each move that was tried after warm-up."""
        tallies = zip(MOVES, self._run.tallies.tolist(), strict=True)
        return {move: accepted / tried for move, (tried, accepted) in tallies if tried}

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

    def prior_sensitivity(self, *, progress: bool | None = None) -> Sensitivity:
        """Refit under a few other reasonable priors, and show what moves.

        P(k) leans hard on the prior; premiums usually much less. The row ``another seed``
        changes no prior, and so shows how much of a change is Monte Carlo noise.

        Parameters
        ----------
        progress : bool, optional
            As for `fit`.

        Returns
        -------
        Sensitivity
            ``.table``, with the likeliest and the mean k and the largest relative change in any
            premium under each prior, and ``.k_probabilities``.

        Examples
        --------
        >>> import ratemix as rm
        >>> result = rm.fit([2, 3, 1, 40, 38, 45], rng=1).prior_sensitivity()
        >>> result.table["prior"][:3].tolist()
        ['as fitted', 'another seed', 'k uniform']
        """
        given = self._run.options
        options = replace(given, moves="auto", warmup=None, thin=None, seed=given.seed + 1)
        results = {"as fitted": (self.k, self._engine.fitted_premiums(None)["rate"])}
        for name, model in {"another seed": self.model, **alternative_priors(self.model)}.items():
            other = cast(SampledFit, self._fitter.with_model(model, options, progress))
            results[name] = other.k, other._engine.fitted_premiums(None)["rate"]
            for message in other._convergence_warnings():
                warnings.warn(f"with {name}: {message}", ConvergenceWarning, stacklevel=2)
        return sensitivity(results, self.portfolio.ids)

    @property
    def _run(self) -> Run:
        return self._state

    def _parameter_draws(self) -> dict[str, Floats]:
        names = "prior_shape", "prior_mean", "concentration"
        return {name: getattr(self._run.draws, name) for name in names} | self._spread_draws()
