"""The front door: checks the arguments, samples, and warns of a doubtful run."""

import warnings
from collections.abc import Callable

from numpy.typing import ArrayLike

from ratemix._arguments import one_of
from ratemix._data.portfolio import Portfolio
from ratemix._diagnostics.verdict import ConvergenceWarning, doubts
from ratemix._fitting.mixture_fit import MixtureFit
from ratemix._models.mixture import Mixture
from ratemix._sampling.options import Seed, checked_options, thread_count
from ratemix._sampling.progress import Progress
from ratemix._sampling.rows import distinct_rows
from ratemix._sampling.run import sample

MODELS: dict[str, Callable[[], Mixture]] = {"mixture": Mixture, "paper": Mixture.paper}


def fit(
    counts: ArrayLike | Portfolio,
    exposure: ArrayLike | None = None,
    *,
    multiplicity: ArrayLike | None = None,
    ids: ArrayLike | None = None,
    model: str | Mixture = "mixture",
    moves: str = "auto",
    chains: int = 4,
    draws: int = 2500,
    warmup: int | None = None,
    thin: int | None = None,
    threads: int | None = None,
    rng: Seed = None,
    progress: bool | None = None,
    quadrature: bool = True,
    drop_unexposed: bool = False,
) -> MixtureFit:
    """Infer a portfolio's risk classes, and each risk's claim rate.

    Parameters
    ----------
    counts : array_like, shape (rows,), or Portfolio
        Numbers of claims, or a whole portfolio.
    exposure, multiplicity, ids, drop_unexposed : optional
        As for `Portfolio`. No exposure means 1 each.
    model : Mixture or {"mixture", "paper"}, default "mixture"
        The names stand for ``Mixture()`` and ``Mixture.paper()``.
    moves : {"auto", "paper", "birth_death", "split_merge"}, default "auto"
        The fastest mix, or one of the paper's three schemes. All have the same posterior.
    chains : int, default 4
        Independent chains, which start from different k and different values.
    draws : int, default 2500
        Kept per chain.
    warmup, thin : int, optional
        Iterations before the first draw, and between draws. By default they are chosen from
        the data and the seed, so that the draws are worth about 2,000 independent ones or more.
    threads : int, optional
        By default the cores that this process may use. It never changes the draws.
    rng : int or numpy.random.Generator, optional
        The source of randomness.
    progress : bool, optional
        By default a bar shows on a terminal or in a notebook, once a run lasts over a second.
    quadrature : bool, default True
        With ``moves="auto"``, replace many different exposures by a few nodes where that is
        faster. The error is checked against the full data and reported in the diagnostics.

    Returns
    -------
    MixtureFit

    Raises
    ------
    ValueError, TypeError
        For bad input, before any sampling.

    Warns
    -----
    ConvergenceWarning
        If the draws may not represent the posterior.

    Examples
    --------
    >>> import ratemix as rm
    >>> fit = rm.fit([0, 1, 0, 2, 19, 31], [1, 2, 1, 3, 2, 3], rng=1)
    >>> fit.k.shape
    (4, 2500)
    >>> fit.premiums()["rate"].round().tolist()
    [1.0, 1.0, 1.0, 1.0, 10.0, 10.0]
    """
    options = checked_options(moves, chains, draws, warmup, thin, quadrature, rng)
    workers, bar = thread_count(threads, options.chains), Progress(progress)
    if not isinstance(model, Mixture):
        model = MODELS[one_of("model", model, MODELS)]()
    portfolio = as_portfolio(counts, exposure, multiplicity, ids, drop_unexposed)
    rows = distinct_rows(portfolio.counts, portfolio.exposure, portfolio._rows.multiplicity)
    result = MixtureFit(portfolio, model, rows, sample(rows[0], model, options, workers, bar))
    for warning in doubts(result._evidence()):
        warnings.warn(warning, ConvergenceWarning, stacklevel=2)
    return result


def as_portfolio(
    counts: ArrayLike | Portfolio,
    exposure: ArrayLike | None,
    multiplicity: ArrayLike | None,
    ids: ArrayLike | None,
    drop_unexposed: bool,
) -> Portfolio:
    """The portfolio that the data arguments of `fit` describe."""
    if not isinstance(counts, Portfolio):
        return Portfolio(
            counts, exposure, multiplicity=multiplicity, ids=ids, drop_unexposed=drop_unexposed
        )
    for name, value in (("exposure", exposure), ("multiplicity", multiplicity), ("ids", ids)):
        if value is not None:
            raise ValueError(f"a Portfolio has its own {name}, so do not give that argument too")
    return counts
