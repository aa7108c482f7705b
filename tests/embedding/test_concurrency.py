"""A fit gives the same draws wherever it runs, and whatever runs beside it."""

import multiprocessing
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import matplotlib
import numpy as np
import pytest

import ratemix as rm

COUNTS, EXPOSURE = [0, 1, 0, 2, 19, 31, 7, 4], [1, 2, 1, 3, 2, 3, 2, 1]
MODELS = ["mixture", "mixture", "paper", "gamma", "dirichlet"]
JOBS = [
    partial(rm.fit, COUNTS, EXPOSURE, model=model, draws=500, threads=2, rng=seed)
    for seed, model in enumerate(MODELS)
]
PATIENCE = 300  # seconds, so that a deadlock fails the test

pytestmark = pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")


def outcome(fit):
    """Every draw bears on the premiums, so equal bits there mean equal draws."""
    return dict(fit.premiums(level=None)), getattr(fit, "k", None)


@pytest.fixture(scope="module")
def alone():
    return [outcome(job()) for job in JOBS]


def test_the_seed_decides_the_outcome(alone):
    assert not np.array_equal(alone[0][0]["rate"], alone[1][0]["rate"])


def test_off_the_main_thread(alone):
    with ThreadPoolExecutor(1) as pool:
        np.testing.assert_equal(outcome(pool.submit(JOBS[0]).result(PATIENCE)), alone[0])


def test_at_once_from_several_threads(alone):
    start = threading.Barrier(len(JOBS), timeout=PATIENCE)

    def run(job):
        start.wait()
        return outcome(job())

    with ThreadPoolExecutor(len(JOBS)) as pool:
        np.testing.assert_equal(list(pool.map(run, JOBS, timeout=PATIENCE)), alone)


def test_reports_from_several_threads_leave_the_filters_and_the_style_alone(tmp_path):
    fit = JOBS[3]()
    fit.report(tmp_path / "alone")
    before = list(warnings.filters), dict(matplotlib.rcParams.copy())
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(fit.report, [tmp_path / name for name in "abc"], timeout=PATIENCE))
    assert (warnings.filters, dict(matplotlib.rcParams.copy())) == before
    assert len({path.read_bytes() for path in tmp_path.iterdir()}) == 1


# The parent has fitted already, so a forked child inherits whatever a fit leaves behind.
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_in_other_processes(alone, method):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this platform cannot {method}")
    with multiprocessing.get_context(method).Pool(2) as pool:
        pending = [pool.apply_async(job) for job in JOBS]
        np.testing.assert_equal([outcome(fit.get(PATIENCE)) for fit in pending], alone)
