"""A checked model and options, and the fit that they give for a portfolio."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from threading import Event

from ratemix._data.portfolio import Portfolio
from ratemix._fitting.checkpoint import earlier_run
from ratemix._fitting.kinds import sampled_fit_class
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.model import Model, as_model
from ratemix._results.base_fit import Fit
from ratemix._results.gamma_fit import fit_gamma_poisson
from ratemix._results.rater import rows_of
from ratemix._sampling.plan import check_scheme
from ratemix._sampling.progress import Progress
from ratemix._sampling.run_options import Options, Seed, check_size, checked_options, thread_count
from ratemix._utils.arguments import flag
from ratemix._utils.atomic import FilePath, check_writable
from ratemix._utils.partial_results import attached_on_interrupt


@dataclass(frozen=True)
class Request:
    """All of the arguments of `fit` but the data."""

    model: Model
    options: Options
    threads: int
    progress: bool | None
    is_seeded: bool  # if not, a checkpoint's seed will do
    cancelled: Event | None = None  # ends the run from another thread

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
                Progress(self.progress, self.cancelled),
                run,
                checkpoint,
            )
        if checkpoint is not None:
            with attached_on_interrupt(fit=result):
                result.save(checkpoint)
        return result


def checked_request(
    *,
    model: str | Model = "mixture",
    threads: int | None = None,
    rng: Seed = None,
    progress: bool | None = None,
    **sampling: object,
) -> Request:
    """Check the arguments of `fit` that describe the model and the run."""
    if unknown := sampling.keys() - {each.name for each in fields(Options) if each.name != "seed"}:
        raise TypeError(f"{min(unknown)!r} is not an argument of fit for the model or the run")
    options, model = checked_options(**sampling, seed=rng), as_model(model)
    check_scheme(options.moves, model)
    check_size(model, options)
    shown = None if progress is None else flag("progress", progress)
    return Request(model, options, thread_count(threads, options.chains), shown, rng is not None)
