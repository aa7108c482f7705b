"""The cost of rating new histories, in calls of scipy.stats.poisson.logpmf on the same values.

python benchmarks/scoring.py
"""

import timeit
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import poisson

import ratemix as rm

FITTED_RISKS = 20_000
BATCH = 1_000_000
TARGETS = (10, 5)  # for the batch, and for a single history


def simulated(risks: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Histories whose exposures all differ."""
    rng = np.random.default_rng(seed)
    exposure = rng.lognormal(0.5, 1.0, risks)
    rates = rng.choice([0.05, 0.2, 0.9], risks, p=[0.6, 0.35, 0.05])
    return rng.poisson(rates * exposure), exposure


def seconds(call: Callable[[], object], number: int) -> float:
    return min(timeit.repeat(call, number=number, repeat=5)) / number


def cost(rater: rm.Fit | rm.Blend, counts: ArrayLike, exposure: ArrayLike, number: int) -> float:
    means = np.multiply(exposure, rater.collective)
    ours = seconds(lambda: rater.premiums(counts, exposure, level=None), number)
    return ours / seconds(lambda: poisson.logpmf(counts, means), number)


def main() -> None:
    portfolio = rm.Portfolio(*simulated(FITTED_RISKS, seed=1))
    fits = {name: rm.fit(portfolio, model=name, rng=1) for name in ("mixture", "gamma")}
    # Equal weights, so that neither fit can drop out of the blend.
    raters = {**fits, "blend": rm.Blend(list(fits.values()), [1, 1])}
    batch = simulated(BATCH, seed=2)
    print(f"{'':8}{BATCH:>12,}{'one':>8}")
    for name, rater in raters.items():
        print(f"{name:8}{cost(rater, *batch, 1):12.1f}{cost(rater, 2, 3.5, 1000):8.1f}")
    print(f"{'target':8}{TARGETS[0]:12.1f}{TARGETS[1]:8.1f}")


if __name__ == "__main__":
    main()
