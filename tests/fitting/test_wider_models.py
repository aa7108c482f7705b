"""Fits with factors, drift and ranges go on, travel and are interrupted like any other."""

import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import ratemix as rm
from ratemix._fitting.problem import Problem
from tests.draws import assert_same_draws, simulated_panel
from tests.fitting.test_interruption import interrupt_after
from tests.rating.books import SHORT, fitted, short_fit

pytestmark = pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
SMALL, LARGE = simulated_panel(40, 3)[0], simulated_panel(3500, 2)[0]
RANGES = rm.Portfolio(["0", "1", "2-3", "4+"], multiplicity=[70, 20, 8, 2], open_class="range")
CASES = {
    "points with factors": SMALL,
    "dirichlet with a trend": SMALL | {"model": "dirichlet", "trend": True},
    "auto": SMALL | {"model": "auto"},
    "ranges": {"counts": RANGES, "model": "gamma"},
    "fast path": LARGE | {"model": "gamma"},
    "fast path with drift": LARGE | {"model": rm.GammaPoisson(drift=True)},
}


@pytest.mark.parametrize("name", CASES)
def test_a_saved_pickled_or_interrupted_run_goes_on_exactly(name, tmp_path, monkeypatch):
    run = partial(short_fit, **CASES[name])
    whole, short = run(draws=60), run(draws=25)
    short.premiums(level=None)  # fills caches, which hold compiled objects
    short.save(tmp_path / "short")
    for copy in (rm.load(tmp_path / "short"), pickle.loads(pickle.dumps(short))):
        assert_same_draws(copy.extend(35), whole)
        np.testing.assert_equal(dict(copy.premiums(level=None)), dict(short.premiums(level=None)))
    with monkeypatch.context() as patch:
        interrupt_after(patch, 2 * (whole._state.warmup + 20))
        with pytest.raises(KeyboardInterrupt) as caught:
            run(draws=60, checkpoint=tmp_path / "run")
    assert 0 < caught.value.fit._shape[1] < 60
    assert np.isfinite(caught.value.fit.premiums(level=None)["rate"]).all()
    assert_same_draws(run(draws=60, checkpoint=tmp_path / "run"), whole)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"factors": {"age": SMALL["factors"]["age"]}}, "other data.*region"),
        ({"factors": SMALL["factors"] | {"age": SMALL["factors"]["age"] + 1}}, "other data.*age"),
        ({"periods": SMALL["periods"][::-1]}, "other data.*periods"),
        ({"effects": {"age": rm.Linear()}}, "effects="),
        ({"trend": False}, "trend=True, not False"),
        ({"model": rm.GammaPoisson(drift=1.0)}, "its model"),
        ({"model": "gamma", "trend": True}, "its model"),
    ],
)
def test_a_checkpoint_of_another_model_is_refused_and_kept(change, message, tmp_path):
    options = SMALL | {"model": rm.GammaPoisson(drift=True), "checkpoint": tmp_path / "run"}
    short_fit(**options, draws=10)
    content = options["checkpoint"].read_bytes()
    with pytest.raises(ValueError, match=f"of another run.*{message}"):
        short_fit(**options | change, draws=10)
    assert options["checkpoint"].read_bytes() == content


def test_a_file_without_data_is_no_checkpoint(tmp_path):
    fitted("gamma").save(tmp_path / "run", data=False)
    with pytest.raises(ValueError, match="it has no data"):
        rm.fit([1, 2], checkpoint=tmp_path / "run")


def test_fit_many_chooses_drift_for_each_portfolio():
    books = {"panel": SMALL, "year": SMALL | {"periods": None}, "plain": [0, 1, 5]}
    with pytest.raises(rm.FitManyError, match=r"'plain': effects names 'age'") as caught:
        rm.fit_many(books, model="auto", effects={"age": rm.Linear()}, **SHORT)
    fits = caught.value.fits
    assert [fit.model.drift for fit in fits.values()] == [True, False]
    assert fits["year"].coefficients()["term"].tolist() == [*"abcd", ""]


@pytest.mark.parametrize("name", ["auto", "dirichlet with a trend"])
def test_other_priors_keep_the_tariff_and_the_drift(name, monkeypatch):
    fit, refits, refit = short_fit(**CASES[name], draws=50), [], Problem.with_model

    def briefly(problem, model, options, progress):
        refits.append(refit(problem, model, replace(options, warmup=50, thin=1), progress))
        return refits[-1]

    monkeypatch.setattr(Problem, "with_model", briefly)
    table = fit.prior_sensitivity().table
    assert len(table["prior"]) == len(refits) + 1 > 3
    for other, change in zip(refits, table["largest_change"][1:], strict=True):
        assert other.tariff()["value"].tolist() == fit.tariff()["value"].tolist()
        assert list(other.parameters()["parameter"]) == list(fit.parameters()["parameter"])
        rates = [each.premiums(level=None)["rate"] for each in (other, fit)]
        assert abs(change) == pytest.approx(np.abs(rates[0] / rates[1] - 1).max())


@pytest.mark.parametrize("kind", [rm.Mixture, rm.GammaPoisson])
def test_a_fixed_persistence_is_not_a_truth_value(kind):
    models = [kind(drift=each) for each in (True, 1.0, False, 0.0)]
    assert [[a == b for a in models] for b in models] == np.eye(4, dtype=bool).tolist()
    assert len({*models, kind(drift=1), kind(drift=np.True_)}) == 4
