"""How time and memory grow with the risks, and what more threads or portfolios cost.

python benchmarks/scaling.py
"""

import multiprocessing
import pickle
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
import portfolios

import ratemix as rm

SPAWN = multiprocessing.get_context("spawn")


def seconds_of(job: Callable[[], object]) -> float:
    started = time.perf_counter()
    job()
    return time.perf_counter() - started


def fit_and_price(risks: int, spread: str, model: str) -> tuple[float, float]:
    """Seconds, and the peak megabytes of this process."""
    book = portfolios.all_different(risks, spread)
    options = {"model": model, "rng": 1, "progress": False}
    seconds = seconds_of(lambda: rm.fit(book, **options).premiums(level=None))
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def long_fit(threads: int, chains: int = 4) -> float:
    book = dict(portfolios.simulated())["400 fleets"]
    options = {"draws": 20_000, "thin": 5, "warmup": 1024, "rng": 1, "progress": False}
    rm.fit([1, 2, 3])
    return seconds_of(lambda: rm.fit(book, chains=chains, threads=threads, **options))


def more_risks() -> None:
    for spread, model in product(("motor", "fleet"), ("mixture", "auto")):
        found = []
        for risks in (10**6, 10**7):
            with ProcessPoolExecutor(1, SPAWN) as fresh:
                found.append(fresh.submit(fit_and_price, risks, spread, model).result())
            print(f"{spread}, {model}, {risks:,}: {found[-1][0]:.1f} s, {found[-1][1]:,.0f} MB")
        time_ratio, memory_ratio = np.divide(found[1], found[0])
        print(f"  {time_ratio:.1f}x the time, {memory_ratio:.1f}x the memory")


def more_threads() -> None:
    """The three take turns, and the medians count, since a shared machine's speed drifts."""
    with ProcessPoolExecutor(2, SPAWN) as pair:
        rounds = [
            (long_fit(1), long_fit(2), max(pair.map(partial(long_fit, chains=2), [1, 1])))
            for _ in range(7)
        ]
    one, two, apart = np.median(rounds, axis=0)
    print(f"one thread {one:.1f} s; two {one / two:.2f}x as fast; two processes {one / apart:.2f}x")


def more_portfolios() -> None:
    generator = np.random.default_rng(0)
    exposures = generator.lognormal(1, 1, (1000, 100))
    counts = generator.poisson(generator.gamma(2, 0.5, exposures.shape) * exposures)
    books = dict(enumerate(zip(counts, exposures, strict=True)))
    with ProcessPoolExecutor(2, SPAWN) as pool:
        started = time.perf_counter()
        fits = rm.fit_many(books, executor=pool, rng=1)
        seconds = time.perf_counter() - started
    payloads = [pickle.dumps(fits[key]) for key in range(100)]
    receiving = seconds_of(lambda: [pickle.loads(each) for each in payloads]) / len(payloads)
    print(f"1,000 portfolios of 100 risks on two processes: {seconds:.0f} s")
    print(f"  a fit is {len(payloads[0]) / 1e6:.1f} MB, unpickled in {receiving * 1e3:.1f} ms")


if __name__ == "__main__":
    more_risks()
    more_threads()
    more_portfolios()
