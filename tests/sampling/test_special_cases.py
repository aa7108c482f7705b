"""Whole fits with factors, spread, drift and ranges, where something simpler gives the answer."""

import numpy as np
import pytest

import ratemix as rm
from tests.core.plain_model import Parameters
from tests.core.settings import BOTH, LEARNED, PANEL, SLOPE, Setting, quantities
from tests.draws import assert_same_draws, simulated_panel
from tests.monte_carlo import MAX_ERRORS, assert_same_means, mean_and_error

pytestmark = pytest.mark.filterwarnings("ignore:k presses on k_max")


def monitored(fit):
    draws = fit._monitored()
    return {
        "log-likelihood": draws.log_likelihood,
        "mean": draws.mixing_mean,
        "log variance": np.log(draws.mixing_variance),
    }


def without_factors(table):
    return {name: column for name, column in table.items() if name != "factors"}


@pytest.mark.parametrize(
    "model",
    [
        rm.Mixture(**LEARNED),
        rm.Mixture(drift=True, **LEARNED),
        rm.Mixture(spread=True, k_weights=[1, 0, 2], prior_shape=3.0, prior_rate=0.5),
        rm.GammaPoisson(prior_mean=3.0, drift=0.6),
    ],
    ids=["points", "drift", "spread with a fixed prior", "one gamma"],
)
def test_a_whole_fit_has_the_importance_sampled_posterior(model):
    table, trend = PANEL | BOTH | {"exposure": np.divide(PANEL["exposure"], 3)}, bool(model.drift)
    setting = Setting(model, table, SLOPE, trend=trend)
    pool = setting.prior_draws(200_000, np.random.default_rng(0))
    expected = quantities(setting, pool)
    weights = np.exp(expected["log-likelihood"])
    weights /= weights.sum()
    fit = rm.fit(**table, model=model, effects=SLOPE, thin=6, draws=5000, rng=1)
    for name, values in quantities(setting, Parameters.of_draws(fit._state.draws)).items():
        (mean, error), exact = mean_and_error(values), weights @ expected[name]
        its_error = np.linalg.norm(weights * (expected[name] - exact))
        assert abs(mean - exact) < MAX_ERRORS * np.hypot(error, its_error) + 1e-9, name


def test_one_sampled_class_with_persistence_1_is_gamma_poisson_on_its_grid():
    table = without_factors(simulated_panel(30, 3)[0])
    grid = rm.fit(**table, model="gamma", rng=1)
    sampled = rm.fit(**table, model=rm.GammaPoisson(drift=1.0), trend=False, rng=2)
    assert_same_means(monitored(sampled), monitored(grid))
    ours, theirs = sampled.premiums(), grid.premiums()
    assert np.all(abs(ours["rate"] - theirs["rate"]) < MAX_ERRORS * theirs["sd"] / 1600**0.5)


def test_a_mixture_with_persistence_1_is_the_spread_model():
    table = simulated_panel(30, 3)[0] | {"trend": False}
    steady = rm.fit(**table, model=rm.Mixture(spread=True), rng=1)
    assert_same_means(
        monitored(rm.fit(**table, model=rm.Mixture(drift=1.0), rng=2)), monitored(steady)
    )


@pytest.mark.parametrize("model", ["mixture", "auto", "gamma", "dirichlet"])
def test_a_range_of_one_count_is_that_count(model):
    risks, options = [30, 9, 4, 1], {"model": model, "draws": 1000, "rng": 1}

    def fitted(counts):
        return rm.fit(rm.Portfolio(counts, multiplicity=risks, open_class="range"), **options)

    assert_same_draws(fitted(["0-0", "1-1", "2", "7-7"]), fitted([0, 1, 2, 7]))
    assert_same_draws(fitted(["0-0", "1-1", "2", "7+"]), fitted(["0", "1", "2", "7+"]))


def test_shuffled_rows_give_the_same_fit():
    table = simulated_panel(30, 4)[0]
    order = np.random.default_rng(0).permutation(len(table["counts"]))
    shuffled = {name: column[order] for name, column in without_factors(table).items()}
    shuffled["factors"] = {name: column[order] for name, column in table["factors"].items()}
    fits = [rm.fit(**each, model="auto", rng=1) for each in (table, shuffled)]
    assert_same_means(
        *({**monitored(fit), "persistence": fit._run.draws.persistence} for fit in fits)
    )
    ours, theirs = (fit.premiums() for fit in fits)
    gaps = ours["rate"][fits[1].portfolio.ids] - theirs["rate"]
    assert np.all(abs(gaps) < MAX_ERRORS * theirs["sd"] * (2 / 1600) ** 0.5)


@pytest.mark.parametrize("quadrature", [False, True])
def test_flat_priors_and_one_class_give_the_glm(quadrature):
    api = pytest.importorskip("statsmodels.api")
    table = simulated_panel(4000, 1)[0]
    region, age = table["factors"].values()
    table["counts"] = np.random.default_rng(1).poisson(
        5 * table["exposure"] * (1 + (region == "b"))
    )
    matrix = np.column_stack([*(region == level for level in "abcd"), age]).astype(float)
    glm = api.GLM(table["counts"], matrix, api.families.Poisson(), exposure=table["exposure"]).fit()

    effects = {"region": rm.Levels(sd=30), "age": rm.Linear(sd=1)}
    fit = rm.fit(
        **table, model=rm.Mixture(1), effects=effects, quadrature=quadrature, draws=1000, rng=1
    )
    shares = table["exposure"] @ matrix[:, :4] / table["exposure"].sum()
    centring = np.eye(5) - np.outer([1, 1, 1, 1, 0], np.r_[shares, 0])
    sds, found = np.sqrt(np.diag(centring @ glm.cov_params() @ centring.T)), fit.coefficients()
    assert list(found["term"][:4]) == list("abcd")
    assert np.all(abs(found["mean"] - centring @ glm.params) < MAX_ERRORS * sds / 1600**0.5)
    np.testing.assert_allclose(found["sd"], sds, rtol=MAX_ERRORS / (2 * 1600) ** 0.5)


@pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
def test_where_nothing_drifts_auto_loses_next_to_nothing():
    """In the deviance that a year's claims would have on average, against the true model's."""
    excess = np.zeros(3)
    for seed in range(3):
        table, rates = simulated_panel(400, 5, seed)
        for i, model in enumerate(["auto", "gamma", rm.GammaPoisson(drift=0.3)]):
            fit = rm.fit(**table, model=model, chains=2, draws=300, warmup=256, thin=1, rng=1)
            priced = fit.premiums(level=None)["rate"]
            excess[i] += 2 * np.mean(rates * np.log(rates / priced) - rates + priced) / 3
    # A year's deviance under the true rates is about 0.8 a risk, so 0.008 is a loss of 1%.
    assert excess[0] - excess[1] < 0.008 < excess[2] - excess[1]
