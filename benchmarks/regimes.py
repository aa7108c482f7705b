"""The kinds of portfolio that cost most: a default fit on one thread, and premiums with intervals.

python benchmarks/regimes.py [--data FOLDER]

Time is also given in calls of scipy.stats.poisson.logpmf on a million values, so that machines can
be compared. The folder adds the French policies, if it has fremotor_panel.csv.gz.
"""

import argparse
import time
import timeit
from pathlib import Path

import numpy as np
from scipy.stats import poisson

import ratemix as rm

MODELS = ("mixture", "auto", "gamma", "dirichlet")
MOST_CLAIMS_FOR_A_PROCESS = 3  # a risk, on average; with more it takes up to minutes


def simulated(risks: int, mean_rate: float, sd: float) -> rm.Portfolio:
    """Log-normal rates, for which a mixture of points needs many classes."""
    generator = np.random.default_rng(1)
    exposure = generator.lognormal(0, 1, risks)
    rates = mean_rate * generator.lognormal(0, sd, risks)
    return rm.Portfolio(generator.poisson(rates * exposure), exposure)


def cell(seconds: float) -> str:
    counts = np.random.default_rng(0).poisson(3, 1_000_000)
    unit = min(timeit.repeat(lambda: poisson.logpmf(counts, 3.0), number=1, repeat=9))
    return f"{seconds:.1f} s ({seconds / unit:.0f})"


def row(book: rm.Portfolio) -> list[str]:
    """A cell for each model, and then one for the mixture's predicted claims."""
    cells, fits = [], {}
    for model in MODELS:
        if model == "dirichlet" and book.counts.mean() > MOST_CLAIMS_FOR_A_PROCESS:
            cells.append("")
            continue
        started = time.perf_counter()
        fits[model] = rm.fit(book, model=model, threads=1, rng=1, progress=False)
        fits[model].premiums()
        cells.append(cell(time.perf_counter() - started))
    started = time.perf_counter()
    prediction = fits["mixture"].predict(book.exposure / book.exposure.mean(), rng=1)
    _ = prediction.risks, prediction.total
    return [*cells, cell(time.perf_counter() - started)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    folder = parser.parse_args().data
    books = {
        "1,000 hospitals, 100 claims each": simulated(1000, 100, 0.5),
        "20,000 fleets, 3 claims each": simulated(20_000, 3, 0.5),
        "20,000 districts, 100 cases each": simulated(20_000, 100, 0.25),
    }
    if folder and (path := folder / "fremotor_panel.csv.gz").exists():
        panel = rm.read(path)
        books["72,749 French policies, by their totals"] = rm.Portfolio(
            panel.counts, panel.exposure
        )
    rm.fit([1, 2, 3]).premiums()  # so that no import is timed
    print("| Portfolio |", " | ".join(MODELS), "| predict |\n|---|" + "---:|" * (len(MODELS) + 1))
    for name, book in books.items():
        print(f"| {name} |", " | ".join(row(book)), "|", flush=True)


if __name__ == "__main__":
    main()
