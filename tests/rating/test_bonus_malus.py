import numpy as np
import pytest
import scipy

import ratemix as rm
from ratemix._numerics import negative_binomial
from ratemix._rating.class_draws import ClassDraws
from ratemix._rating.drift_series import drifting_totals
from tests.evaluation.panels import drifting_fit, panel
from tests.rating.cases import MODELS, RATERS, fitted, quiet_fit


@pytest.mark.parametrize("exposure", [1e-6, 1.0, 1e5])
@pytest.mark.parametrize("name", RATERS)
def test_every_year_is_balanced_and_claims_cost(name, exposure):
    table = fitted(name).bonus_malus(4, 3, exposure=exposure)
    probability, relativity = (table[key].reshape(4, 4) for key in ("probability", "relativity"))
    np.testing.assert_allclose(probability.sum(axis=1), 1, rtol=1e-9)
    np.testing.assert_allclose((probability * relativity).sum(axis=1), 1, rtol=1e-12)
    rises = np.r_[np.diff(relativity, axis=1).ravel(), -np.diff(relativity[:, :-1], axis=0).ravel()]
    if exposure > 1 and name != "gamma":
        # So few claims leave only the lowest rate in the draws, and those classes tie.
        assert np.all(rises > -1e-15)
    else:
        assert np.all(rises > 0)


@pytest.mark.parametrize("name", MODELS)
def test_classes_are_rated_as_new_histories(name):
    fit = fitted(name)
    table = fit.bonus_malus(exposure=0.5)
    is_closed = table["claims"] < 5
    history = table["claims"][is_closed], 0.5 * table["years"][is_closed]
    expected = fit.premiums(*history, level=None)["relativity"]
    np.testing.assert_allclose(table["relativity"][is_closed], expected, rtol=1e-5)


def test_the_open_class_follows_the_formula():
    fit = fitted("mixture")
    rates, weights = fit._run.draws.rates, fit._run.draws.weights / fit.k.size
    mass, table = weights * scipy.stats.poisson.sf(1, 3 * rates), fit.bonus_malus(3, 2)
    assert table["probability"][-1] == pytest.approx(mass.sum())
    assert table["relativity"][-1] == pytest.approx(mass @ rates / mass.sum() / fit.collective)


def test_it_prints_as_a_grid_until_it_is_changed():
    table = fitted("gamma").bonus_malus(2, 3)
    _, heading, *rows = (line.split() for line in repr(table).splitlines())
    assert heading == ["years", "0", "1", "2", "3+"]
    assert rows[1] == ["2", *(f"{value:.3f}" for value in table["relativity"][4:])]
    assert "<th>3+</th>" in table._repr_html_()
    table["premium"] = 100 * table["relativity"]
    assert "premium" in repr(table)


@pytest.mark.parametrize("argument", ["years", "claims", "exposure"])
def test_bad_arguments_are_named(argument):
    with pytest.raises(ValueError, match=argument):
        fitted("gamma").bonus_malus(**{argument: 0})


def one_class(rate, shape, persistence):
    weight, *values = (np.array([each], float) for each in (1, rate, shape, persistence))
    return ClassDraws(weight, *values, np.zeros((0, 1)))


def over_all_paths(mean, shape, persistence, years, most):
    """Each total's probability and mean factor, from every way that its claims can fall."""
    paths = np.indices([most + 1] * years).reshape(years, -1)
    a, b, probability = shape, shape, 1.0
    for claims in paths:
        probability = probability * scipy.stats.nbinom.pmf(claims, a, b / (b + mean))
        factor = persistence * (a + claims) / (b + mean) + 1 - persistence
        b = 1 / (persistence**2 / (b + mean) + (1 - persistence**2) / shape)
        a = factor * b
    totals = paths.sum(axis=0).clip(max=3)
    mass = np.bincount(totals, probability)
    return mass, np.bincount(totals, probability * factor) / mass


@pytest.mark.parametrize("exposure", [1e-6, 0.01, 1.0])
@pytest.mark.parametrize("persistence", [0.0, 0.7, 1.0])
def test_with_drift_a_cell_averages_every_path_of_claims(exposure, persistence):
    logs, rates = drifting_totals(one_class(0.4, 1.5, persistence), 3, 3, exposure)
    for year in range(3):
        mass, factor = over_all_paths(0.4 * exposure, 1.5, persistence, year + 1, 35)
        np.testing.assert_allclose(np.exp(logs[year, :, 0]), mass, rtol=1e-6)
        np.testing.assert_allclose(rates[year, :, 0], 0.4 * factor, rtol=1e-6)


@pytest.mark.parametrize("shape", [0.01, 2.0, 1e6])
@pytest.mark.parametrize("exposure", [1e-9, 1.0, 1e7])
def test_a_persistence_of_1_is_the_negative_binomial_at_any_size(shape, exposure):
    logs, rates = drifting_totals(one_class(1, shape, 1), 100, 5, exposure)
    claims, mean = np.arange(100.0), 5 * exposure
    expected = negative_binomial.log_pmf(claims, np.array(shape), np.array(mean))
    np.testing.assert_allclose(logs[-1, :-1, 0], expected, rtol=1e-7, atol=1e-12)
    np.testing.assert_allclose(rates[-1, :-1, 0], (shape + claims) / (shape + mean), rtol=1e-7)


@pytest.mark.parametrize("exposure", [1e-6, 1.0, 1e5])
def test_tables_with_a_tariff_and_drift_and_their_blend_are_balanced(exposure):
    mixture = quiet_fit(**panel(persistence=0.6, growth=0.1), model="auto", draws=50, trend=False)
    points = quiet_fit(mixture.portfolio, draws=50)
    for fit in (drifting_fit(), mixture, points, rm.Blend([drifting_fit(), points], [1, 1])):
        probability, rate = fit._engine.claim_classes(np.arange(4.0), exposure * np.arange(1, 5))
        np.testing.assert_allclose(probability.sum(axis=1), 1, rtol=1e-7)
        if isinstance(fit, rm.Fit):
            np.testing.assert_allclose((probability * rate).sum(axis=1), fit.collective, rtol=1e-7)
        # Under drift an all but impossible history says more of the persistence than of the risk.
        is_possible = (probability[:, :-1] > 1e-6) | (fit is points)
        assert np.all(np.diff(rate, axis=1)[is_possible] > -1e-12)


@pytest.mark.parametrize("drift", [False, True])
def test_a_first_year_is_rated_as_a_new_history(drift):
    model = rm.Mixture(spread=True, drift=drift)
    fit = quiet_fit(**panel(100) | {"factors": None}, model=model, trend=False, draws=100)
    expected = fit.premiums(np.arange(5), 1.0, level=None)["relativity"]
    np.testing.assert_allclose(fit.bonus_malus(1, 5)["relativity"][:-1], expected, rtol=1e-6)


def test_a_huge_table_with_drift_is_refused():
    with pytest.raises(ValueError, match="fewer years or claims"):
        drifting_fit().bonus_malus(200, 50)


@pytest.mark.parametrize("persistence", [0.0, 0.99])
@pytest.mark.parametrize("shape", [0.01, 100.0])
@pytest.mark.parametrize("exposure", [1e-9, 1e7])
def test_the_largest_table_with_drift_keeps_the_mean_rate(persistence, shape, exposure):
    logs, rates = drifting_totals(one_class(1, shape, persistence), 100, 19, exposure)
    np.testing.assert_allclose([np.exp(logs).sum(axis=1), (np.exp(logs) * rates).sum(axis=1)], 1)
    assert np.all(np.diff(rates[:, :-1], axis=1) >= -1e-9 * rates[:, 1:-1])
