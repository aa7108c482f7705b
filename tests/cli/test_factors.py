"""The command line with rating factors and periods."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ratemix as rm
from ratemix._cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
COLUMNS = "--factors age,zone --levels zone --periods wave"
SHORT = "--chains 2 --draws 100 --warmup 100 --thin 1 --seed 1"


@pytest.fixture
def ratemix(capsys, tmp_path, monkeypatch):
    """Runs a command beside book.csv, and returns its status and two outputs."""
    monkeypatch.chdir(tmp_path)
    rng, risk = np.random.default_rng(1), np.arange(30).repeat(3)
    book = {"id": risk, "wave": np.tile([1, 2, 3], 30), "zone": risk % 3 + 1, "age": 20 + risk}
    book |= {"exposure": 50, "claims": rng.poisson(rng.gamma(4, 1, 30)[risk] * book["zone"])}
    pd.DataFrame(book).to_csv("book.csv", index=False)
    return lambda command: (main(command.split()), *capsys.readouterr())


def test_fit_writes_the_tariff_and_rate_finds_the_columns(ratemix):
    status, out, _ = ratemix(f"fit book.csv {COLUMNS} --model auto {SHORT} --json --out out")
    found, fit = json.loads(out), rm.load("out/fit.ratemix")
    assert (status, found["doubts"]) == (0, fit.doubts())
    assert [row["parameter"] for row in found["parameters"]] == ["shape", "persistence"]
    for tariff in (pd.read_csv("out/tariff.csv"), pd.DataFrame(found["tariff"])):
        np.testing.assert_allclose(tariff["relativity"], fit.tariff()["relativity"])

    new = pd.DataFrame({"zone": [3, 3, 1], "wave": [1, 3, 2], "claims": [9, 0, 2], "age": 31})
    new.assign(id=["a", "a", "b"], exposure=50).to_csv("new.csv", index=False)
    fit.save("small", data=False)
    for saved, flags in (
        ("out/fit.ratemix", ""),
        ("out/blend.ratemix", ""),
        ("small", "--periods wave"),
    ):
        expected = rm.load(saved).premiums(
            new["claims"], 50, ids=["a", "a", "b"], periods=new["wave"], factors=new
        )
        priced = pd.read_csv(io.StringIO(ratemix(f"rate {saved} new.csv {flags}")[1]))
        np.testing.assert_allclose(priced["rate"], expected["rate"])

    new.drop(columns="zone").to_csv("new.csv", index=False)
    status, _, err = ratemix("rate out/fit.ratemix new.csv")
    assert (status, "'zone'" in err) == (2, True)


@pytest.mark.filterwarnings("default:no exposure was given")
@pytest.mark.parametrize(
    ("text", "warns"), [("claims\n3\n", True), ("claims,exposure\n3,1\n", False)]
)
def test_rate_warns_of_an_assumed_exposure(ratemix, text, warns):
    rm.fit(rm.read("book.csv"), model="gamma").save("fit")
    Path("new.csv").write_text(text)
    status, _, err = ratemix("rate fit new.csv")
    assert (status, "priced on an exposure of 1" in err) == (0, warns)


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        (f"{COLUMNS} --k 2", "Mixture(k=2, drift=True)"),
        (f"{COLUMNS} --k-max 3", "Mixture(k_max=3, drift=True)"),
        ("--k-max 3", "Mixture(k_max=3, spread=True)"),
    ],
)
def test_auto_takes_k(ratemix, flags, model):
    assert (
        json.loads(ratemix(f"fit book.csv --model auto {flags} {SHORT} --json")[1])["model"]
        == model
    )


def test_compare_takes_factors_and_k(ratemix):
    out = ratemix(f"compare book.csv {COLUMNS} --model auto --model gamma --k 2 {SHORT} --json")[1]
    assert [row["model"] for row in json.loads(out)["models"]] == [
        "Mixture(k=2, drift=True) with age, zone, period",
        "GammaPoisson() with age, zone",
    ]


def test_per_changes_the_summary_and_the_report_only(ratemix):
    out = ratemix("fit book.csv --model gamma --per 1e3 --out out")[1]
    assert "claims per 1,000 units" in out
    assert "claims per 1,000 units" in Path("out/report.html").read_text(encoding="utf-8")
    written = pd.read_csv("out/premiums.csv")["rate"]
    np.testing.assert_allclose(written, rm.load("out/fit.ratemix").premiums()["rate"])
    with pytest.raises(SystemExit, match="2"):
        ratemix("fit book.csv --per 0")


def test_compare_says_that_it_needs_the_data(ratemix):
    fit = rm.fit([0, 1, 7], model="gamma", rng=1)
    for saved in (fit, rm.blend(fit, fit)):
        saved.save("small", data=False)
        status, _, err = ratemix("compare small")
        assert status == 2
        assert "small was saved with data=False" in err


def test_each_segment_gets_auto_with_k_and_rates_per_so_many_units(ratemix):
    book = pd.read_csv("book.csv").query("zone == 1 or (zone == 2 and wave == 1)")
    book.to_csv("two.csv", index=False)
    command = f"fit two.csv --by zone --periods wave --model auto --k 2 {SHORT}"
    segments = json.loads(ratemix(f"{command} --json")[1])["segments"]
    models = [each["model"] for each in segments.values()]
    assert models == ["Mixture(k=2, drift=True)", "Mixture(k=2, spread=True)"]
    assert ratemix(f"{command} --per 1000 --out out")[1].count("per 1,000") >= 2
    assert "per 1,000" in Path("out/2/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("step", "advice"),
    [
        ("ratemix._reader.read.read_rows", "while reading the file"),
        ("ratemix._sampling.sampler.Sampler.warmed_up", "fewer draws"),
    ],
)
def test_the_advice_on_memory_suits_the_step(ratemix, monkeypatch, step, advice):
    def run_out(*_, **__):
        raise MemoryError

    monkeypatch.setattr(step, run_out)
    status, _, err = ratemix("fit book.csv")
    assert status == 1
    assert advice in err
