import numpy as np
import pytest
import scipy

import ratemix as rm
from tests.rating.cases import fitted, quiet_fit


@pytest.mark.parametrize("risks", [40, 1500])
def test_frequencies_follow_the_formula(risks):
    fit = fitted("mixture", risks)
    table, draws, data = fit.goodness_of_fit().table, fit._run.draws, fit.portfolio
    for first, last, observed, expected, low, high in list(zip(*table.values(), strict=True))[1:2]:
        assert observed == np.sum((first <= data.counts) & (data.counts <= last))
        means = draws.rates[:, None] * data.exposure
        inside = sum(scipy.stats.poisson.pmf(n, means) for n in range(first, int(last) + 1))
        by_draw = np.add.reduceat(draws.weights * inside.sum(axis=1), draws.first_atom)
        # It may use as few as 200 of the draws.
        assert expected == pytest.approx(by_draw.mean(), abs=4 * by_draw.std() / np.sqrt(200))
        assert low < expected < high
    assert table["observed"].sum() == risks
    assert table["expected"].sum() == pytest.approx(risks)
    assert table["claims_to"][-1] == np.inf


def test_the_checks_pass_the_true_model_and_catch_a_wrong_one():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.choice([0.3, 6.0], 2000, p=[0.8, 0.2]))
    sound = quiet_fit(counts).goodness_of_fit()
    assert all(0.001 < p < 0.999 for p in sound.p_values.values())
    assert "p-values" in repr(sound)
    assert quiet_fit(counts, model="gamma").goodness_of_fit().p_values["frequencies"] < 0.001
    poisson = quiet_fit(counts, model=rm.Mixture(k=1)).goodness_of_fit()
    assert max(poisson.p_values.values()) < 0.001
