"""What every fit from the sampler has: a run, and a number of components in each draw."""

import warnings
from contextlib import closing
from dataclasses import replace
from typing import Any, Self

from ratemix._core.chain import MOVES
from ratemix._data.histories import DistinctHistories
from ratemix._data.portfolio import Portfolio
from ratemix._diagnostics.verdict import ConvergenceWarning
from ratemix._evaluation.sensitivity import Sensitivity, sensitivity
from ratemix._models.alternatives import alternative_priors
from ratemix._posterior import classes
from ratemix._posterior.mixture_posterior import MixturePosterior
from ratemix._results.base_fit import Fit
from ratemix._sampling.prior_tables import SampledModel
from ratemix._sampling.progress import Progress
from ratemix._sampling.run import Run
from ratemix._sampling.run_options import Options, check_size, thread_count
from ratemix._sampling.sampler import Sampler
from ratemix._storage.archive import Record
from ratemix._storage.model_records import model_record
from ratemix._storage.run_records import run_record
from ratemix._utils.arrays import Integers
from ratemix._utils.atomic import FilePath
from ratemix._utils.partial_results import attached_on_interrupt
from ratemix._utils.table import Table


class SampledFit(Fit):
    """A fit whose draws are discrete mixing distributions, from Markov chains."""

    model: SampledModel

    def __init__(
        self, portfolio: Portfolio, model: SampledModel, rows: DistinctHistories, run: Run
    ) -> None:
        super().__init__(portfolio, rows)
        self.model, self._run = model, run
        self._posterior = MixturePosterior(run.draws)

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
    def seed(self) -> int:
        """The `rng` that repeats this fit."""
        return self._run.options.seed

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
        given, rows = self._run.options, self._distinct
        options = replace(given, moves="auto", warmup=None, thin=None, seed=given.seed + 1)
        threads = thread_count(None, options.chains)
        results = {"as fitted": (self.k, self.premiums(level=None)["rate"])}
        for name, model in {"another seed": self.model, **alternative_priors(self.model)}.items():
            other = self._sampled(self.portfolio, model, rows, options, threads, Progress(progress))
            results[name] = other.k, other.premiums(level=None)["rate"]
            for doubt in other._doubts():
                warnings.warn(f"with {name}: {doubt}", ConvergenceWarning, stacklevel=2)
        return sensitivity(results, self.portfolio.ids)

    def __reduce__(self) -> tuple[Any, ...]:
        run = replace(self._run, draws=replace(self._run.draws))  # a copy has nothing cached
        return type(self), (self.portfolio, self.model, self._distinct, run)

    @classmethod
    def _sampled(
        cls,
        portfolio: Portfolio,
        model: SampledModel,
        rows: DistinctHistories,
        options: Options,
        threads: int,
        bar: Progress,
        earlier: Run | None = None,
        checkpoint: FilePath | None = None,
    ) -> Self:
        """Sample afresh, or on from an earlier run. An interrupt leaves with the draws so far."""

        def save(run: Run) -> None:
            try:
                if checkpoint is not None:
                    cls(portfolio, model, rows, run).save(checkpoint)
            except OSError as error:  # no reason to give up the draws in memory
                warnings.warn(f"the checkpoint is not up to date: {error}", stacklevel=1)

        sampler = None
        try:
            with closing(bar):
                if earlier is None:
                    sampler = Sampler.warmed_up(rows.rows, model, options, threads, bar)
                else:
                    sampler = Sampler.resumed(rows.rows, model, earlier, options, threads)
                sampler.finish(bar, None if checkpoint is None else save)
            return cls(portfolio, model, rows, sampler.run(is_final=True))
        except (KeyboardInterrupt, Warning):
            if sampler is None or not sampler.has_draws:
                raise
            run = sampler.run(is_final=False)
            with attached_on_interrupt(
                fit=cls(portfolio, model, rows, run)
            ):  # also for a second Ctrl-C
                save(run)
                raise

    def _longer(self, draws: int, threads: int | None, progress: bool | None) -> Self:
        run, rows, bar = self._run, self._distinct, Progress(progress)
        options = replace(run.options, draws=draws, warmup=run.warmup, thin=run.thin)
        check_size(self.model, options)
        workers = thread_count(threads, options.chains)
        return self._sampled(self.portfolio, self.model, rows, options, workers, bar, run)

    def _record(self) -> Record:
        return {"fit": {"model": model_record(self.model), "run": run_record(self._run)}}

    @property
    def _shape(self) -> tuple[int, int]:
        chains, draws = self.k.shape
        return chains, draws
