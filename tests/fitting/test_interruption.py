"""No run is lost to Ctrl-C or to kill -9."""

import errno
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import ratemix as rm
from ratemix._fitting.request import Request
from ratemix._sampling.plan import Plan, by_move
from ratemix._sampling.progress import Progress
from tests.draws import assert_same_draws, small_book

COUNTS = [0, 1, 3, 9, 14, 2]
OPTIONS = {"draws": 3000, "thin": 8, "warmup": 256}


def interrupt_after(monkeypatch, iterations):
    """Raise where Ctrl-C would: on the calling thread, between slices."""
    passed = 0

    def advance(_, more):
        nonlocal passed
        passed += more
        if passed > iterations:
            raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "advance", advance)


def interrupted(monkeypatch, iterations=50_000, book=COUNTS, **options):
    with monkeypatch.context() as patch:
        interrupt_after(patch, iterations)
        with pytest.raises(KeyboardInterrupt) as caught:
            rm.fit(book, **OPTIONS, **options)
    return caught.value.fit


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_carries_the_draws_so_far_and_the_next_fit_works(monkeypatch, threads):
    so_far = interrupted(monkeypatch, threads=threads, rng=1)
    assert not [each for each in threading.enumerate() if each.name.startswith("ratemix")]
    missing = OPTIONS["draws"] - so_far.k.shape[1]
    assert 0 < missing < OPTIONS["draws"]
    assert_same_draws(so_far.extend(missing), rm.fit(COUNTS, **OPTIONS, rng=1))


def test_an_interrupt_in_warmup_carries_none(monkeypatch):
    assert interrupted(monkeypatch, 10) is None


def test_a_real_signal_stops_a_run_that_would_last_for_days(ctrl_c):
    threading.Timer(0.5, ctrl_c).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        rm.fit(*small_book(), warmup=10**10, threads=2)
    assert caught.value.fit is None


@pytest.mark.parametrize("threads", [1, 2])
def test_a_signal_stops_one_iteration_that_would_last_for_days(ctrl_c, monkeypatch, threads):
    def endless_plan(target):
        threading.Timer(0.5, ctrl_c).start()
        return Plan(by_move(gibbs=1e12), by_move(1.0), False, True)

    monkeypatch.setattr("ratemix._sampling.sampler.first_plan", endless_plan)
    with pytest.raises(KeyboardInterrupt):
        rm.fit([1] * 20_000, np.linspace(1, 2, 20_000), quadrature=False, threads=threads)


def test_a_signal_stops_many_fits_and_carries_the_finished(ctrl_c, monkeypatch):
    def fit_or_stall(request, portfolio):
        if len(portfolio) == 1:
            ctrl_c()
            request = replace(request, options=replace(request.options, warmup=10**10))
        return fit(request, portfolio)

    fit, expected = Request.fit, rm.fit_many({"done": COUNTS}, rng=1)["done"]
    monkeypatch.setattr(Request, "fit", fit_or_stall)
    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt) as caught:
        rm.fit_many({"done": COUNTS, "running": [1], "waiting": COUNTS}, executor=pool, rng=1)
    assert list(caught.value.fits) == ["done"]
    assert_same_draws(caught.value.fits["done"], expected)


def raises(error):
    def replacement(*_, **__):
        raise error

    return replacement


@pytest.mark.parametrize("step", ["_convergence_warnings", "save"])
@pytest.mark.parametrize("model", ["mixture", "gamma"])
def test_an_interrupt_after_the_last_draw_carries_the_whole_fit(monkeypatch, tmp_path, model, step):
    checkpoint = tmp_path / "run" if step == "save" else None
    monkeypatch.setattr(rm.Fit, step, raises(KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt) as caught:
        rm.fit(COUNTS, model=model, draws=1, checkpoint=checkpoint, rng=1)
    assert caught.value.fit._shape == (4, 1)


def test_an_interrupt_before_the_first_draw_carries_what_there_was(monkeypatch):
    fit = rm.fit(COUNTS, rng=1)
    monkeypatch.setattr("ratemix._sampling.full_data.pack", raises(KeyboardInterrupt))
    for call, so_far in ((lambda: rm.fit(COUNTS), None), (lambda: fit.extend(5), fit)):
        with pytest.raises(KeyboardInterrupt) as caught:
            call()
        assert caught.value.fit is so_far


def test_a_checkpoint_that_cannot_be_written_loses_no_draws(monkeypatch, tmp_path):
    monkeypatch.setattr(rm.Fit, "save", raises(OSError(errno.ENOSPC, "No space")))
    with pytest.warns(UserWarning, match="checkpoint is not up to date: .*No space"):
        assert interrupted(monkeypatch, checkpoint=tmp_path / "run").k.size
    with (
        pytest.warns(UserWarning, match="checkpoint"),
        pytest.raises(OSError, match="No") as caught,
    ):
        rm.fit(COUNTS, checkpoint=tmp_path / "run", rng=1)
    assert_same_draws(caught.value.fit, rm.fit(COUNTS, rng=1))


@pytest.mark.filterwarnings("error::ratemix.ConvergenceWarning")
def test_a_doubt_that_is_made_an_error_carries_the_fits():
    with pytest.raises(rm.ConvergenceWarning) as caught:
        rm.fit(COUNTS, draws=5)
    assert caught.value.fit.k.shape == (4, 5)
    for books, error in (({"a": COUNTS}, Warning), ({"a": COUNTS, "b": [-1]}, rm.FitManyError)):
        with pytest.raises(error) as caught:
            rm.fit_many(books, draws=5)
        assert list(caught.value.fits) == ["a"]


def test_a_run_with_quadrature_resumes_to_the_same_draws_and_error(monkeypatch, tmp_path):
    exposure = np.random.default_rng(1).uniform(0.5, 1, 3000)
    book = rm.Portfolio(np.random.default_rng(2).poisson(exposure), exposure)
    so_far = interrupted(monkeypatch, book=book, checkpoint=tmp_path / "run", rng=1)
    assert so_far.diagnostics().quadrature_error < 0.005
    resumed = rm.fit(book, **OPTIONS, checkpoint=tmp_path / "run", rng=1)
    unbroken = rm.fit(book, **OPTIONS, rng=1)
    assert_same_draws(resumed, unbroken)
    assert resumed._run.quadrature == unbroken._run.quadrature


def test_a_checkpoint_without_a_seed_resumes_with_its_own(monkeypatch, tmp_path):
    so_far = interrupted(monkeypatch, checkpoint=tmp_path / "run")
    resumed = rm.fit(COUNTS, **OPTIONS, checkpoint=tmp_path / "run")
    assert_same_draws(resumed, rm.fit(COUNTS, **OPTIONS, rng=so_far.seed))
    assert_same_draws(resumed, rm.load(tmp_path / "run"))
    assert_same_draws(resumed, rm.fit(COUNTS, **OPTIONS, checkpoint=tmp_path / "run"))


def test_after_repeated_kills_the_same_call_ends_with_an_unbroken_run(tmp_path):
    path, options = tmp_path / "run", {"draws": 4000, "thin": 25, "threads": 1, "rng": 1}
    script = f"""
import ratemix as rm, ratemix._sampling.sampler as sampler
sampler._LEAST_SAVE_INTERVAL, sampler._SAVE_SHARE, sampler._SEGMENT_SECONDS = 0, 100, 0.002
rm.fit({COUNTS}, checkpoint={str(path)!r}, **{options})
"""  # it spends most of its time saving, so that is where most kills land
    kept = 0
    for delay in np.random.default_rng(0).uniform(0, 0.02, 4):
        with subprocess.Popen([sys.executable, "-c", script]) as process:
            while not path.exists() or rm.load(path).k.shape[1] == kept:
                assert process.poll() is None
                time.sleep(0.002)
            time.sleep(delay)
            process.kill()
        kept = rm.load(path).k.shape[1]
        if kept == options["draws"]:
            break
    assert_same_draws(rm.fit(COUNTS, checkpoint=path, **options), rm.fit(COUNTS, **options))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": [0, 1, 3, 9, 14, 3]}, r"other data \(counts, position 5"),
        ({"model": "gamma"}, r"its model is Mixture\(\)"),
        ({"draws": 2000}, "draws=2500, not 2000"),
        ({"rng": 2}, "seed=1, not 2"),
    ],
)
def test_a_checkpoint_of_another_run_is_refused_and_kept(change, message, tmp_path):
    call = {"counts": COUNTS, "rng": 1, "checkpoint": tmp_path / "run"}
    rm.fit(**call)
    before = (tmp_path / "run").read_bytes()
    with pytest.raises(ValueError, match=message):
        rm.fit(**call | change)
    assert (tmp_path / "run").read_bytes() == before


def test_an_unwritable_checkpoint_is_found_before_sampling(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere"):
        rm.fit(COUNTS, warmup=10**10, checkpoint=tmp_path / "nowhere" / "run")


@pytest.mark.parametrize("is_terminal", [True, False])
@pytest.mark.parametrize(
    ("function", "data", "phase"),
    [(rm.fit, COUNTS, "sampling"), (rm.fit_many, {"a": COUNTS, "b": COUNTS}, "fitting")],
)
def test_a_long_run_shows_a_bar_on_a_terminal_only(
    monkeypatch, capsys, is_terminal, function, data, phase
):
    monkeypatch.setattr("ratemix._sampling.progress._QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    function(data, rng=1)
    shown = capsys.readouterr()
    assert not shown.out
    assert (phase in shown.err and "<" in shown.err) if is_terminal else not shown.err
