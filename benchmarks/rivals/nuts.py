"""The default mixture with k fixed, in PyMC, sampled by nutpie with the allocations summed out."""

import functools
import importlib.util
import time

import numpy as np

import ratemix as rm
from ratemix._data.histories import distinct_histories
from ratemix._utils.arrays import Floats


def is_installed() -> bool:
    return all(importlib.util.find_spec(name) for name in ("pymc", "nutpie"))


def sample(book: rm.Portfolio, k: int, draws: int) -> tuple[Floats, float]:
    """One chain's sorted rates, shape (k, draws), and the seconds it took once compiled."""
    import nutpie

    compiled = _compiled(book, k)
    started = time.perf_counter()
    trace = nutpie.sample(compiled, draws=draws, chains=1, cores=1, seed=1, progress_bar=False)
    seconds = time.perf_counter() - started
    return np.sort(np.asarray(trace.posterior["rate"])[0].T, axis=0), seconds


@functools.cache
def _compiled(book: rm.Portfolio, k: int) -> object:
    import nutpie
    import pymc as pm

    (counts, exposure, multiplicity), _ = distinct_histories(
        book.counts, book.exposure, book.multiplicity
    )
    exposure = exposure * (book.total_count + 0.5) / book.total_exposure
    with pm.Model() as model:
        shape, mean = pm.LogNormal("shape", np.log(2), 1.5), pm.LogNormal("mean", 0, 1)
        rate = pm.Gamma("rate", shape, shape / mean, shape=k)
        weight = pm.Dirichlet("weight", np.ones(k))
        terms = pm.math.log(weight) + counts[:, None] * pm.math.log(rate) - exposure[:, None] * rate
        pm.Potential("claims", (multiplicity * pm.math.logsumexp(terms, axis=1).ravel()).sum())
    return nutpie.compile_pymc_model(model)
