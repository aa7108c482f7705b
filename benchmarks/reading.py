"""Time `ratemix.read` against `pandas.read_csv` on a million simulated rows.

pandas is told each file's notation, which ratemix must find. The target is a ratio of at most 3.
Run: python benchmarks/reading.py [ROWS]
"""

import csv
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ratemix as rm

REPEATS = 9

Case = tuple[str, str, dict[str, Any]]  # a name, the text, and what pandas must be told


def simulated_files(rows: int) -> Iterator[Case]:
    rng = np.random.default_rng(1)
    exposure, position = rng.uniform(0.01, 1, rows), np.arange(rows)
    claims = {"count": rng.poisson(0.1 * exposure), "exposure": exposure.round(4)}
    numbered = {"id": position, **claims}
    named = {"id": np.char.add("POL-", position.astype(str)), **claims}
    exact, large = numbered | {"exposure": exposure}, numbered | {"exposure": exposure * 1e5}
    factors = {
        "cover": rng.choice(["All risks", "Third party"], rows),
        "size": rng.choice(["small", "large"], rows),
        "age": rng.integers(18, 90, rows),
    }

    def text(columns: dict[str, np.ndarray], **options: Any) -> str:
        return pd.DataFrame(columns).to_csv(index=False, **options)

    yield "no ids", text(claims), {}
    yield "numbers as ids", text(numbered), {}
    yield "text as ids", text(named), {}
    yield "accented ids", text(named).replace("POL", "PÖL"), {}
    yield "rating factors", text(numbered | factors), {}
    yield "panel", text({"group": position // 5, "period": 2020 + position % 5, **claims}), {}
    yield "17 digits", text(exact), {}
    yield "exponents", text(exact, float_format="%.6e"), {}
    yield "CR LF", text(numbered, lineterminator="\r\n"), {}
    yield "quoted ids", text(named, quoting=csv.QUOTE_NONNUMERIC), {}
    yield "decimal commas", text(numbered, sep=";", decimal=","), {"sep": ";", "decimal": ","}
    yield "thousands", text(large, float_format="{:,.2f}".format), {"thousands": ","}
    yield "spaces", text(numbered).replace(",", "   "), {"sep": r"\s+"}


def median_seconds(path: Path, *readers: Callable[[Path], object]) -> np.ndarray:
    """The readers take turns, since a shared machine's speed drifts."""
    timers = [timeit.Timer(partial(reader, path)) for reader in readers]
    return np.median([[timer.timeit(1) for timer in timers] for _ in range(REPEATS)], axis=0)


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    print(f"{'file':20}{'ratemix, s':>12}{'pandas, s':>12}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "book.csv"
        for name, text, notation in simulated_files(rows):
            path.write_bytes(text.encode())
            ours, theirs = median_seconds(path, rm.read, partial(pd.read_csv, **notation))
            print(f"{name:20}{ours:12.3f}{theirs:12.3f}{ours / theirs:8.2f}")


if __name__ == "__main__":
    main()
