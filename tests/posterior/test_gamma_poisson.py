"""The quadrature, against brute force and against published values."""

import dataclasses
import decimal
import math

import numpy as np
import pytest
import scipy

import ratemix as rm
from ratemix._data.histories import Histories
from ratemix._numerics import negative_binomial
from ratemix._posterior.gamma import log_posterior
from ratemix._posterior.gamma.log_posterior import log_likelihood
from ratemix._posterior.history import History
from tests.rating.cases import fitted, mean_and_sd, quiet_fit, simulated
from tests.real_data import data_file

PORTFOLIOS = {
    "one risk": ([3], [2.0], [1]),
    "fifty zeros": ([0], [1.0], [50]),
    "one huge count": ([0, 1, 10**6], [1.0, 1.0, 1.0], [5, 3, 1]),
    "identical": ([400], [1.0], [30]),
    "ten million, sharp": ([0, 1, 2, 3], [1.0] * 4, [9_100_000, 820_000, 73_000, 7_000]),
    "ten million, plateau": ([0, 1, 2, 3], [1.0] * 4, [9_048_374, 904_837, 45_242, 1_547]),
}


def brute_force(fit, points=500):
    """A plain rectangular grid, wider than the fit's: shapes, means and probabilities."""
    state, data = fit._state, fit.portfolio
    held = state.grid.log_weights(state.log_centre) > -35
    axes = [np.broadcast_to(state.log_shape[:, None], held.shape), state.log_mean]
    x, y = np.meshgrid(
        *(np.linspace(*(np.ptp(v[held]) * np.array([-0.1, 1.1]) + v[held].min()), n)
          for v, n in zip(axes, (points // 4, 8 * points), strict=True))
    )  # fmt: skip
    shape, mean = np.exp(x).ravel(), np.exp(y).ravel() * state.unit
    centre = fit.model.prior_mean or (data.total_count + 0.5) / data.total_exposure
    logs = -0.5 * (np.log(shape / 2) / 1.5) ** 2 - 0.5 * np.log(mean / centre) ** 2
    for count, exposure, risks in zip(data.counts, data.exposure, data.multiplicity, strict=True):
        logs += risks * negative_binomial.log_pmf(float(count), shape, mean * exposure)
    return shape, mean, scipy.special.softmax(logs)


def fit_of(name, **options):
    counts, exposure, risks = PORTFOLIOS[name]
    return quiet_fit(counts, exposure, multiplicity=risks, model="gamma", **options)


@pytest.mark.parametrize("count", [0, 1, 7, 2000])
@pytest.mark.parametrize("shape", [1e-9, 0.3, 29.0, 31.0, 1e6, 1e15])
@pytest.mark.parametrize("mean", [1e-12, 2.5, 1e9])
def test_log_pmf_matches_sixty_digit_arithmetic(count, shape, mean):
    with decimal.localcontext(prec=60):
        a, m = decimal.Decimal(shape), decimal.Decimal(mean)
        product = math.prod((a + i) / (i + 1) * m / (a + m) for i in range(count))
        exact = float(decimal.Decimal(product).ln() + a * (a / (a + m)).ln())
    found = negative_binomial.log_pmf(float(count), np.array(shape), np.array(mean))
    assert found == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize("name", PORTFOLIOS)
def test_premiums_and_parameters_match_brute_force(name):
    fit = fit_of(name)
    shape, mean, probability = brute_force(fit)
    table = fit.premiums(level=0.9)
    a, b = shape + table["count"][-1], shape / mean + table["exposure"][-1]
    rate, between = mean_and_sd(a / b, probability)
    assert table["rate"][-1] == pytest.approx(rate, rel=1e-6)
    assert table["sd"][-1] ** 2 == pytest.approx(between**2 + probability @ (a / b**2), rel=1e-6)
    for end, tail in (("low", 0.05), ("high", 0.95)):
        below = probability @ scipy.special.gammainc(a, b * table[end][-1])
        assert below == pytest.approx(tail, abs=1e-4)
    expected = [probability @ shape, probability @ (shape / mean), probability @ mean]
    assert fit.parameters()["mean"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", PORTFOLIOS)
def test_draws_follow_the_grid(name):
    fit = fit_of(name, draws=20_000)
    nodes = fit._posterior.mean_mixing()
    for drawn, at_nodes in (
        (np.log(fit.alpha), np.log(nodes.shape)),
        (np.log(fit.alpha / fit.beta), np.log(nodes.shape / nodes.rate)),
    ):
        mean, sd = mean_and_sd(at_nodes, nodes.probability)

        def largest_z(values, mean=mean, sd=sd):
            moments = values - mean, (values - mean) ** 2 - sd**2
            return max(abs(m.mean()) / m.std() * math.sqrt(m.size) for m in moments)

        assert largest_z(drawn) < 4
        assert largest_z(drawn + 0.05 * sd) > 4  # a planted shift
    data = fit.portfolio
    rows = zip(data.counts, data.exposure, data.multiplicity, strict=True)
    total = sum(risks * fit._posterior.log_likelihoods(History(n, e)) for n, e, risks in rows)
    assert np.abs(fit._monitored().log_likelihood.ravel() - total).max() < 0.01


def test_more_draws_only_append():
    short, long = fit_of("one risk", draws=50), fit_of("one risk", draws=700)
    assert np.array_equal(short.alpha, long.alpha[:, :50])
    assert np.array_equal(short.beta, long.beta[:, :50])
    assert not np.array_equal(short.alpha[0], short.alpha[1])
    for field in dataclasses.fields(short._state):
        assert isinstance(getattr(short._state, field.name), int | float | np.ndarray | None)


@pytest.mark.parametrize("name", ["fifty zeros", "identical", "ten million, plateau"])
def test_a_new_history_is_rated_as_a_refit_would(name):
    counts, exposure, risks = PORTFOLIOS[name]
    model = rm.GammaPoisson(prior_mean=0.5)
    fit = quiet_fit(counts, exposure, multiplicity=risks, model=model)
    histories = [(0, 1.0), (2, 0.3), (60, 1.0), (0, 1e7), (10**9, 3.0), (10**9, 1e10), (1, 1e-9)]
    together = fit.premiums(*zip(*histories, strict=True))
    for i, (n, e) in enumerate(histories):
        refit = quiet_fit([*counts, n], [*exposure, e], multiplicity=[*risks, 1], model=model)
        expected, alone = refit.premiums(), fit.premiums(n, e)
        for column in ("rate", "sd"):
            assert together[column][i] == pytest.approx(expected[column][-1], rel=1e-4)
            assert alone[column][0] == pytest.approx(expected[column][-1], rel=1e-4)
        assert together["high"][i] == pytest.approx(expected["high"][-1], rel=1e-3)


def test_compressed_exposures_give_the_same_posterior():
    compressed = fitted("gamma", 1500)
    full = quiet_fit(*simulated(1500), model="gamma", quadrature=False)
    assert compressed._state.level is not None
    assert full._state.level is None
    assert compressed.parameters()["mean"] == pytest.approx(full.parameters()["mean"], rel=1e-5)


def test_norberg_maximum_likelihood():
    data = rm.read(data_file("norberg.csv"))
    rows = rm.fit(data.counts, data.exposure / 344, model="gamma")._book.distinct.rows

    def loss(logs):
        return -log_likelihood(rows, logs[:1], np.array([[logs[0] - logs[1]]])).item()

    best = scipy.optimize.minimize(loss, [1, 1], method="Nelder-Mead", tol=1e-10)
    assert -best.fun == pytest.approx(-142.448, abs=5e-4)
    assert np.exp(best.x) == pytest.approx([6.02039, 5.24925], rel=1e-5)


def test_the_model_and_its_fit_print():
    assert repr(rm.GammaPoisson()) == "GammaPoisson()"
    assert all(word in repr(fitted("gamma")) for word in ("alpha", "beta", "40 risks"))
    with pytest.raises(ValueError, match="prior_mean"):
        rm.GammaPoisson(prior_mean=-1)


@pytest.mark.parametrize("claims", [0.1, 100, 1e7])
@pytest.mark.parametrize("step", [1e-6, 1e-3, 1e-2, 0.3])
def test_the_log_likelihood_between_chebyshev_nodes_is_the_exact_one(claims, step):
    rng = np.random.default_rng(0)
    exposure = claims * rng.lognormal(0, 1, 500)
    counts = rng.poisson(exposure * rng.gamma(4, 0.25, 500)).astype(float)
    rows, log_shape = Histories(counts, exposure, np.ones(500)), np.array([-3.0, 1.0, 6.0])
    mode, steps = np.array([0.1, 0, -0.1]), np.arange(-12.0, 15)
    found = log_posterior.log_likelihood_along(rows, log_shape, mode, np.full(3, step), steps)
    exact = log_posterior.log_likelihood(rows, log_shape, mode[:, None] + step * steps)
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-9)
