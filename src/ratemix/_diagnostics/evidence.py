"""What the diagnostics are given to judge, whatever the model."""

from dataclasses import dataclass

from ratemix._arrays import Floats, Integers
from ratemix._sampling.run import Run


@dataclass(frozen=True)
class Evidence:
    """Quantities that do not depend on labels, each of shape (chains, draws)."""

    log_likelihood: Floats
    mixing_mean: Floats
    mixing_variance: Floats
    k: Integers | None = None  # None for a model that has no k
    k_max: int | None = None  # the largest k allowed, where k is free and a larger could be
    run: Run | None = None  # None where the draws are independent and come from no chain


def evidence_of(run: Run, k_max: int | None) -> Evidence:
    """The evidence in a run of the sampler."""
    draws = run.draws
    return Evidence(draws.log_likelihood, *draws.mixing_moments, draws.k, k_max, run)
