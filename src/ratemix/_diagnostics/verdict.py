"""One verdict on a run, with advice."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from ratemix._arrays import Floats, Integers
from ratemix._diagnostics.evidence import Evidence
from ratemix._sampling.autocorrelation import effective_size, split_in_halves

MAX_R_HAT = 1.01
MIN_EFFECTIVE_SIZE = 400
MAX_QUADRATURE_ERROR = 0.05
MIN_DRAWS_GIVEN_K = 100


class ConvergenceWarning(UserWarning):
    """A run whose draws may not represent the posterior."""


@dataclass(frozen=True)
class Diagnostics:
    """Whether a run can be trusted, and the figures behind that."""

    warnings: tuple[str, ...]
    r_hat: dict[str, float]
    effective_size: dict[str, float]
    quadrature_error: float | None

    @property
    def converged(self) -> bool:
        return not self.warnings


def diagnose(evidence: Evidence) -> Diagnostics:
    """Judge a run by k and by its log-likelihood."""
    run, quantities = evidence.run, {"log_likelihood": evidence.log_likelihood}
    if evidence.k is not None:
        quantities["k"] = evidence.k.astype(float)
    r_hat = {name: _split_r_hat(values) for name, values in quantities.items()}
    sizes = {name: effective_size(values) for name, values in quantities.items()}
    warnings = [
        f"the chains disagree on {name} (R-hat {r_hat[name]:.3f}); raise warmup and thin"
        for name in quantities
        if r_hat[name] > MAX_R_HAT
    ] + [
        f"the draws of {name} are worth only {sizes[name]:.0f} independent ones; raise draws"
        for name in quantities
        if sizes[name] < MIN_EFFECTIVE_SIZE
    ]
    error = None if run is None or run.quadrature is None else run.quadrature.error
    if error is not None and error > MAX_QUADRATURE_ERROR:
        warnings.append(f"quadrature moved the log-likelihood by {error:.2g}; set quadrature=False")
    return Diagnostics(tuple(warnings), r_hat, sizes, error)


def doubts(evidence: Evidence) -> tuple[str, ...]:
    """The warnings that a new fit emits."""
    return diagnose(evidence).warnings


def _split_r_hat(chains: Floats) -> float:
    halves = split_in_halves(chains)
    if halves.shape[1] < 2 or halves.min() == halves.max():
        return math.nan
    within, length = halves.var(axis=1, ddof=1).mean(), halves.shape[1]
    between = np.var(halves.mean(axis=1), ddof=1)
    return math.sqrt((length - 1) / length + between / within) if within else math.inf


def warn_if_rare(k_draws: Integers, k: int) -> None:
    """Warn the caller of a fit's method whose summary given `k` rests on too few draws."""
    count = int(np.count_nonzero(k_draws == k))
    if count < MIN_DRAWS_GIVEN_K:
        warnings.warn(
            f"only {count:,} of the {k_draws.size:,} draws have k = {k}, so this summary is "
            "rough; raise draws, or fix k with Mixture(k)",
            ConvergenceWarning,
            stacklevel=3,
        )
