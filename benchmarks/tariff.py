"""A tariff with nine factors: its posterior beside glum's point estimate, its growth, and quotes.

python benchmarks/tariff.py [--rows 678013]

The book is simulated, with the factors of a motor book. glum is left out if it is not installed.
"""

import argparse
import importlib.util
import multiprocessing
import resource
import tempfile
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import poisson

import ratemix as rm

LEVELS = {"area": 6, "brand": 11, "fuel": 2, "region": 22}
RANGES = {
    "power": (4, 15), "car_age": (0, 30), "age": (18, 90), "bonus": (50, 150), "density": (1, 999)
}  # fmt: skip
QUOTED_ROWS = 1_000_000

Book = tuple[np.ndarray, np.ndarray, pd.DataFrame]


def simulated(rows: int) -> Book:
    """Counts, exposures and factors. The effects are the same for any number of rows."""
    effects, generator = np.random.default_rng(0), np.random.default_rng(rows)
    factors, log_rate = {}, np.full(rows, np.log(0.1))
    for name, levels in LEVELS.items():
        codes = generator.integers(levels, size=rows)
        factors[name] = pd.Categorical.from_codes(codes, [f"{name} {i}" for i in range(levels)])
        log_rate += effects.normal(0, 0.15, levels)[codes]
    for name, (low, high) in RANGES.items():
        along = generator.beta(1.5, 3, rows)
        factors[name] = np.round(low + (high - low) * along)
        log_rate += effects.normal(0, 0.25) * np.cos(4 * along)
    exposure = generator.uniform(0.01, 1, rows)
    counts = generator.poisson(np.exp(log_rate) * generator.gamma(1.2, 1 / 1.2, rows) * exposure)
    return counts, exposure, pd.DataFrame(factors)


def fit_by_glum(counts: np.ndarray, exposure: np.ndarray, factors: pd.DataFrame) -> None:
    from glum import GeneralizedLinearRegressor

    formula = " + ".join([*LEVELS, *(f"bs({name}, df=9)" for name in RANGES)])
    model = GeneralizedLinearRegressor(family="poisson", formula=formula, alpha=1e-6)
    model.fit(factors, counts, offset=np.log(exposure)).predict(factors)


def cost_of_fit(rows: int, model: str) -> tuple[float, float]:
    """Seconds for the fit and every row's rate, and the peak megabytes of this process."""
    counts, exposure, factors = simulated(rows)
    if model == "glum":
        fit_by_glum(*simulated(2000))  # so that no import is timed
    started = time.perf_counter()
    if model == "glum":
        fit_by_glum(counts, exposure, factors)
    else:
        fit = rm.fit(counts, exposure, factors=factors, model=model, rng=1, progress=False)
        fit.premiums(level=None)
    seconds = time.perf_counter() - started
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_new_process(rows: int, model: str) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        found = fresh.submit(cost_of_fit, rows, model).result()
    print(f"{model}, {rows:,} rows: {found[0]:.1f} s, {found[1]:,.0f} MB", flush=True)
    return found


def seconds(call: Callable[[], object], number: int) -> float:
    return min(timeit.repeat(call, number=number, repeat=5)) / number


def cost_of_quotes(rows: int, model: str) -> None:
    counts, exposure, factors = simulated(rows)
    with tempfile.TemporaryDirectory() as folder:
        fit = rm.fit(counts, exposure, factors=factors, model=model, rng=1, progress=False)
        fit.save(path := Path(folder) / "fit.ratemix")
        loaded = rm.load(path)
    counts, exposure, factors = simulated(QUOTED_ROWS)
    one = {name: [values.iloc[0]] for name, values in factors.items()}
    many = seconds(lambda: loaded.premiums(counts, exposure, factors=factors, level=None), 1)
    many /= seconds(lambda: poisson.logpmf(counts, exposure), 1)
    single = seconds(lambda: loaded.premiums([1], [0.5], factors=one, level=None), 300)
    single /= seconds(lambda: poisson.logpmf(1, 0.5), 300)
    print(f"{model}, quotes in calls of logpmf: a million rows {many:.1f}, one row {single:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=678_013)
    rows = parser.parse_args().rows
    if importlib.util.find_spec("glum"):
        in_new_process(rows, "glum")
    for model in ("gamma", "mixture"):
        found = in_new_process(rows, model)
        time_ratio, memory_ratio = np.divide(in_new_process(10 * rows, model), found)
        print(f"  {time_ratio:.1f}x the time, {memory_ratio:.1f}x the memory")
    for model in ("gamma", "mixture"):  # last, since a new process inherits this one's peak memory
        cost_of_quotes(rows, model)


if __name__ == "__main__":
    main()
