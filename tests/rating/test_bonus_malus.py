import numpy as np
import pytest
import scipy

from tests.rating.cases import MODELS, RATERS, fitted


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
