"""The sweep on ranges of counts, which draws the counts, against a sum over all they could be."""

import numpy as np
import pytest
from scipy import stats

import ratemix as rm
from ratemix._core.evaluator import Evaluator
from ratemix._sampling.position import one_class
from tests.core.chains import run
from tests.core.settings import Setting
from tests.exact import mixture_terms, posterior_given_ranges, process_terms
from tests.monte_carlo import MAX_ERRORS, assert_agrees, largest_miss

DRAWS = 40_000
PRIOR = {"prior_shape": 3.0, "prior_rate": 2.0}
MODELS = {
    "mixture": (rm.Mixture(k_weights=[1, 1, 1], **PRIOR), mixture_terms),
    "process": (rm.DirichletProcess(0.8, **PRIOR), process_terms),
}


def sweeps(model, counts, exposure, multiplicity):
    table = {"counts": counts, "exposure": exposure, "multiplicity": multiplicity}
    target = Setting(model, table | {"open_class": "range"}).target
    return run(target, {"gibbs": 1}, DRAWS, redraws_empties=True)


@pytest.mark.parametrize("name", MODELS)
def test_open_closed_and_weighted_ranges(name):
    model, terms = MODELS[name]
    draws, exposure = sweeps(model, ["0", "0-2", "4+"], [2, 1, 0.7], [1, 2, 1]), [2, 1, 1, 0.7]
    ranges = [[0], range(3), range(3)]
    assert_agrees(draws, posterior_given_ranges(terms, model, [*ranges, range(4, 22)], exposure))
    understated = posterior_given_ranges(terms, model, [*ranges, [4]], exposure)
    assert largest_miss(draws, understated)[0] > 1.5 * MAX_ERRORS


@pytest.mark.parametrize(("lowest", "highest"), [(0, 1), (2, 9), (400, 430), (400, None)])
def test_many_risks_in_one_range_against_a_quadrature(lowest, highest):
    model, exposure = rm.Mixture(1, **PRIOR), lowest + 1.0
    written = [f"{lowest}-{highest}" if highest else f"{lowest}+", str(lowest // 2)]
    table = {"counts": written, "exposure": [exposure] * 2, "multiplicity": [30, 10]}
    setting = Setting(model, table | {"open_class": "range"})
    grid = setting.prior_draws(6000, np.random.default_rng(0))
    rates = grid.rates[:, 0] = np.linspace(0.001, 3, len(grid))
    logs = setting.log_likelihood(grid) + 2 * np.log(rates) - 2 * rates
    mass = np.exp(logs - logs.max())
    expected = {"mean rate": np.average(rates, weights=mass)}
    expected["mean squared rate"] = np.average(rates**2, weights=mass)
    assert_agrees(run(setting.target, {"gibbs": 1}, DRAWS), expected)


@pytest.mark.parametrize("shape", [1e-8, 1e-5, 0.01, 1, 1e4])
@pytest.mark.parametrize("lowest", [1, 5, 300])
def test_an_open_range_has_the_survival_function(shape, lowest):
    means = np.r_[np.geomspace(0.2, 100, 5), np.array([0.5, 9, 11]) * min(shape, 1)] * lowest
    table = {"counts": [f"{lowest}+"] * len(means), "exposure": means, "open_class": "range"}
    data = Setting(rm.Mixture(spread=True), table).target.data
    (found,) = data.at(
        [one_class(1.0, np.array([np.log(shape), 1]))], Evaluator.row_log_likelihoods
    )
    expected = np.log(stats.nbinom.sf(lowest - 1, shape, shape / (shape + means)))
    np.testing.assert_allclose(
        found[data.packed.row_of_history], expected, atol=1e-9 + 1e-13 / shape
    )
