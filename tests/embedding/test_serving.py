"""One loaded fit may be called from many threads, and in any order, with equal results."""

import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ratemix as rm
from ratemix._posterior import draw_posterior
from ratemix._posterior.condensation import Condensed
from ratemix._results.draw_engine import DrawEngine
from ratemix._results.totals_engine import TotalsEngine
from tests.rating.books import fitted, quote

PATIENCE = 300  # seconds, so that a deadlock fails the test
ROWS = {"age": [25, 70], "region": ["west", "east"]}
QUOTES = [
    lambda f: dict(quote(f, 1, 1.0, level=None)),
    lambda f: dict(quote(f, [0, 5], 2.0, cap=1.5)),
    lambda f: dict(quote(f, 4000, 2.0)),  # these two leave a Gamma-Poisson fit's grid
    lambda f: dict(quote(f, 3900, 2.1)),
    lambda f: dict(f.predict(1.0, factors=ROWS).risks),
    lambda f: f.predict(1.0, factors=ROWS, rng=1).total,
    lambda f: dict(f.bonus_malus(2, 1)),
]
OF_FITTED_RISKS = [
    lambda f: dict(f.premiums(level=None, floor=0.6)),
    lambda f: dict(f.predict(1.0, ids=["policy-3", "new"], factors=ROWS).risks),
    lambda f: f.predict(1.0, rng=1).total,
    lambda f: f.probability_above(1.0),
]

pytestmark = pytest.mark.filterwarnings("ignore:the model cannot follow")


@pytest.fixture
def quick_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.usefixtures("quick_switches")
@pytest.mark.parametrize("data", [True, False])
@pytest.mark.parametrize("name", ["points", "gamma", "spread", "mixed blend"])
def test_threads_get_what_a_first_call_gets(name, data, tmp_path, monkeypatch):
    fitted(name).save(path := tmp_path / "fit", data=data)
    calls = QUOTES + OF_FITTED_RISKS * data
    alone = [call(rm.load(path)) for call in calls]
    shared, start = rm.load(path), threading.Barrier(4, timeout=PATIENCE)

    def serve(thread):
        start.wait()
        order = np.random.default_rng(thread).permutation(len(calls)).tolist()
        answers = {place: calls[place](shared) for place in order}
        return [answers[place] for place in range(len(calls))]

    with monkeypatch.context() as patch, ThreadPoolExecutor(4) as pool:
        patch.delattr(warnings, "catch_warnings")  # it changes the filters of every thread
        answers = list(pool.map(serve, range(4), timeout=PATIENCE))
    np.testing.assert_equal(answers, [alone] * 4)


@pytest.mark.parametrize("data", [True, False])
@pytest.mark.parametrize("name", ["points", "auto with factors"])
def test_a_warm_fit_has_done_the_work_of_its_first_quote(name, data, tmp_path, monkeypatch):
    fitted(name).save(path := tmp_path / "fit", data=data)
    expected = dict(quote(fitted(name) if data else rm.load(path), 2, 1.0))
    cold, warm = rm.load(path), rm.load(path, warm=True)
    monkeypatch.setattr(draw_posterior, "draw_table", None)
    monkeypatch.setattr(Condensed, "__init__", None)
    for engine in (DrawEngine, TotalsEngine):
        monkeypatch.setattr(engine, "fitted_premiums", None)
    np.testing.assert_equal(dict(quote(warm, 2, 1.0)), expected)
    with pytest.raises(TypeError, match="NoneType"):
        quote(cold, 2, 1.0)
