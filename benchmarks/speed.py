"""Effective draws per second on one core: ratemix beside plain C, JAGS, and PyMC with nutpie.

    python benchmarks/speed.py [--data FOLDER] [--seconds 3]

Ratemix is timed over the whole call. The others are spared their compilation.
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import portfolios
from rivals import jags, nuts, plain_c

import ratemix as rm
from ratemix._numerics.autocorrelation import effective_size
from ratemix._utils.arrays import Floats

FIXED_K = 3
JAGS_K_MAX = 25  # it updates every slot, used or not
MOST_RISKS_ONE_BY_ONE = 5000  # for the samplers that visit each risk
MOST_RISKS_IN_JAGS = 100  # with k unknown; past that it gives next to no effective draws
FEW_DRAWS = 50  # an effective size below this is little more than an upper bound

Sampler = Callable[[int], tuple[Floats, float]]


def measure(sampler: Sampler, seconds: float, length: int = 200) -> tuple[float, bool]:
    """The least effective draws per second among the quantities, and whether that is reliable."""
    while True:
        values, took = sampler(length)
        if took > seconds / 2:
            size = np.nan_to_num([effective_size(each) for each in values], nan=1).min()
            return size / took, size >= FEW_DRAWS
        length = int(length * min(seconds / took, 30))


def ratemix(book: rm.Portfolio, model: rm.Mixture, draws: int) -> tuple[Floats, float]:
    started = time.perf_counter()
    fit = rm.fit(book, model=model, draws=max(draws, 2500), threads=1, rng=1, progress=False)
    seconds = time.perf_counter() - started
    if model.k is None:
        return fit.k[None], seconds
    kept = fit._run.draws
    return kept.rates[kept.atoms_given(model.k)].reshape(model.k, *fit.k.shape), seconds


def one_chain(sampler: Sampler, skipped: float = 0.0) -> Sampler:
    def run(length: int) -> tuple[Floats, float]:
        values, seconds = sampler(length)
        return np.atleast_2d(values)[:, None, int(skipped * length) :], seconds

    return run


def rivals_of(book: rm.Portfolio, model: rm.Mixture) -> dict[str, Sampler | None]:
    is_small = book.risks <= MOST_RISKS_ONE_BY_ONE
    jags_model = model if model.k else rm.Mixture(k_max=JAGS_K_MAX)
    in_jags = one_chain(partial(jags.sample, book, jags_model))
    suits_jags = is_small if model.k else book.risks <= MOST_RISKS_IN_JAGS
    found = {"JAGS": in_jags if suits_jags and jags.is_installed() else None}
    if model.k:
        in_pymc = one_chain(partial(nuts.sample, book, model.k))
        return {**found, "PyMC + nutpie": in_pymc if nuts.is_installed() else None}
    collapsed = one_chain(partial(plain_c.collapsed, book, model), 0.1)
    paper = one_chain(partial(plain_c.paper, book, model), 0.1)
    return {"paper, in C": paper, "collapsed, in C": collapsed if is_small else None, **found}


def print_table(books: list[tuple[str, rm.Portfolio]], model: rm.Mixture, seconds: float) -> None:
    names = ["portfolio", "ratemix", *rivals_of(books[0][1], model), "over the best"]
    print("| " + " | ".join(names) + " |\n|---|" + "---:|" * (len(names) - 1))
    ratios = []
    for name, book in books:
        ours, _ = measure(partial(ratemix, book, model), seconds)
        theirs = [each and measure(each, seconds, 500) for each in rivals_of(book, model).values()]
        cells = ["" if not t else f"{'' if t[1] else '~'}{float(f'{t[0]:.2g}'):,g}" for t in theirs]
        ratios.append(ours / max((each[0] for each in theirs if each), default=math.nan))
        print(f"| {name} | {ours:,.0f} | {' | '.join(cells)} | {ratios[-1]:,.0f}x |", flush=True)
    print(f"\ngeometric mean {np.exp(np.nanmean(np.log(ratios))):,.0f}x\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder of real data sets, to run on as well")
    parser.add_argument("--seconds", type=float, default=3, help="about how long each run lasts")
    arguments = parser.parse_args()
    books = [*portfolios.simulated(), *(portfolios.real(arguments.data) if arguments.data else ())]
    rm.fit([1, 2, 3])  # so that no import is timed
    print(
        f"Blank: not installed, or too many risks for it. ~: under {FEW_DRAWS} effective draws.\n"
    )
    print("Effective draws of k per second\n")
    print_table(books, rm.Mixture(), arguments.seconds)
    print(f"Effective draws per second of the slowest rate, with k fixed at {FIXED_K}\n")
    print_table(books, rm.Mixture(FIXED_K), arguments.seconds)


if __name__ == "__main__":
    main()
