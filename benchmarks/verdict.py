"""Measures how often the verdict doubts a sound run, and how often it catches a poor one.

Usage: python benchmarks/verdict.py FOLDER, where FOLDER holds norberg.csv and swiss_motor.csv.
"""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

import ratemix as rm

RUNS = 40
MOST_FALSE_ALARMS = 2
FEWEST_CATCHES = 38
POOR_RUN = {"moves": "birth_death", "draws": 300, "thin": 1, "warmup": 50}


def doubted_runs(label: str, portfolio: rm.Portfolio, **options: Any) -> int:
    """Print and return how many of the seeded runs `diagnostics()` doubts."""
    doubted = same = 0
    for seed in range(RUNS):
        with warnings.catch_warnings(record=True, action="always") as caught:
            fit = rm.fit(portfolio, rng=seed, progress=False, **options)
        emitted = [str(each.message) for each in caught if each.category is rm.ConvergenceWarning]
        diagnostics = fit.diagnostics()
        doubted += not diagnostics.converged
        same += emitted == list(diagnostics.warnings)
    print(f"{label:<42}{doubted:>3} of {RUNS} doubted; fit warned alike in {same}")
    return doubted


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    norberg, swiss = (rm.read(folder / name) for name in ("norberg.csv", "swiss_motor.csv"))
    scaled = rm.Portfolio(norberg.counts, norberg.exposure / 344)
    false_alarms = max(
        doubted_runs("Norberg, defaults", norberg),
        doubted_runs("Norberg, the paper's model and unit", scaled, model="paper"),
    )
    catches = doubted_runs("Swiss table, 300 births or deaths", swiss, **POOR_RUN)
    return int(false_alarms > MOST_FALSE_ALARMS or catches < FEWEST_CATCHES)


if __name__ == "__main__":
    sys.exit(main())
