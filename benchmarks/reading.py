"""Time `ratemix.read` against `pandas.read_csv` on a million simulated rows.

The target is a ratio of at most 3. Run: python benchmarks/reading.py [ROWS]
"""

import sys
import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import ratemix as rm

REPEATS = 9


def simulated_books(rows: int) -> dict[str, dict[str, np.ndarray]]:
    rng = np.random.default_rng(1)
    exposure = rng.uniform(0.01, 1, rows)
    position = np.arange(rows)
    claims = {"count": rng.poisson(0.1 * exposure), "exposure": exposure.round(4)}
    return {
        "no ids": claims,
        "numbers as ids": {"id": position, **claims},
        "text as ids": {"id": np.char.add("POL-", position.astype(str)), **claims},
        "17-digit exposures": {"id": position, **claims, "exposure": exposure},
        "panel": {"group": position // 5, "period": 2020 + position % 5, **claims},
    }


def median_seconds(path: Path, *readers: Callable[[Path], object]) -> np.ndarray:
    """The readers take turns, since a shared machine's speed drifts."""
    timers = [timeit.Timer(partial(reader, path)) for reader in readers]
    return np.median([[timer.timeit(1) for timer in timers] for _ in range(REPEATS)], axis=0)


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    print(f"{'file':20}{'ratemix, s':>12}{'pandas, s':>12}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "book.csv"
        for name, columns in simulated_books(rows).items():
            rm.Table(columns).to_csv(path)
            ours, theirs = median_seconds(path, rm.read, pd.read_csv)
            print(f"{name:20}{ours:12.3f}{theirs:12.3f}{ours / theirs:8.2f}")


if __name__ == "__main__":
    main()
