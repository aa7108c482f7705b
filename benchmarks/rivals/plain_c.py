"""The paper's scheme and collapsed Gibbs in plain C, compiled for this very processor."""

import ctypes as c
import functools
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import ratemix as rm
from ratemix._data.histories import distinct_histories
from ratemix._utils.arrays import Integers


class _Prior(c.Structure):
    _fields_ = (
        ("k_max", c.c_int),
        ("learn", c.c_int),
        ("shape", c.c_double),
        ("rate", c.c_double),
        ("log_pooled", c.c_double),
        ("log_pk", c.POINTER(c.c_double)),
    )


def paper(book: rm.Portfolio, model: rm.Mixture, iterations: int) -> tuple[Integers, float]:
    """The draws of k and the seconds they took, on the distinct rows."""
    rows, _ = distinct_histories(book.counts, book.exposure, book.multiplicity)
    columns = [rows.counts, rows.exposure, rows.multiplicity]
    return _timed("paper", columns, _prior(book, model), iterations)


def collapsed(book: rm.Portfolio, model: rm.Mixture, iterations: int) -> tuple[Integers, float]:
    """Likewise. It visits every risk in every iteration."""
    columns = [np.repeat(each, book.multiplicity) * 1.0 for each in (book.counts, book.exposure)]
    return _timed("collapsed", columns, _prior(book, model), iterations)


def _timed(name: str, columns: list, prior: _Prior, iterations: int) -> tuple[Integers, float]:
    sampler, k = getattr(_library(), name), np.zeros(iterations, np.int32)
    data = [len(columns[0]), *(column.ctypes for column in columns)]
    started = time.perf_counter()
    sampler(*data, c.byref(prior), c.c_long(iterations), c.c_uint64(1), k.ctypes)
    return k, time.perf_counter() - started


def _prior(book: rm.Portfolio, model: rm.Mixture) -> _Prior:
    pooled, k_prior = (book.total_count + 0.5) / book.total_exposure, model._k_prior()
    log_k = (c.c_double * (len(k_prior) + 1))(-np.inf, *np.log(k_prior))
    shape, rate = model.prior_shape or 2.0, model.prior_rate or 2.0 / pooled
    return _Prior(len(k_prior), model.prior_shape is None, shape, rate, np.log(pooled), log_k)


@functools.cache
def _library() -> c.CDLL:
    sources = sorted(Path(__file__).parent.glob("*.c"))
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-O3", "-march=native", "-shared", "-fPIC", "-o", f"{folder}/plain.so"]
        subprocess.run(["cc", *flags, *sources, "-lm"], check=True)
        return c.CDLL(f"{folder}/plain.so")
