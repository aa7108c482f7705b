"""The front door: checks the arguments, samples, and warns of a doubtful run."""

import inspect
from collections.abc import Mapping
from typing import Any, Literal, TypedDict, Unpack, overload

from numpy.typing import ArrayLike

from ratemix._data.portfolio import Portfolio, as_portfolio
from ratemix._fitting.request import checked_request
from ratemix._models.dirichlet_process import DirichletProcess
from ratemix._models.effects import Effect
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.mixture import Mixture
from ratemix._models.model import Model
from ratemix._results.base_fit import Fit
from ratemix._results.dirichlet_fit import DirichletProcessFit
from ratemix._results.gamma_fit import GammaPoissonFit
from ratemix._results.mixture_fit import MixtureFit
from ratemix._sampling.run_options import Options, Seed
from ratemix._utils.arguments import flag
from ratemix._utils.atomic import FilePath
from ratemix._utils.partial_results import attached_on_interrupt


class _Keywords(TypedDict, total=False):
    """The arguments of `fit` that do not decide the type of its result."""

    multiplicity: ArrayLike | None
    ids: ArrayLike | None
    periods: ArrayLike | None
    factors: Any
    effects: Mapping[str, Effect] | None
    trend: bool | None
    moves: str
    chains: int
    draws: int
    warmup: int | None
    thin: int | None
    threads: int | None
    rng: Seed
    progress: bool | None
    quadrature: bool
    drop_unexposed: bool
    checkpoint: FilePath | None


@overload
def fit(
    counts: ArrayLike | Portfolio,
    exposure: ArrayLike | None = None,
    *,
    model: Literal["mixture", "paper", "auto"] | Mixture = ...,
    **keywords: Unpack[_Keywords],
) -> MixtureFit: ...
@overload
def fit(
    counts: ArrayLike | Portfolio,
    exposure: ArrayLike | None = None,
    *,
    model: Literal["gamma"] | GammaPoisson,
    **keywords: Unpack[_Keywords],
) -> GammaPoissonFit: ...
@overload
def fit(
    counts: ArrayLike | Portfolio,
    exposure: ArrayLike | None = None,
    *,
    model: Literal["dirichlet"] | DirichletProcess,
    **keywords: Unpack[_Keywords],
) -> DirichletProcessFit: ...
@overload
def fit(
    counts: ArrayLike | Portfolio,
    exposure: ArrayLike | None = None,
    *,
    model: str | Model,
    **keywords: Unpack[_Keywords],
) -> Fit: ...
def fit(
    counts: ArrayLike | Portfolio,
    exposure: ArrayLike | None = None,
    *,
    multiplicity: ArrayLike | None = None,
    ids: ArrayLike | None = None,
    periods: ArrayLike | None = None,
    factors: Any = None,
    model: str | Model = "mixture",
    effects: Mapping[str, Effect] | None = None,
    trend: bool | None = None,
    moves: str = Options.moves,
    chains: int = Options.chains,
    draws: int = Options.draws,
    warmup: int | None = Options.warmup,
    thin: int | None = Options.thin,
    threads: int | None = None,
    rng: Seed = None,
    progress: bool | None = None,
    quadrature: bool = Options.quadrature,
    drop_unexposed: bool = False,
    checkpoint: FilePath | None = None,
) -> Fit:
    """Infer a portfolio's risk classes, and each risk's claim rate.

    Parameters
    ----------
    counts : array_like, shape (rows,), or Portfolio
        Numbers of claims, or a whole portfolio.
    exposure, multiplicity, ids, periods, factors, drop_unexposed : optional
        As for `Portfolio`. No exposure means 1 each.
    model : model or {"mixture", "auto", "paper", "gamma", "dirichlet"}, default "mixture"
        ``"auto"`` is the one to price with: ``Mixture(spread=True)``, with drift if some risk has
        two periods. The other names stand for ``Mixture()``, ``Mixture.paper()``,
        ``GammaPoisson()`` and ``DirichletProcess()``. Without factors, drift or ranges of counts,
        Gamma-Poisson needs no chains, so `moves`, `warmup`, `thin` and `threads` do not bear on it.
    effects : mapping of str to Levels, Linear or Smooth, optional
        How each factor acts. By default text, booleans and categoricals get ``Levels()``, and
        numbers ``Smooth()``.
    trend : bool, optional
        Whether each period has a level of its own. The last carries on into the next period.
        By default a model with drift has a trend, and no other has.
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
        With ``moves="auto"``, let a few weighted rows stand in for a large portfolio where that
        is faster. The error is checked against the full data and reported in the diagnostics.
    checkpoint : path, optional
        Save the draws here as the run goes. If the file exists, the same call resumes it and
        ends with the draws of an unbroken run.

    Returns
    -------
    Fit
        A `MixtureFit`, a `GammaPoissonFit` or a `DirichletProcessFit`.

    Raises
    ------
    ValueError, TypeError
        For bad input, before any sampling.
    KeyboardInterrupt
        On Ctrl-C. Its attribute ``fit`` holds the draws so far, or None if there are none.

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
    request = checked_request(
        model=model,
        effects=effects,
        trend=trend,
        moves=moves,
        chains=chains,
        draws=draws,
        warmup=warmup,
        thin=thin,
        threads=threads,
        rng=rng,
        progress=progress,
        quadrature=quadrature,
    )
    drop_unexposed = flag("drop_unexposed", drop_unexposed)
    with attached_on_interrupt(fit=None):
        portfolio = as_portfolio(
            counts, exposure, multiplicity, ids, drop_unexposed, periods=periods, factors=factors
        )
        return request.fit(portfolio, checkpoint)._with_warnings()


# What `fit_many` and the command line fall back on, so that they cannot differ from `fit`.
DEFAULTS: dict[str, Any] = {
    name: each.default for name, each in inspect.signature(fit).parameters.items()
}
