"""Time `import ratemix`, NumPy included, against `import numpy`, each in new interpreters.

The target is a ratio of at most 2. Run: python benchmarks/importing.py
"""

import os
import statistics
import subprocess
import sys

REPEATS = 21
PROGRAM = "from time import perf_counter as now; start = now(); import {}; print(now() - start)"


def seconds_to_import(module: str) -> float:
    with_bytecode = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # as after a pip install
    command = [sys.executable, "-c", PROGRAM.format(module)]
    return float(subprocess.check_output(command, env=with_bytecode))


def main() -> None:
    seconds_to_import("ratemix")  # writes the bytecode and fills the file cache
    # In turns, so that a change in the machine's load falls on both.
    pairs = [(seconds_to_import("numpy"), seconds_to_import("ratemix")) for _ in range(REPEATS)]
    numpy, ratemix = (statistics.median(times) for times in zip(*pairs, strict=True))
    print(f"import numpy    {1000 * numpy:5.0f} ms")
    print(f"import ratemix  {1000 * ratemix:5.0f} ms")
    print(f"ratio           {ratemix / numpy:5.2f}  (medians of {REPEATS})")


if __name__ == "__main__":
    main()
