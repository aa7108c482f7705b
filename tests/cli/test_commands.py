"""The command line, as a user runs it."""

import io
import json
import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ratemix as rm
from ratemix._cli.main import main
from ratemix._sampling.progress import Progress
from tests.real_data import data_file

BOOK = "id,claims,exposure\n007,1,2\n=1+1,0,1.5\nc,14,2\nd,11,1\ne,2,3\n"
PANEL = "group,period,count,exposure\n" + "".join(
    f"{risk},{2020 + year},{risk * (year + 2) % 7 + 3 * risk},1\n"
    for risk in range(6)
    for year in range(3)
)


@pytest.fixture
def ratemix(capsys, tmp_path, monkeypatch):
    """Runs a command beside book.csv and panel.csv, and returns its status and two outputs."""
    monkeypatch.chdir(tmp_path)
    Path("book.csv").write_text(BOOK)
    Path("panel.csv").write_text(PANEL)
    return lambda command: (main(command.split()), *capsys.readouterr())


def in_a_process(*arguments, **options):
    command = [sys.executable, "-m", "ratemix", *arguments]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, check=False, **options)


def test_the_demo_says_it_is_simulated_and_finds_its_three_classes(ratemix):
    status, out, err = ratemix("demo")
    assert (status, err) == (0, "")
    assert "Simulated" in out
    assert "The classes if k = 3" in out


def test_the_demos_blend_prices_a_file_without_factors(ratemix):
    assert ratemix("demo --model gamma --out demo")[0] == 0
    assert ratemix("rate demo/blend.ratemix book.csv")[0] == 0


@pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
def test_the_demo_of_auto_finds_its_tariff(ratemix):
    found = json.loads(
        ratemix("demo --model auto --chains 2 --draws 200 --warmup 300 --thin 1 --json")[1]
    )
    relativity = {row["value"]: row["relativity"] for row in found["tariff"]}
    assert found["model"] == "Mixture(drift=True)"
    assert relativity["farmers"] < relativity["builders"] < relativity["couriers"]
    assert relativity["2025"] < relativity["2021"]


def test_fit_prints_the_columns_used_and_the_posterior_of_real_data(ratemix):
    status, out, err = ratemix(f"fit {data_file('norberg.csv')} --seed 1")
    assert (status, err) == (0, "")
    for part in ("72 risks, 472 claims", "'exposure'", "Number of risk classes", "The classes if"):
        assert part in out


@pytest.mark.parametrize("model", ["mixture", "paper", "gamma", "dirichlet"])
def test_json_is_what_python_gives(ratemix, model):
    status, out, _ = ratemix(f"fit book.csv --model {model} --seed 3 --json")
    found, fit = json.loads(out), rm.fit(rm.read("book.csv"), model=model, rng=3)
    assert (status, found["risks"], found["total_count"], found["total_exposure"]) == (
        0,
        5,
        28,
        9.5,
    )
    assert found["collective"] == fit.collective
    shares = [] if model == "gamma" else fit.k_probabilities()["probability"].tolist()
    assert found["k_probabilities"] == {str(k): p for k, p in enumerate(shares, 1)}


def test_flags_fix_or_bound_k(ratemix):
    assert json.loads(ratemix("fit book.csv --k 2 --json")[1])["k_probabilities"]["2"] == 1
    bounded = json.loads(ratemix("fit book.csv --model paper --k-max 3 --json")[1])
    assert bounded["model"] == "Mixture.paper(k_max=3)"


@pytest.mark.parametrize("model", ["mixture", "gamma", "dirichlet"])
def test_out_writes_what_rate_and_compare_take(ratemix, model):
    assert ratemix(f"fit book.csv --model {model} --seed 1 --out deep/out")[0] == 0
    fit, blend = rm.load("deep/out/fit.ratemix"), rm.load("deep/out/blend.ratemix")
    written = pd.read_csv("deep/out/premiums.csv", dtype={"id": str})
    released = "id count exposure multiplicity rate sd low high relativity gamma_rate blended_rate"
    assert " ".join(written).startswith(released)
    assert set(fit.premiums()) < set(written)
    assert written["id"].tolist()[:2] == ["007", "'=1+1"]
    np.testing.assert_allclose(written["blended_rate"], blend.premiums()["rate"], rtol=1e-9)
    np.testing.assert_allclose(written["gamma_rate"], blend.fits[-1].premiums()["rate"], rtol=1e-9)
    assert "<html" in Path("deep/out/report.html").read_text(encoding="utf-8")

    status, out, _ = ratemix("rate deep/out/blend.ratemix panel.csv")
    expected = blend.premiums(rm.read("panel.csv"))["rate"]
    assert status == 0
    np.testing.assert_allclose(pd.read_csv(io.StringIO(out))["rate"], expected)
    scores = json.loads(ratemix("compare deep/out/blend.ratemix --json")[1])["models"]
    assert [row["weight"] for row in scores] == pytest.approx(blend.weights)


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_rate_writes_utf8_in_any_locale(tmp_path, monkeypatch, encoding):
    monkeypatch.setenv("PYTHONIOENCODING", encoding)
    saved, histories, priced = (tmp_path / name for name in ("fit", "new.csv", "priced.csv"))
    rm.fit([1, 0, 14], model="gamma", rng=1).save(saved)
    histories.write_text("id,claims\nKärnten,1\n東京,4\n", encoding="utf-8")
    with priced.open("wb") as out:
        assert in_a_process("rate", saved, histories, stdout=out).returncode == 0
    assert pd.read_csv(priced, encoding="utf-8")["id"].tolist() == ["Kärnten", "東京"]


def test_compare_and_backtest_fit_the_chosen_models(ratemix):
    out = ratemix("compare book.csv --model gamma --model paper --seed 1")[1]
    assert "GammaPoisson()" in out
    assert "Mixture.paper" in out
    scores = json.loads(ratemix("backtest panel.csv --model gamma --json")[1])["models"]
    assert [row["model"] for row in scores] == ["none", "buhlmann_straub", "gamma"]
    assert "dirichlet" in ratemix("backtest panel.csv --seed 1")[1]


def test_segments_get_folders_that_stay_inside_out(ratemix):
    Path("zones.csv").write_text("zone,claims\n../up,1\nA,4\na,9\n../up,0\nA,3\n")
    status, out, _ = ratemix("fit zones.csv --by zone --model gamma --json --out out")
    segments = json.loads(out)["segments"]
    assert status == 0
    assert {name: each["total_count"] for name, each in segments.items()} == {
        "../up": 1,
        "A": 7,
        "a": 9,
    }
    assert len({path.parent.name.lower() for path in Path("out").glob("*/premiums.csv")}) == 3


def test_a_bad_segment_is_named_and_the_others_are_shown(ratemix):
    Path("zones.csv").write_text("zone,claims,exposure\nempty,0,0\nfull,4,1\nfull,9,2\n")
    status, out, err = ratemix("fit zones.csv --by zone")
    assert status == 2
    assert "Segment 'full'" in out
    assert "'empty': the total exposure is 0" in err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit missing.csv", "missing.csv: No such file"),
        ("fit book.csv --counts deaths", "'deaths'"),
        ("fit book.csv --seed -1", "--seed must not be negative"),
        ("fit book.csv --by zone", "no column 'zone' for segments"),
        ("fit book.csv --chains 0", "chains must be"),
        ("fit book.csv --model gamma --k 2", "--k and --k-max are for a mixture"),
        ("fit book.csv --scheduler 127.0.0.1:1", "needs --by"),
        ("fit book.csv --warmup 9999999999 --out panel.csv", "panel.csv is a file"),
        ("fit book.csv --warmup 9999999999 --out panel.csv/out", "Not a directory"),
        ("rate book.csv book.csv", "cannot be opened as a saved fit"),
        ("backtest book.csv", "--period"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(ratemix, command, message):
    status, out, err = ratemix(command)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.filterwarnings("default::ratemix.ConvergenceWarning")
def test_warnings_go_to_standard_error(ratemix):
    status, out, err = ratemix("fit book.csv --draws 10 --json")
    assert status == 0
    assert not json.loads(out)["diagnostics"]["converged"]
    assert err.startswith("ratemix: warning: ")


def test_ctrl_c_saves_the_draws_so_far(ratemix, monkeypatch):
    def advance(bar, more):
        bar._done += more
        if bar._phase == "sampling" and bar._done > 20_000:
            raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "advance", advance)
    Path("out").mkdir()
    Path("out/premiums.csv").touch()
    status, _, err = ratemix("fit book.csv --draws 1000000 --out out")
    assert status == 130
    assert "of an earlier run" in err
    assert "the draws so far are in" in err
    assert 0 < rm.load("out/fit.ratemix").k.shape[1] < 1_000_000


def test_a_second_ctrl_c_does_not_cut_the_saving_short(ratemix, monkeypatch, ctrl_c):
    def advance(bar, more):
        bar._done += more
        if bar._phase == "sampling" and bar._done > 20_000:
            ctrl_c()

    save = rm.Fit.save
    monkeypatch.setattr(Progress, "advance", advance)
    monkeypatch.setattr(rm.Fit, "save", lambda *arguments: (ctrl_c(), save(*arguments)))
    assert ratemix("fit book.csv --draws 1000000 --out out")[0] == 130
    assert rm.load("out/fit.ratemix").k.size
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_while_numpy_is_imported_gives_one_line():
    program = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def press(event, arguments):
    if event == "import" and arguments[0] == "numpy.linalg":
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(press)
from ratemix._cli.main import main
sys.exit(main(["demo"]))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert (done.returncode, done.stderr.strip()) == (130, b"ratemix: interrupted")


@pytest.mark.filterwarnings("default::ratemix.ConvergenceWarning")
def test_closed_standard_streams(ratemix, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", None)
        assert json.loads(ratemix("fit book.csv --draws 10 --json")[1])["risks"] == 5
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        assert ratemix("fit book.csv") == (1, "", "ratemix: error: standard output: it is closed\n")


def test_ctrl_c_saves_the_segments_that_are_done(ratemix, monkeypatch):
    def advance(bar, more):
        if bar._phase == "fitting" and more:
            raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "advance", advance)
    status, _, err = ratemix("fit panel.csv --by period --out out")
    assert status == 130
    assert "of 3 segments are done" in err
    assert rm.load("out/2020/fit.ratemix").portfolio.risks == 6


def test_a_full_disk_under_out_gives_one_line_and_keeps_the_older_files(ratemix):
    resource = pytest.importorskip("resource")
    assert ratemix("fit book.csv --model gamma --out out")[0] == 0
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (2000, 2000))
    done = in_a_process("fit", "book.csv", "--out", "out", preexec_fn=limit)
    assert done.returncode == 1
    assert done.stderr == f"ratemix: error: {Path('out/fit.ratemix')}: File too large\n"
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_a_closed_pipe_gives_one_clean_line():
    reading, writing = os.pipe()
    os.close(reading)
    done = in_a_process("fit", "-", "--model", "gamma", input=BOOK, stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, "ratemix: error: standard output: Broken pipe\n")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_gives_one_clean_line():
    with Path("/dev/full").open("w") as full:
        done = in_a_process("fit", "-", "--model", "gamma", input=BOOK, stdout=full)
    assert done.returncode == 1
    assert done.stderr == "ratemix: error: standard output: No space left on device\n"
