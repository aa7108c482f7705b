"""A checked model and options, and the fit that they give for a portfolio."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from threading import Event

from ratemix._data.portfolio import Portfolio
from ratemix._design.book import book_of
from ratemix._fitting.checkpoint import earlier_state
from ratemix._fitting.problem import Problem
from ratemix._fitting.registry import (
    AUTO,
    AutoModel,
    as_model,
    with_drift_for_a_panel,
    without_idle_drift,
)
from ratemix._models.drift import has_drift
from ratemix._models.effects import Effect, checked_effects
from ratemix._models.model import Model
from ratemix._results.base_fit import Fit
from ratemix._sampling.plan import check_scheme
from ratemix._sampling.progress import Progress
from ratemix._sampling.run_options import Options, Seed, check_size, checked_options, thread_count
from ratemix._utils.arguments import flag
from ratemix._utils.atomic import FilePath
from ratemix._utils.partial_results import attached_on_interrupt


@dataclass(frozen=True)
class Request:
    """All of the arguments of `fit` but the data."""

    model: Model
    is_auto: bool  # whether the model gets drift for a panel
    effects: Mapping[str, Effect]
    trend: bool | None
    options: Options
    threads: int
    progress: bool | None
    is_seeded: bool  # if not, a checkpoint's seed will do
    cancelled: Event | None = None  # ends the run from another thread

    def with_seed(self, seed: int) -> "Request":
        return replace(self, options=replace(self.options, seed=seed))

    def fit(self, portfolio: Portfolio, checkpoint: FilePath | None = None) -> Fit:
        model = with_drift_for_a_panel(self.model, portfolio) if self.is_auto else self.model
        model = without_idle_drift(model, portfolio)
        trend = has_drift(model) if self.trend is None else self.trend
        book, earlier = book_of(portfolio, self.effects, trend, has_drift(model)), None
        if checkpoint is not None:
            earlier = earlier_state(checkpoint, book, model, self.options, self.is_seeded)
        options = self.options if earlier is None else earlier.options
        problem = Problem(book, model)
        bar = Progress(self.progress, self.cancelled)
        result = problem.solve(options, self.threads, bar, earlier, checkpoint)
        if checkpoint is not None:
            with attached_on_interrupt(fit=result):
                result.save(checkpoint)
        return result


def checked_request(
    *,
    model: str | Model | AutoModel,
    threads: int | None,
    rng: Seed,
    progress: bool | None,
    effects: object = None,
    trend: object = None,
    **sampling: object,
) -> Request:
    """Check the arguments of `fit` that describe the model and the run."""
    if unknown := sampling.keys() - {each.name for each in fields(Options) if each.name != "seed"}:
        raise TypeError(f"{min(unknown)!r} is not an argument of fit for the model or the run")
    is_auto = isinstance(model, AutoModel) or (isinstance(model, str) and model == AUTO)
    model = model.mixture if isinstance(model, AutoModel) else model
    options, model = checked_options(**sampling, seed=rng), as_model(model)
    check_scheme(options.moves, model)
    check_size(model, options)
    shown = None if progress is None else flag("progress", progress)
    trend = None if trend is None else flag("trend", trend)
    return Request(
        model,
        is_auto,
        checked_effects(effects),
        trend,
        options,
        thread_count(threads, options.chains),
        shown,
        rng is not None,
    )
