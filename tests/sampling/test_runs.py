"""What the draws of a run do and do not depend on."""

import itertools

import numpy as np
import pytest

import ratemix as rm
from ratemix._numerics.autocorrelation import effective_size
from ratemix._sampling import recorder, sampler
from tests.draws import assert_same_draws, small_book
from tests.exact import mixture_posterior
from tests.monte_carlo import MAX_ERRORS, assert_agrees
from tests.real_data import data_file

COUNTS, EXPOSURE = [0, 1, 3, 9, 14], [1.0, 2.5, 1.0, 3.0, 2.0]
SCHEMES = ["auto", "paper", "birth_death", "split_merge"]


@pytest.mark.filterwarnings("ignore:k presses on k_max")
@pytest.mark.parametrize("moves", SCHEMES)
@pytest.mark.parametrize(
    "model",
    [
        rm.Mixture(k_max=8, prior_mean=2.0),
        rm.Mixture(3, concentration=0.5, prior_shape=2.0, prior_mean=1.0),
        rm.Mixture(k_weights=[1, 0, 1, 0, 0, 2], prior_shape=1.0, prior_rate=0.5),
    ],
    ids=["default", "fixed k", "gaps in the prior"],
)
def test_a_whole_fit_has_the_exact_posterior(model, moves):
    fit = rm.fit(COUNTS, EXPOSURE, model=model, moves=moves, draws=10_000, rng=1)
    expected = mixture_posterior(model, COUNTS, EXPOSURE)
    assert_agrees(fit._run.draws, expected)
    premiums, size = fit.premiums(), effective_size(fit._run.draws.log_likelihood)
    exact_rates = [expected[f"risk {i}"] for i in range(5)]
    assert np.all(abs(premiums["rate"] - exact_rates) < MAX_ERRORS * premiums["sd"] / size**0.5)


def test_the_threads_do_not_change_the_draws():
    alone = rm.fit(*small_book(), threads=1, rng=1)
    for threads in (2, 3, 64):
        assert_same_draws(alone, rm.fit(*small_book(), threads=threads, rng=1))


def test_where_the_pauses_fall_does_not_change_the_draws(monkeypatch):
    options = {"draws": 600, "thin": 7, "rng": 1}
    unbroken = rm.fit(*small_book(), **options)
    monkeypatch.setattr(recorder, "_SLICE_SECONDS", 2e-5)
    monkeypatch.setattr(sampler, "_SEGMENT_SECONDS", 2e-3)
    assert_same_draws(unbroken, rm.fit(*small_book(), **options))


@pytest.mark.parametrize("moves", ["auto", "paper"])
def test_the_chosen_warmup_and_thinning_can_be_given_back(moves):
    chosen = rm.fit(*small_book(), moves=moves)
    options = {"warmup": chosen.warmup, "thin": chosen.thin, "rng": chosen.seed}
    assert_same_draws(chosen, rm.fit(*small_book(), moves=moves, **options))


def test_a_generator_is_used_and_moves_on():
    generator = np.random.default_rng(5)
    first, second = (rm.fit(COUNTS, rng=generator) for _ in range(2))
    assert (first.k != second.k).any()
    assert_same_draws(first, rm.fit(COUNTS, rng=np.random.default_rng(5)))


def test_chains_start_apart_and_stay_independent():
    with pytest.warns(rm.ConvergenceWarning):
        start = rm.fit(*small_book(), moves="split_merge", draws=1, warmup=0, thin=1, rng=1)
    assert np.ptp(start.k) >= 8
    fit = rm.fit(*small_book(), thin=10, rng=1)
    for one, other in itertools.combinations(fit._run.draws.log_likelihood, 2):
        assert abs(np.corrcoef(one, other)[0, 1]) < MAX_ERRORS / effective_size([one]) ** 0.5


@pytest.mark.parametrize("factor", [1e-90, 1 / 344, 365.25, 1e90])
def test_the_default_model_gives_the_same_answer_in_any_unit(factor):
    counts, exposure = small_book()
    fits = rm.fit(counts, exposure, rng=1), rm.fit(counts, exposure * factor, rng=1)
    ours, theirs = (fit.k_probabilities() for fit in fits)
    gap = np.abs(ours["probability"][:6] - theirs["probability"][:6])
    assert np.all(gap <= MAX_ERRORS * np.hypot(ours["mcse"][:6], theirs["mcse"][:6]))
    assert fits[1].collective * factor == pytest.approx(fits[0].collective, rel=0.01)


def portfolios_of_all_kinds():
    generator = np.random.default_rng(3)
    spread = generator.lognormal(2, 1, 300)
    yield rm.Portfolio(*small_book())
    yield rm.Portfolio(generator.poisson(generator.gamma(1.2, 0.15, 500_000)))
    yield rm.Portfolio(generator.poisson(generator.lognormal(-1, 1.5, 2000)))
    yield rm.Portfolio(generator.poisson(generator.choice([0.3, 1, 3], 300) * spread), spread)
    yield rm.Portfolio(generator.poisson(0.4 * spread), spread)


@pytest.mark.parametrize("portfolio", list(portfolios_of_all_kinds()), ids=repr)
def test_default_draws_are_worth_about_two_thousand(portfolio):
    fit = rm.fit(portfolio, rng=1)
    assert effective_size(fit.k) > 1500
    assert fit.diagnostics().converged


def test_with_k_fixed_the_walks_still_apply_and_no_jump_does():
    moves = rm.fit(*small_book(), model=rm.Mixture(3), rng=1).acceptance
    assert any("walk" in move for move in moves)
    assert not any("jump" in move or "birth" in move for move in moves)


def test_the_papers_tables_come_out():
    norberg = rm.read(data_file("norberg.csv"))
    options = {"model": "paper", "moves": "paper", "draws": 20_000, "thin": 5, "rng": 1}
    fit = rm.fit(norberg.counts, norberg.exposure / 344, **options)
    found = fit.k_probabilities()["probability"][:4]
    # The paper's own figures carry Monte Carlo error, and it does not state its prior.
    np.testing.assert_allclose(found, [0, 0.595, 0.291, 0.086], atol=0.035)
    np.testing.assert_allclose(fit.components(2)["rate"], [0.731, 1.896], atol=0.06)
    assert fit.acceptance["birth_death"] == pytest.approx(0.077, abs=0.005)
    assert fit.acceptance["split_merge"] == pytest.approx(0.055, abs=0.005)
