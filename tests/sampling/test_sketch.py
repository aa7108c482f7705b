"""Finding a sketch, and whole fits that move on one."""

from dataclasses import replace

import numpy as np
import pytest

import ratemix as rm
from ratemix._core.evaluator import Evaluator
from ratemix._sampling import recorder, sampler, sketch, warmup
from ratemix._sampling.position import sampled_positions
from ratemix._sampling.target import Sketch
from tests.draws import assert_same_draws, simulated_panel
from tests.monte_carlo import assert_same_means

pytestmark = pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")


def plain_risks(risks=400):
    rng = np.random.default_rng(0)
    exposure = rng.lognormal(0, 1, risks)
    return {
        "counts": rng.poisson(3 * rng.lognormal(0, 0.6, risks) * exposure),
        "exposure": exposure,
    }


def panel():
    table = simulated_panel(400, 3)[0]
    return table | {"factors": {"region": table["factors"]["region"]}}


CASES = {
    "points": (plain_risks, "mixture"),
    "process": (plain_risks, "dirichlet"),
    "spread": (plain_risks, "auto"),
    "tariff on several rows": (panel, rm.Mixture(k_max=5)),
    "tariff and drift": (panel, rm.GammaPoisson(drift=True)),
}


@pytest.fixture(params=CASES)
def fitted(request, monkeypatch):
    """Fits the case, with a sketch however little that saves."""
    table, model = CASES[request.param]
    monkeypatch.setattr(warmup, "_LEAST_RETURN", 0)
    given = {"model": model, "rng": 1, "warmup": 1024, "chains": 2, "thin": 6}
    return lambda **options: rm.fit(**table(), **given | options)


def followed(fit):
    draws = fit._state.draws
    found = {"k": draws.k, "log-likelihood": draws.log_likelihood}
    found |= dict(zip(("mean", "variance"), np.log(draws.mixing_moments), strict=True))
    return found | {f"tariff {j}": each for j, each in enumerate(np.moveaxis(draws.tariff, 2, 0))}


def test_the_posterior_is_that_of_a_run_without_one(fitted, monkeypatch):
    sketched = fitted(draws=6000)
    assert len(sketched._state.sketch.rows) <= len(sketched.portfolio) / 2
    monkeypatch.setattr(warmup, "_LEAST_RETURN", np.inf)
    plain = fitted(draws=6000, rng=2)
    assert plain._state.sketch is None
    assert_same_means(followed(sketched), followed(plain))


@pytest.mark.parametrize("most_candidates", [1500, 250])
def test_it_follows_the_log_likelihood_at_later_draws(fitted, monkeypatch, most_candidates):
    targets, find = [], warmup.fitted_sketch
    monkeypatch.setattr(sketch, "_MOST_CANDIDATES", most_candidates)
    monkeypatch.setattr(warmup, "fitted_sketch", lambda *a: targets.append(a[0]) or find(*a))
    run = fitted(draws=300)._state
    target, later = (
        replace(targets[-1], sketch=run.sketch),
        sampled_positions(run.draws.traces, 200),
    )
    full = replace(target.data, rows=target.rows).at(later, Evaluator.log_likelihood)
    errors = np.subtract(full, target.moved_on.data.at(later, Evaluator.log_likelihood))
    assert errors.std() < 0.3 * np.std(full)
    assert run.sketch.multiplicity.sum() == pytest.approx(400, rel=0.1)


def test_threads_pauses_and_extending_change_no_draw(fitted, monkeypatch, tmp_path):
    unbroken = fitted(draws=12, thin=70, threads=1)
    assert unbroken._state.sketch is not None
    monkeypatch.setattr(recorder, "_SLICE_SECONDS", 2e-4)
    monkeypatch.setattr(sampler, "_SEGMENT_SECONDS", 2e-4)
    fitted(draws=5, thin=70, threads=2).save(tmp_path / "short")
    assert_same_draws(rm.load(tmp_path / "short").extend(7), unbroken)


def test_a_sketch_whose_excursions_fail_is_dropped(monkeypatch):
    useless = Sketch(np.array([0]), np.array([400.0]))
    monkeypatch.setattr(warmup, "fitted_sketch", lambda *_: useless)
    monkeypatch.setattr(warmup, "_LEAST_RETURN", 0)
    fit = rm.fit(**plain_risks(), rng=1)
    assert fit._state.sketch is None
    assert fit.diagnostics().converged


def test_the_papers_schemes_take_none(monkeypatch):
    monkeypatch.setattr(warmup, "_LEAST_RETURN", 0)
    assert rm.fit(**plain_risks(), moves="paper", warmup=1024, draws=5)._state.sketch is None
