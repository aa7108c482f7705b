import numpy as np
import pandas as pd
import pytest
import scipy

from ratemix._data.histories import Histories
from ratemix._posterior.history import History, each_history
from ratemix._rating import future_claims
from ratemix._rating import total_claims as totals
from ratemix._rating.premiums import fitted_law
from tests.rating.cases import MODELS, RATERS, atom_probabilities, fitted, quiet_fit, simulated


@pytest.mark.parametrize("future", [0.01, 3.0, 400.0])
def test_a_mixture_predicts_by_the_formula(future):
    fit = fitted("mixture")
    found, means = fit.predict(future, level=0.9), fit._run.draws.rates * future
    claims = round(future)
    pmf = found.pmf(claims)
    for i, history in enumerate(zip(fit.portfolio.counts, fit.portfolio.exposure, strict=True)):
        probability = atom_probabilities(fit, *history, is_new=False)
        exact = probability @ scipy.stats.poisson.pmf(claims, means)
        assert pmf[i] == pytest.approx(exact, abs=1e-6)
        for end, tail in ((found.risks["low"][i], 0.05), (found.risks["high"][i], 0.95)):
            before, at = scipy.stats.poisson.cdf([[end - 1], [end]], means) @ probability
            assert before < tail <= at


@pytest.mark.parametrize("name", RATERS)
def test_the_table_agrees_with_the_pmf(name):
    found, claims = fitted(name).predict(np.linspace(0, 0.3, 40)), np.arange(25)[:, None]
    pmf, table = found.pmf(claims), found.risks
    np.testing.assert_allclose(pmf.sum(axis=0), 1, atol=1e-6)
    np.testing.assert_allclose((pmf * claims).sum(axis=0), table["mean"], atol=1e-4)
    variance = (pmf * (claims - table["mean"]) ** 2).sum(axis=0)
    np.testing.assert_allclose(variance, table["sd"] ** 2, rtol=1e-3, atol=1e-12)
    assert np.array_equal(table["low"], (pmf.cumsum(axis=0) < 0.025).sum(axis=0))
    assert np.array_equal(table["high"], (pmf.cumsum(axis=0) < 0.975).sum(axis=0))
    own = np.arange(40) % 3
    assert np.array_equal(found.pmf(own), pmf[own, np.arange(40)])


@pytest.mark.parametrize("name", MODELS)
def test_interpolated_predictions_hold_their_accuracy(name):
    rng = np.random.default_rng(3)
    exposure, future = rng.uniform(1, [[4], [2]], (2, 3000)) / 2
    counts = rng.poisson(rng.gamma(1.5, 0.1, 3000) * exposure)
    fit = quiet_fit(counts, exposure, model=name)
    found = fit.predict(8 * future)
    pmf = found.pmf(1)
    for i in range(0, 3000, 30):
        law = fitted_law(fit._engine.parts, History(counts[i], exposure[i]))
        assert pmf[i] == pytest.approx(law.pmf(1, 8 * future[i]), abs=future_claims.PMF_TOLERANCE)
        at, beyond = law.at_least(found.risks["high"][i] + np.arange(2), 8 * future[i])
        assert beyond - 1e-4 <= 0.025 <= at + 1e-4


@pytest.mark.parametrize("order", [1, 2])
def test_a_mixture_sums_moments_over_histories_in_each_draw(order):
    posterior = fitted("mixture")._posterior
    rows = Histories(np.array([0.0, 2, 30]), np.array([0.5, 3, 40]), np.array([7, 0.5, 2]))
    each = [posterior.moments_by_draw(history)[order - 1] for history in each_history(rows)]
    np.testing.assert_allclose(
        posterior.cumulant_by_draw(rows, order), rows.multiplicity @ each, rtol=1e-9, atol=1e-25
    )


@pytest.mark.parametrize("risks", [1, 7, 500])
def test_a_mixture_simulates_each_draws_sum_of_rates(risks):
    posterior, history = fitted("mixture")._posterior, History(1.0, 2.0)
    mean, variance = risks * posterior.moments_by_draw(history)
    sums = posterior.simulate_rate_sums(history, risks, np.random.default_rng(0))
    assert max(z_scores(sums - mean, 0, variance)) < 4


def z_scores(total, mean, variance):
    """Of the first two moments of independent draws."""
    moments = total - mean, (total - mean) ** 2 - variance
    return [abs(m.mean()) / m.std() * np.sqrt(m.size) for m in moments]


@pytest.mark.parametrize("simulated_groups", [3, 300])
@pytest.mark.parametrize("name", MODELS)
def test_the_total_has_the_moments_of_shared_parameters(name, simulated_groups, monkeypatch):
    monkeypatch.setattr(totals, "SIMULATED_GROUPS", simulated_groups)
    rng = np.random.default_rng(4)
    exposure, risks = rng.uniform(0.1, 1, 60), rng.integers(1, 6, 60)
    counts, future = rng.poisson(0.5 * exposure), rng.uniform(0, 4, 60)
    fit = quiet_fit(counts, exposure, multiplicity=risks, model=name, draws=2500)
    found = fit.predict(future, rng=5)
    rows = map(History, counts.astype(float), exposure)
    means, variances = np.stack([fit._posterior.moments_by_draw(row) for row in rows], axis=1)
    given_draw = (risks * future) @ means
    variance = given_draw.mean() + given_draw.var() + ((risks * future**2) @ variances).mean()
    mean = risks @ found.risks["mean"]
    assert max(z_scores(found.total, mean, variance)) < 4
    # The planted fault: risks taken as independent.
    assert z_scores(found.total, mean, risks @ found.risks["sd"] ** 2)[1] > 4
    assert np.array_equal(found.total, fit.predict(future, rng=5).total)


def test_a_blend_draws_totals_from_its_fits_by_weight():
    found = fitted("blend").predict(2.0, rng=1)
    error = found.total.std() / np.sqrt(found.total.size)
    assert found.total.mean() == pytest.approx(found.risks["mean"].sum(), abs=4 * error)
    assert "95% interval" in repr(found)


def test_bad_arguments_are_named():
    fit = quiet_fit(*simulated(3), ids=["a", "b", "c"], model="gamma")
    for future, message in (
        ([1, 2], "2 values, but the fit has 3"),
        ([1, -2, 3], "future_exposure, position 1"),
        (pd.Series([1, 2, 3], index=["c", "a", "z"]), "lack the fit's id 'b'"),
    ):
        with pytest.raises(ValueError, match=message):
            fit.predict(future)
    for claims, message in (([0, 1], "3 entries"), (0.5, "whole number")):
        with pytest.raises(ValueError, match=message):
            fit.predict(1).pmf(claims)
