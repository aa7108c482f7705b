"""What the diagnostics are given to judge, whatever the model."""

from dataclasses import dataclass, replace

import numpy as np

from ratemix._sampling.draws import Column, Trace
from ratemix._sampling.run import Run
from ratemix._utils.arrays import Floats, Integers


@dataclass(frozen=True)
class MonitoredDraws:
    """Quantities that do not depend on labels, each of shape (chains, draws)."""

    log_likelihood: Floats
    mixing_mean: Floats
    mixing_variance: Floats
    k: Integers | None = None  # None for a model that has no k
    k_max: int | None = None  # the largest k allowed, where k is free and a larger could be
    run: Run | None = None  # None where the draws are independent and come from no chain

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.log_likelihood if self.k is None else self.k).shape

    def quantities(self, step: int = 1) -> dict[str, Floats | Integers]:
        """Each quantity by its name, at every `step`-th draw."""
        names = ("k", "log_likelihood", "mixing_mean", "mixing_variance")
        found = {name: getattr(self, name) for name in names}
        return {name: values[:, ::step] for name, values in found.items() if values is not None}


class _MonitoredRun(MonitoredDraws):
    """Works out only what is asked for: the moments of every draw cost a share of sampling."""

    run: Run

    def __init__(self, run: Run, k_max: int | None) -> None:
        vars(self).update(k=run.draws.k, k_max=k_max, run=run)

    @property
    def log_likelihood(self) -> Floats:
        return self.run.draws.log_likelihood

    @property
    def mixing_mean(self) -> Floats:
        return self.run.draws.mixing_moments[0]

    @property
    def mixing_variance(self) -> Floats:
        return self.run.draws.mixing_moments[1]

    def quantities(self, step: int = 1) -> dict[str, Floats | Integers]:
        if step == 1:
            return super().quantities()
        draws = self.run.draws
        few = replace(draws, traces=tuple(_thinned(trace, step) for trace in draws.traces))
        return MonitoredDraws(few.log_likelihood, *few.mixing_moments, few.k).quantities()


def monitored_run(run: Run, k_max: int | None) -> MonitoredDraws:
    """The monitored draws of a run of the sampler."""
    return _MonitoredRun(run, k_max)


def _thinned(trace: Trace, step: int) -> Trace:
    sizes = trace.summaries[:, Column.SIZE]
    spans = np.add.reduceat(sizes, np.arange(0, len(sizes), step)).astype(np.int64)
    kept = sizes[::step].astype(np.int64)
    skipped = np.cumsum(spans - kept) - (spans - kept)  # atoms dropped before each kept draw
    return Trace(
        trace.summaries[::step], trace.atoms[np.arange(kept.sum()) + np.repeat(skipped, kept)]
    )
