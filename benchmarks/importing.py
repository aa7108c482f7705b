"""Time importing ratemix against `import numpy`, each in new interpreters.

The target for `import ratemix` is a ratio of at most 2. It loads each part on first use, so the
other lines show what those cost, NumPy included. Run: python benchmarks/importing.py
"""

import os
import statistics
import subprocess
import sys

REPEATS = 21
PROGRAM = "from time import perf_counter as now; start = now(); {}; print(now() - start)"
STATEMENTS = (
    "import numpy",
    "import ratemix",
    "from ratemix import Portfolio",
    "from ratemix import fit",
    "from ratemix import *",
)


def seconds_of(statement: str) -> float:
    with_bytecode = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # as after a pip install
    command = [sys.executable, "-c", PROGRAM.format(statement)]
    return float(subprocess.check_output(command, env=with_bytecode))


def main() -> None:
    seconds_of(STATEMENTS[-1])  # writes the bytecode and fills the file cache
    # In turns, so that a change in the machine's load falls on all.
    rounds = [[seconds_of(statement) for statement in STATEMENTS] for _ in range(REPEATS)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for statement, seconds in zip(STATEMENTS, medians, strict=True):
        print(f"{statement:32}{1000 * seconds:5.0f} ms{seconds / medians[0]:7.2f}")


if __name__ == "__main__":
    main()
