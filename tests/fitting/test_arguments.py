"""Bad arguments are named before any sampling, and the edges of the good ones are right."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ratemix as rm
from ratemix._sampling.chain_group import ChainGroup
from tests.exact import mixture_posterior
from tests.monte_carlo import assert_agrees

MODELS = ["mixture", "paper", "gamma", "dirichlet"]
quietly = pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"counts": [1, -2]}, "counts, position 1: -2"),
        ({"counts": [1.5, 2]}, "counts, position 0: 1.5"),
        ({"counts": [1, np.nan]}, "counts, position 1: nan"),
        ({"counts": [1, np.inf]}, "counts, position 1: inf"),
        ({"counts": []}, "no rows"),
        ({"exposure": [1, -1]}, "exposure, position 1: -1"),
        ({"exposure": [1, 1, 1]}, "counts has 2 rows but exposure has 3"),
        ({"counts": [0, 0], "exposure": [0, 0]}, "total exposure is 0"),
        ({"counts": rm.Portfolio([1]), "exposure": [1]}, "its own exposure"),
        ({"model": "poisson"}, "model must be one of .*'poisson'"),
        ({"moves": "gibbs"}, "moves must be one of .*'gibbs'"),
        ({"moves": "paper", "model": "dirichlet"}, "needs 'auto'"),
        ({"chains": 0}, "chains must be .* not 0"),
        ({"draws": 2.5}, "draws must be .* not 2.5"),
        ({"draws": 10**12}, "draws must be a whole number from 1 to 12,500,000"),
        ({"draws": 10**400}, "draws must be a whole number from 1"),
        ({"draws": 10**7, "model": rm.Mixture(100)}, "draws times k is at least 4,000,000,000"),
        ({"warmup": -1}, "warmup must be .* not -1"),
        ({"thin": "10"}, "thin must be a whole number, not '10'"),
        ({"threads": 0}, "threads must be .* not 0"),
        ({"rng": -1}, "rng must be .* not -1"),
        ({"rng": "seed"}, "rng must be .* not 'seed'"),
        ({"progress": "no"}, "progress must be True or False"),
        ({"model": rm.Mixture(prior_mean=1e40)}, "unit of the exposures"),
    ],
)
def test_fit_refuses_before_sampling(arguments, message, monkeypatch):
    monkeypatch.delattr(ChainGroup, "advance")
    with pytest.raises((ValueError, TypeError), match=message):
        rm.fit(**{"counts": [1, 2], **arguments})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 0}, "k must be .* not 0"),
        ({"k": 9, "k_max": 5}, "k must be a whole number from 1 to 5"),
        ({"k_max": 10**6}, "k_max must be a whole number from 1 to 1,000"),
        ({"k": 2, "k_weights": [1, 1]}, "drop k_weights"),
        ({"k_weights": [1, -1]}, "k=2 has -1"),
        ({"k_weights": [0, 0]}, "no probability"),
        ({"k_weights": [1, 1], "k_max": 7}, "k_max=7, but k_weights has 2"),
        ({"k_weights": "many"}, "sequence of numbers"),
        ({"concentration": 0}, "concentration must be .* not 0"),
        ({"prior_shape": np.nan}, "prior_shape must be .* not nan"),
        ({"prior_rate": 1}, "needs a prior_shape"),
        ({"prior_shape": 1, "prior_rate": 1, "prior_mean": 1}, "not both"),
    ],
)
def test_an_impossible_mixture_is_refused(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rm.Mixture(**arguments)


def test_the_prior_on_k_may_be_any_distribution_with_a_pmf():
    prior = stats.poisson(3, loc=1)
    fit = rm.fit([0], [0], model=rm.Mixture(k_weights=prior, prior_mean=1), draws=10_000, rng=1)
    assert_agrees(fit._run.draws, {f"k = {k}": prior.pmf(k) for k in range(1, 51)})


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "data",
    [([0] * 50,), ([3],), ([2] * 30,), ([0, 2], [0, 1]), ([0, 3], [1, 1e-9])],
    ids=["zeros", "one risk", "identical", "one unexposed", "uneven"],
)
def test_degenerate_portfolios_give_finite_draws_and_positive_premiums(model, data):
    fit = rm.fit(*data, model=model, rng=1)
    assert all(np.isfinite(draws).all() for draws in fit._monitored().quantities().values())
    premiums = fit.premiums()
    assert (premiums["rate"] > 0).all()
    unexposed = premiums["exposure"] == 0
    np.testing.assert_allclose(premiums["rate"][unexposed], fit.collective)


@pytest.mark.parametrize(
    ("counts", "exposure"),
    [
        ([10**11, 10**11 + 300_000, 3 * 10**11], [1, 1, 1]),
        ([0, 1, 5 * 10**9], [1e-3, 1e-3, 1e6]),
        ([2, 5, 40], [1e-100, 1e-100, 2e-100]),
        ([2, 5, 40], [5e99, 5e99, 1e100]),
    ],
)
def test_the_posterior_is_exact_at_the_edges(counts, exposure):
    pooled = sum(counts) / sum(exposure)
    model = rm.Mixture(k_max=12, prior_shape=2, prior_rate=2 / pooled)
    fit = rm.fit(counts, exposure, model=model, draws=5000, rng=1)
    in_unit = rm.Mixture(k_max=12, prior_shape=2, prior_rate=2)
    expected = mixture_posterior(in_unit, counts, np.array(exposure) * pooled)
    assert_agrees(fit._run.draws, {name: p for name, p in expected.items() if "k =" in name})


@pytest.mark.parametrize("shape", [1e-6, 1e-5, 1e-4])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_mean_that_rests_on_rare_draws_is_doubted(shape, seed):
    model = rm.Mixture(1, prior_shape=shape, prior_rate=1)
    with pytest.warns(rm.ConvergenceWarning, match="rests on a few rare draws"):
        assert not rm.fit([0] * 50, model=model, rng=seed).diagnostics().converged
    with_claims = rm.fit([1] * 50, model=model, rng=seed)
    assert with_claims.diagnostics().converged
    assert with_claims.collective == pytest.approx(50 / 51, rel=0.01)


def test_a_trillion_risks_give_back_their_mixture():
    claims = np.arange(22)
    shares = 0.7 * stats.poisson.pmf(claims, 0.1) + 0.3 * stats.poisson.pmf(claims, 2.0)
    fit = rm.fit(claims, multiplicity=np.round(9e11 * shares), rng=1)
    exact = (claims + 1)[:6] * shares[1:7] / shares[:6]  # Robbins's formula
    np.testing.assert_allclose(fit.premiums(level=None)["rate"][:6], exact, rtol=1e-4)
    assert fit.diagnostics().converged


scales = st.floats(-6, 6).map(lambda power: 10.0**power)


@quietly
@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    rows=st.lists(
        st.tuples(st.integers(0, 5) | st.integers(0, 10**7), scales, st.integers(1, 1000)),
        min_size=1,
        max_size=12,
    ),
    unit=st.sampled_from([1e-90, 1.0, 1e90]),
    model=st.sampled_from(["mixture", "gamma", "dirichlet"])
    | st.builds(
        rm.Mixture, st.none() | st.integers(1, 4), concentration=scales, prior_shape=scales
    ),
)
def test_any_accepted_input_gives_sound_premiums(rows, unit, model):
    counts, exposure, multiplicity = np.transpose(rows)
    options = {"chains": 2, "draws": 40, "warmup": 64, "thin": 1, "rng": 1}
    fit = rm.fit(counts, exposure * unit, multiplicity=multiplicity, model=model, **options)
    premiums = fit.premiums()
    assert all(np.isfinite(premiums[name]).all() for name in ("rate", "sd", "low", "high"))
    assert (premiums["rate"] >= 0).all()
    assert (premiums["low"] <= premiums["high"]).all()
    assert "Data" in str(fit)
