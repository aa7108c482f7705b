"""A checked model and options, and the fit that they give for a portfolio."""

from dataclasses import dataclass, replace
from pathlib import Path

from ratemix._arguments import flag
from ratemix._atomic import FilePath, check_writable
from ratemix._data.portfolio import Portfolio
from ratemix._fitting.base import Fit
from ratemix._fitting.checkpoint import earlier_run
from ratemix._fitting.gamma_fit import fit_gamma_poisson
from ratemix._fitting.kinds import sampled_fit_class
from ratemix._fitting.rater import rows_of
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.named import Model, as_model
from ratemix._sampling.options import Options, Seed, checked_options, thread_count
from ratemix._sampling.plan import check_scheme


@dataclass(frozen=True)
class Request:
    """All of the arguments of `fit` but the data."""

    model: Model
    options: Options
    threads: int
    progress: bool | None
    is_seeded: bool  # if not, a checkpoint's seed will do

    def with_seed(self, seed: int) -> "Request":
        return replace(self, options=replace(self.options, seed=seed))

    def fit(self, portfolio: Portfolio, checkpoint: FilePath | None = None) -> Fit:
        run = None
        if checkpoint is not None:
            check_writable(checkpoint)
            if Path(checkpoint).exists():
                run = earlier_run(checkpoint, portfolio, self.model, self.options, self.is_seeded)
        rows = rows_of(portfolio)
        result: Fit
        if isinstance(self.model, GammaPoisson):
            result = fit_gamma_poisson(portfolio, self.model, rows, self.options)
        else:
            result = sampled_fit_class(self.model)._sampled(
                portfolio,
                self.model,
                rows,
                self.options if run is None else run.options,
                self.threads,
                self.progress,
                run,
                checkpoint,
            )
        if checkpoint is not None:
            result.save(checkpoint)
        return result


def checked_request(
    *,
    model: str | Model = "mixture",
    moves: str = "auto",
    chains: int = 4,
    draws: int = 2500,
    warmup: int | None = None,
    thin: int | None = None,
    threads: int | None = None,
    rng: Seed = None,
    progress: bool | None = None,
    quadrature: bool = True,
) -> Request:
    """Check the arguments of `fit` of these names."""
    options = checked_options(moves, chains, draws, warmup, thin, quadrature, rng)
    model = as_model(model)
    check_scheme(options.moves, model)
    shown = None if progress is None else flag("progress", progress)
    return Request(model, options, thread_count(threads, options.chains), shown, rng is not None)
