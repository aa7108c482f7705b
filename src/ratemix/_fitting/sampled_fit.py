"""What every fit from the sampler has: a run, and a number of components in each draw."""

from ratemix._arrays import Integers
from ratemix._core.chain import MOVES
from ratemix._data.portfolio import Portfolio
from ratemix._fitting.base import Fit
from ratemix._fitting.rater import Rows
from ratemix._posterior import classes
from ratemix._posterior.mixture import MixturePosterior
from ratemix._sampling.run import Run
from ratemix._table import Table


class SampledFit(Fit):
    """A fit whose draws are discrete mixing distributions, from Markov chains."""

    def __init__(self, portfolio: Portfolio, model: object, rows: Rows, run: Run) -> None:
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
        return {move: accepted / tried for move, (tried, _, accepted) in tallies if tried}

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

    @property
    def _shape(self) -> tuple[int, int]:
        chains, draws = self.k.shape
        return chains, draws
