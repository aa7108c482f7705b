"""Many portfolios: on threads, in processes, and on a Dask cluster that loses a worker."""

import json
import multiprocessing
import os
import pickle
import signal
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import ratemix as rm
from ratemix._cli.main import main
from tests.draws import assert_same_draws, small_book

BOOKS = {
    "north": small_book(8),
    7: rm.Portfolio([0, 1, 9]),
    ("east", 2): {"counts": [0, 1, 2], "multiplicity": [50, 9, 3]},
    "twin": rm.Portfolio([0, 1, 9]),
}


def assert_same_fits(found, expected):
    assert found.keys() == expected.keys()
    for key in expected:
        assert_same_draws(found[key], expected[key])


@pytest.fixture(scope="module")
def on_threads():
    return rm.fit_many(BOOKS, rng=1)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as own,
    ):
        yield own


def test_draws_depend_on_the_seed_and_the_key_alone(on_threads):
    assert list(on_threads) == list(BOOKS)
    assert (on_threads[7].k != on_threads["twin"].k).any()
    assert_same_fits(rm.fit_many(dict(reversed(BOOKS.items())), rng=1), on_threads)
    assert_same_draws(rm.fit_many({np.int64(7): BOOKS[7]}, rng=1)[7], on_threads[7])
    assert_same_draws(rm.fit(BOOKS[7], rng=on_threads[7].seed), on_threads[7])
    assert (rm.fit_many({7: BOOKS[7]}, rng=2)[7].k != on_threads[7].k).any()
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same_fits(rm.fit_many(BOOKS, executor=pool, rng=1), on_threads)


def test_one_bad_portfolio_does_not_lose_the_others(on_threads):
    with pytest.raises(rm.FitManyError, match=r"1 of 5 .*'bad': counts, position 1: -1") as caught:
        rm.fit_many({"bad": [1, -1], **BOOKS}, rng=1)
    error = pickle.loads(pickle.dumps(caught.value))
    assert list(error.errors) == ["bad"]
    assert_same_fits(error.fits, on_threads)


def test_an_executor_that_breaks_does_not_lose_what_it_finished(on_threads):
    class Failing(ThreadPoolExecutor):
        def submit(self, function, data, *arguments):
            if isinstance(data, dict):
                raise BrokenExecutor
            return super().submit(function, data, *arguments)

    with Failing(1) as pool, pytest.raises(rm.FitManyError, match="BrokenExecutor") as caught:
        rm.fit_many(BOOKS, executor=pool, rng=1)
    assert_same_fits(caught.value.fits, {key: on_threads[key] for key in ("north", 7, "twin")})


def test_bad_options_fail_once_and_doubts_name_their_portfolio():
    with pytest.raises(ValueError, match=r"^chains must be"):
        rm.fit_many(BOOKS, chains=0)
    with pytest.raises(TypeError, match="'seed' is not an argument of fit"):
        rm.fit_many(BOOKS, seed=1)
    with pytest.raises(TypeError, match="executor must be"):
        rm.fit_many(BOOKS, executor=ThreadPoolExecutor)
    with pytest.warns(rm.ConvergenceWarning, match="^'tiny': "):
        rm.fit_many({"tiny": [1, 9]}, draws=10)
    assert rm.fit_many({}) == {}


def test_the_command_line_gives_the_same_on_a_cluster(client, tmp_path, capsys):
    (path := tmp_path / "book.csv").write_text("region,claims\nn,1\ns,4\nn,9\ns,0\n")
    printed = []
    for flags in ([], ["--scheduler", client.scheduler.address]):
        assert main(["fit", str(path), "--by", "region", "--seed", "1", "--json", *flags]) == 0
        printed.append(json.loads(capsys.readouterr().out))
    assert printed[0] == printed[1]


def test_a_cluster_that_loses_a_worker_in_mid_run_gives_the_same_draws(client):
    books, options = dict.fromkeys(range(12), small_book()), {"thin": 5, "rng": 1}
    pids = client.run(os.getpid)

    def kill_a_busy_worker():
        while not (busy := [worker for worker, tasks in client.processing().items() if tasks]):
            time.sleep(0.005)
        os.kill(pids[busy[0]], signal.SIGKILL)
        return pids[busy[0]]

    with ThreadPoolExecutor(1) as aside:
        killed = aside.submit(kill_a_busy_worker)
        fits = rm.fit_many(books, executor=client.get_executor(), **options)
    assert killed.result() not in client.run(os.getpid).values()
    assert_same_fits(fits, rm.fit_many(books, **options))
