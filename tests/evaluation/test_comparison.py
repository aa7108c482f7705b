import warnings

import numpy as np
import pytest
import scipy

import ratemix as rm
from ratemix._evaluation import scores as comparison
from ratemix._numerics import interpolation
from ratemix._numerics.autocorrelation import effective_size
from ratemix._numerics.pareto_smoothing import leave_one_out
from ratemix._posterior.history import History
from tests.rating.cases import MODELS, fitted, quiet_fit, simulated


@pytest.mark.parametrize("name", MODELS)
def test_scores_match_arviz(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        arviz = pytest.importorskip("arviz")
        if not hasattr(arviz, "InferenceData") or not hasattr(arviz, "psislw"):
            pytest.skip("this ArviZ has no psislw")
    counts, exposure = simulated(20)
    risks = np.arange(20) % 3 + 1
    counts[[0, 3, 6, 9]] = 60, 300, 2000, 20_000  # lone outliers, whose weights have bad tails
    fit = quiet_fit(counts, exposure, multiplicity=risks, model=name)
    rows = zip(counts.repeat(risks), exposure.repeat(risks), strict=True)
    logs = np.array([fit._posterior.log_likelihoods(History(*row)) for row in rows])
    log_weights, shapes = arviz.psislw(-logs, reff=1.0)
    pointwise, table = scipy.special.logsumexp(log_weights + logs, axis=1), rm.compare(fit)
    assert table["elpd"][0] == pytest.approx(pointwise.sum(), abs=1e-8)
    assert table["se"][0] == pytest.approx(np.sqrt(len(pointwise) * pointwise.var()))
    np.testing.assert_allclose([leave_one_out(row)[2] for row in logs], shapes, atol=1e-8)
    assert table["unreliable"][0] == np.sum(shapes > 1 - 1 / 3) > 0


@pytest.mark.parametrize("model", [rm.Mixture(prior_mean=0.6), rm.GammaPoisson(prior_mean=0.6)])
def test_scores_match_real_refits(model):
    counts, exposure = simulated(10, spread=0.3)
    options = {"model": model, "draws": 2500, "thin": 2}
    fit, exact, in_sample, variance, full_error = quiet_fit(counts, exposure, **options), 0, 0, 0, 0
    for i, history in enumerate(zip(counts, exposure, strict=True)):
        refit = quiet_fit(np.delete(counts, i), np.delete(exposure, i), rng=2 + i, **options)
        left_out, kept = (
            np.exp(each._posterior.log_likelihoods(History(*history))).reshape(each._shape)
            for each in (refit, fit)
        )
        exact, in_sample = exact + np.log(left_out.mean()), in_sample + np.log(kept.mean())
        variance += left_out.var() / left_out.mean() ** 2 / effective_size(left_out)
        full_error += 1 / kept / np.mean(1 / kept)
    error = np.sqrt(variance + full_error.var() / effective_size(full_error))
    assert rm.compare(fit)["elpd"][0] == pytest.approx(exact, abs=4 * error)
    assert in_sample > exact + 4 * error  # the planted fault: nothing is left out


@pytest.mark.parametrize("name", MODELS)
def test_interpolated_scores_hold_their_accuracy(name, monkeypatch):
    fit = fitted(name, 1500)
    found = fit._scores
    monkeypatch.setattr(interpolation, "EXACT_ROWS", 10**9)
    exact = comparison.leave_one_out_scores(fit._posterior, fit._book.distinct.rows)
    assert 0 < np.abs(found.elpd - exact.elpd).sum() < comparison.SCORE_TOLERANCE


@pytest.mark.parametrize("bootstrapped_rows", [20, 300])
def test_weights_match_a_bootstrap_of_every_risk(bootstrapped_rows, monkeypatch):
    monkeypatch.setattr(comparison, "_BOOTSTRAPPED_ROWS", bootstrapped_rows)
    rng = np.random.default_rng(1)
    risks, pointwise = rng.integers(1, 5, 200), rng.normal(0, 0.06, (3, 200))
    scores = [comparison.Scores(row, np.zeros(200), risks.astype(float)) for row in pointwise]
    table = comparison.comparison_table(["a", "b", "c"], scores)
    shares = rng.dirichlet(np.ones(risks.sum()), 10_000) * risks.sum()
    each = scipy.special.softmax(shares @ pointwise.repeat(risks, axis=1).T, axis=1)
    allowed = 4 * each.std(axis=0) * np.sqrt(2 / 10_000)
    assert np.all(np.abs(table["weight"] - each.mean(axis=0)) < allowed)
    # The planted fault: no bootstrap.
    assert np.any(np.abs(scipy.special.softmax(table["elpd"]) - each.mean(axis=0)) > allowed)


def test_the_table_and_the_blend_do_not_depend_on_the_order():
    fits = [fitted(name) for name in MODELS]
    table, backwards = rm.compare(*fits), rm.compare(*fits[::-1])
    columns = ["model", "elpd", "se", "difference", "difference_se", "weight", "unreliable"]
    assert list(table) == columns
    assert all(np.array_equal(table[name], backwards[name][::-1]) for name in columns)
    np.testing.assert_allclose(table["difference"], table["elpd"] - table["elpd"].max())
    both = rm.blend(*fits)
    np.testing.assert_allclose(both.weights, table["weight"])
    assert "GammaPoisson()" in repr(both)
    assert rm.compare(fits[0], fits[0])["weight"].tolist() == [0.5, 0.5]


def test_the_rival_is_the_gamma_poisson_fit_of_the_same_seed():
    fit = fitted("mixture")
    expected = rm.fit(fit.portfolio, model="gamma", rng=fit.seed)
    assert np.array_equal(fit._gamma_rival.alpha, expected.alpha)
    assert expected._gamma_rival is None


@pytest.mark.parametrize("function", [rm.compare, rm.blend])
def test_fits_of_different_data_are_refused(function):
    fit = quiet_fit([0, 1, 2], model="gamma")
    for data, message in (
        ({"counts": [0, 1]}, "3 and 2 entries"),
        ({"counts": [0, 1, 3]}, "counts, position 2"),
        ({"counts": [0, 1, 2], "exposure": 2}, "exposure, position 0"),
        ({"counts": [0, 1, 2], "multiplicity": [1, 2, 1]}, "multiplicity, position 1"),
    ):
        with pytest.raises(ValueError, match=message):
            function(fit, quiet_fit(**data, model="gamma"))
    with pytest.raises(TypeError, match="unpack"):
        function([fit, fit])
    with pytest.raises(ValueError, match="at least one"):
        function()
    with pytest.raises(ValueError, match="weights"):
        rm.Blend([fit, fit], [2, -1])


@pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
def test_a_rival_that_needs_chains_runs_no_longer_than_the_fit():
    factors = {"use": ["home", "home", "taxi", "taxi"]}
    fit = rm.fit([2, 3, 40, 38], factors=factors, chains=2, draws=50, warmup=60, thin=2, rng=1)
    rival = fit._gamma_rival
    assert (rival.alpha.shape, rival._state.warmup, rival._state.thin) == ((2, 50), 60, 2)
