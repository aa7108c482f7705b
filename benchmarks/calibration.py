"""Simulation-based calibration of every model and scheme, at length.

    python benchmarks/calibration.py [REPLICATES]

tests/calibration.py has the method, and the suite runs it briefly.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.calibration import CASES, p_values

if __name__ == "__main__":
    replicates = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(p_values, replicates=replicates), CASES)
        for case, found in zip(CASES, results, strict=True):
            print(f"{case}: " + ", ".join(f"{name} {p:.3f}" for name, p in found.items()))
