"""Drives the sampler or the grid for one model and portfolio, and builds the result."""

from contextlib import closing
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ratemix._data.histories import Histories, distinct_histories
from ratemix._data.range_groups import in_each_range
from ratemix._design.book import Book
from ratemix._fitting.registry import kind_of
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._models.model import Model
from ratemix._posterior.gamma.state import GammaState, integrate
from ratemix._results.base_fit import Fit, State
from ratemix._sampling.progress import Progress
from ratemix._sampling.run import Run
from ratemix._sampling.run_options import Options, check_size, thread_count
from ratemix._sampling.sampler import Sampler
from ratemix._storage.book_records import check_design_holds_rows
from ratemix._utils.atomic import FilePath
from ratemix._utils.partial_results import attached_on_interrupt
from ratemix._utils.user_warnings import warn_user


@dataclass(frozen=True, eq=False)
class Problem:
    """A model and the data to fit it to. Each fit keeps its own, as its `Fitter`."""

    book: Book
    model: Model

    @property
    def saved_name(self) -> str:
        return kind_of(self.model).saved_name

    def result(self, state: State) -> Fit:
        """The fit that holds this run or grid."""
        fit_class = kind_of(self.model).fit_class
        return fit_class(self.book, self.model, state, self)

    def with_model(self, model: Model, options: Options, progress: bool | None) -> Fit:
        threads = thread_count(None, options.chains)
        return replace(self, model=model).solve(options, threads, Progress(progress))

    def extended(self, state: State, draws: int, threads: int | None, progress: bool | None) -> Fit:
        options = replace(state.options, draws=draws)
        if isinstance(state, Run):
            options = replace(options, warmup=state.warmup, thin=state.thin)
        check_size(self.model, options)
        check_design_holds_rows(self.book)
        return self.solve(options, thread_count(threads, options.chains), Progress(progress), state)

    def solve(
        self,
        options: Options,
        threads: int,
        bar: Progress,
        earlier: State | None = None,
        checkpoint: FilePath | None = None,
    ) -> Fit:
        """A new fit, or an earlier one taken on to `options.draws`.

        An interrupt leaves with the draws so far.
        """
        rows, design = _sampled_histories(self.book), self.book.design
        if isinstance(earlier, GammaState):
            return self.result(replace(earlier, draws=options.draws))
        if earlier is None and kind_of(self.model).uses_grid(self.book):
            return self.result(integrate(rows, cast(GammaPoisson, self.model), options))

        def save(run: Run) -> None:
            try:
                if checkpoint is not None:
                    self.result(run).save(checkpoint)
            except OSError as error:  # no reason to give up the draws in memory
                warn_user(f"the checkpoint is not up to date: {error}")

        model, sampler = self.model, None
        try:
            with closing(bar):
                if earlier is None:
                    sampler = Sampler.warmed_up(rows, model, design, options, threads, bar)
                else:
                    sampler = Sampler.resumed(rows, model, design, earlier, options, threads)
                sampler.finish(bar, None if checkpoint is None else save)
            return self.result(sampler.run(is_final=True))
        except (KeyboardInterrupt, Warning):
            if sampler is None or not sampler.has_draws:
                raise
            run = sampler.run(is_final=False)
            with attached_on_interrupt(fit=self.result(run)):  # also for a second Ctrl-C
                save(run)
                raise


def _sampled_histories(book: Book) -> Histories:
    """The book's histories, with equal ones joined where only their totals count."""
    if book.is_plain:
        return book.distinct.rows
    if book.histories.observations is not None:
        return book.histories

    def distinct(alike: Histories) -> Histories:
        counts, risks = alike.counts.astype(np.int64), alike.multiplicity.astype(np.int64)
        return distinct_histories(counts, alike.exposure, risks).rows

    return in_each_range(book.histories, distinct)
