import json
import warnings
from dataclasses import replace

import numpy as np
import pytest

import ratemix as rm
from ratemix._diagnostics.monitored_draws import MonitoredDraws
from ratemix._diagnostics.verdict import convergence_warnings, diagnose, warn_if_rare
from ratemix._sampling.run import Quadrature
from tests.diagnostics.synthetic import as_k, autoregression, monitored
from tests.real_data import data_file

COUNTS = [2, 3, 1, 40, 38, 45]
TABLE = {"counts": range(6), "multiplicity": [90_000, 12_000, 1500, 220, 40, 6]}


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def only_warning(monitored):
    (warning,) = diagnose(monitored).warnings
    assert convergence_warnings(monitored) == (warning,)
    return warning


@pytest.mark.parametrize(
    ("counts", "options"),
    [
        (COUNTS, {}),
        (COUNTS, {"model": rm.Mixture(k=1)}),
        (COUNTS, {"model": rm.Mixture(k=2)}),
        (COUNTS, {"model": rm.Mixture(k_max=1)}),
        (COUNTS, {"model": "paper"}),
        (COUNTS, {"model": "gamma"}),
        (COUNTS, {"chains": 1}),
        (COUNTS, {"chains": 50, "draws": 100}),
        ([3], {}),
        ([3], {"model": "paper"}),
        ([0] * 20, {}),
        ([0] * 20, {"model": "paper"}),
    ],
)
def test_sound_runs_are_quiet(counts, options):
    with warnings.catch_warnings(action="error"):
        assert rm.fit(counts, rng=1, **options).diagnostics().converged


@pytest.mark.parametrize("model", ["mixture", "gamma"])
@pytest.mark.parametrize(("chains", "draws"), [(1, 1), (4, 1), (1, 5), (200, 3)])
def test_a_tiny_run_prints_and_is_plain_json(model, chains, draws):
    with warnings.catch_warnings(action="ignore", category=rm.ConvergenceWarning):
        fit = rm.fit(COUNTS, model=model, chains=chains, draws=draws, warmup=20, thin=1, rng=1)
    found = fit.diagnostics()
    is_enough = model == "gamma" and chains * draws >= 400
    assert ("too short" in repr(found)) != is_enough
    assert json.loads(json.dumps(found._as_json(), allow_nan=False))["converged"] == is_enough
    assert "nan" not in repr(found) + found._repr_html_()


def test_a_constant_k_is_said_to_be_so(rng):
    found = diagnose(monitored(rng, k=np.full((4, 2500), 3)))
    assert (found.converged, found.constant, found.p_values) == (True, ("k",), {})
    assert "Constant, which is no failure: k." in repr(found)


def test_one_excursion_from_a_certain_k_is_no_failure(rng):
    k = np.full((4, 2500), 3)
    k[0, 100:125] = 4
    assert diagnose(monitored(rng, k=k)).converged


def test_chains_stuck_at_different_k_fail(rng):
    stuck = monitored(rng, k=np.repeat([[2], [2], [3], [2]], 2500, axis=1))
    assert "stuck at different k (2, 3)" in only_warning(stuck)
    assert diagnose(stuck)._as_json()["quantities"]["k"]["r_hat"] is None


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("log_likelihood", "the log-likelihood"),
        ("mixing_mean", "the mean rate"),
        ("mixing_variance", "the variance of rates"),
    ],
)
@pytest.mark.parametrize("fault", ["shift", "spread", "drift"])
def test_a_fault_in_any_quantity_is_named(rng, name, words, fault):
    values = autoregression(rng, 2)
    if fault == "shift":
        values[0] += 0.5
    elif fault == "spread":
        values[0] *= 2
    else:
        values += np.linspace(0, 1, 2500)
    assert f"disagree on {words} (R-hat" in only_warning(monitored(rng, **{name: values}))


def test_the_tests_on_k_catch_what_ranks_miss(rng):
    # The same centre, and nearly the same spread about it, but the first chain avoids odd k.
    k = rng.binomial(60, 0.5, (4, 2500))
    k[0] += k[0] % 2 * rng.choice([-1, 1], 2500)
    assert "more than chance" in only_warning(monitored(rng, k=k))


def test_draws_that_repeat_are_worth_few(rng):
    # Every half chain holds the same values, so R-hat sees nothing.
    slow = np.tile(np.repeat(rng.standard_normal(25), 50), (4, 2))
    assert "worth only" in only_warning(monitored(rng, mixing_mean=slow))


def test_values_that_are_not_finite_fail(rng):
    values = autoregression(rng, 1)
    values[2, 7] = np.nan
    assert "not finite" in only_warning(monitored(rng, log_likelihood=values))


def test_k_that_presses_on_its_bound():
    with pytest.warns(rm.ConvergenceWarning, match="k presses on k_max=2 in 100%"):
        rm.fit([1, 2, 40, 45, 300, 310], model=rm.Mixture(k_max=2), rng=1)


def test_quadrature_is_reported_and_doubted_when_coarse(rng):
    sound = monitored(rng)
    fine, coarse = (
        replace(sound, run=replace(sound.run, quadrature=Quadrature(0, 50, error)))
        for error in (1e-3, 0.4)
    )
    assert diagnose(fine).converged
    assert diagnose(fine)._as_json()["quadrature"] == {"rows": 50, "error": 1e-3}
    assert "50 rows" in repr(diagnose(fine))
    assert "quadrature=False" in only_warning(coarse)


def test_independent_draws_have_no_r_hat(rng):
    found = diagnose(MonitoredDraws(*rng.standard_normal((3, 4, 500))))
    assert found.converged
    assert found.table["ess_bulk"].tolist() == [2000] * 3
    assert np.isnan(found.table["r_hat"]).all()


@pytest.mark.parametrize("moves", ["auto", "birth_death"])
def test_following_the_advice_cures_the_run(moves):
    options = {"moves": moves, "draws": 120, "thin": 1, "warmup": 50, "rng": 1}
    with pytest.warns(rm.ConvergenceWarning) as caught:
        rm.fit(**TABLE, **options)
    advice = str(caught[0].message).partition("fit again with")[2]
    options |= eval(f"dict({advice})")
    assert rm.fit(**TABLE, **options).diagnostics().converged


def test_a_summary_given_a_rare_k_warns(rng):
    k = as_k(autoregression(rng, 1))
    with pytest.warns(rm.ConvergenceWarning, match=f"only {(k == 8).sum()} of the 10,000 draws"):
        warn_if_rare(k, 8)
    with warnings.catch_warnings(action="error"):
        warn_if_rare(k, 2)


@pytest.mark.parametrize("seed", range(3))  # benchmarks/verdict.py measures the rates in 40 runs
def test_norberg_passes_and_a_poor_run_on_the_swiss_table_is_caught(seed):
    norberg, swiss = rm.read(data_file("norberg.csv")), rm.read(data_file("swiss_motor.csv"))
    assert rm.fit(norberg, rng=seed).diagnostics().converged
    with pytest.warns(rm.ConvergenceWarning, match='moves="auto"'):
        rm.fit(swiss, moves="birth_death", draws=300, thin=1, warmup=50, rng=seed)
