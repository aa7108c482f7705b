"""Time how long a fit takes to give way to Ctrl-C, at moments spread over its first seconds.

The target is half a second. An alarm stands in for the key, since its moment is known exactly; so
this needs Unix. Run: python benchmarks/interrupting.py [RISKS]
"""

import signal
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import ratemix as rm

MOMENTS = np.geomspace(0.05, 6, 10)  # seconds after the call


def jobs(risks: int, folder: Path) -> dict[str, Callable[[], object]]:
    rng = np.random.default_rng(1)
    exposure = rng.lognormal(0, 1, risks)
    counts = rng.poisson(rng.choice([0.1, 0.5, 2.0], risks) * exposure)
    small, large = rm.Portfolio(counts[:100], exposure[:100]), rm.Portfolio(counts, exposure)
    fit = partial(rm.fit, draws=1_000_000, thin=10, rng=1, progress=False)

    def with_checkpoint() -> object:
        (folder / "run").unlink(missing_ok=True)
        return fit(large, checkpoint=folder / "run")

    return {
        "100 risks": partial(fit, small),
        "fit_many": partial(rm.fit_many, dict.fromkeys(range(8), small), thin=9999, progress=False),
        "large": partial(fit, large),
        "large, checkpoint": with_checkpoint,
        "large, no quadrature": partial(fit, large, quadrature=False),
        "the same, one thread": partial(fit, large, quadrature=False, threads=1),
        "large, Dirichlet": partial(fit, large, model="dirichlet"),
    }


def delay(job: Callable[[], object], moment: float) -> float:
    """Until the caller has the interrupt, by when every thread must have stopped."""
    due = time.monotonic() + moment
    signal.setitimer(signal.ITIMER_REAL, moment)
    try:
        job()
    except KeyboardInterrupt:
        seconds = time.monotonic() - due
        if not any(thread.name.startswith("ratemix") for thread in threading.enumerate()):
            return seconds
    raise RuntimeError("the job ended by itself, or left a thread running")


def main() -> None:
    risks = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    rm.fit([1, 9], rng=1)  # so that no import is timed
    print(f"{f'large is {risks:,} risks':28}{'median, s':>10}{'worst, s':>10}")
    with tempfile.TemporaryDirectory() as folder:
        for name, job in jobs(risks, Path(folder)).items():
            delays = [delay(job, moment) for moment in MOMENTS]
            print(f"{name:28}{statistics.median(delays):10.3f}{max(delays):10.3f}", flush=True)


if __name__ == "__main__":
    main()
