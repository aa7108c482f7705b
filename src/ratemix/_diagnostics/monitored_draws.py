"""What the diagnostics are given to judge, whatever the model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratemix._design.design import Design
from ratemix._sampling.run import Run
from ratemix._utils.arrays import Floats, Integers

_SCREENED_AT_ONCE, _BATCHES, _MEASURED_IN_FULL = 256, 25, 2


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

    @property
    def slowest_coefficients(self) -> list[Floats]:
        """The draws of the few coefficients that a quick look at all of them finds slowest."""
        return []

    def quantities(self, step: int = 1) -> dict[str, Floats | Integers]:
        """Each quantity by its name, at every `step`-th draw."""
        names = ("k", "log_likelihood", "mixing_mean", "mixing_variance")
        found = {name: getattr(self, name) for name in names}
        return {name: values[:, ::step] for name, values in found.items() if values is not None}


class _MonitoredRun(MonitoredDraws):
    """Works out only what is asked for: the moments of every draw cost a share of sampling."""

    run: Run
    _design: Design | None

    def __init__(self, run: Run, k_max: int | None, design: Design | None, has_k: bool) -> None:
        vars(self).update(k=run.draws.k if has_k else None, k_max=k_max, run=run, _design=design)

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
        draws = self.run.draws if step == 1 else self.run.draws.thinned(step)
        k = None if self.k is None else draws.k
        found = MonitoredDraws(draws.log_likelihood, *draws.mixing_moments, k).quantities()
        if draws.has_spread:
            found["shape"] = draws.spread_shape
            if np.ptp(self.run.draws.persistence):
                found["persistence"] = draws.persistence
        return found

    @cached_property
    def slowest_coefficients(self) -> list[Floats]:
        tariff = self.run.draws.tariff
        if self._design is None or not tariff.shape[2]:
            return []
        coefficients, scores = tariff[..., len(self._design.terms) :], []
        for first in range(0, coefficients.shape[2], _SCREENED_AT_ONCE):
            scores.append(_slowness(coefficients[..., first : first + _SCREENED_AT_ONCE]))
        slowest = np.argsort(-np.concatenate(scores, axis=1), axis=1)[:, :_MEASURED_IN_FULL]
        return [np.ascontiguousarray(coefficients[..., j]) for j in np.unique(slowest)]


def monitored_run(
    run: Run, k_max: int | None, design: Design | None = None, *, has_k: bool = True
) -> MonitoredDraws:
    """The monitored draws of a run of the sampler."""
    return _MonitoredRun(run, k_max, design, has_k)


def _slowness(values: Floats) -> Floats:
    """The variance of the means of half chains, and of shorter batches, against that of all."""
    chains, draws, size = values.shape
    found = []
    for batches in (min(2, draws), min(_BATCHES, draws)):
        whole = values[:, : draws // batches * batches].reshape(chains, batches, -1, size)
        found.append(whole.mean(axis=2).var(axis=(0, 1)))
    return np.asarray(np.array(found) / (values.var(axis=(0, 1)) + 1e-300))
