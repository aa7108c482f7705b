"""The compiled pricer against plain sums over the same draws."""

from functools import cache

import numpy as np
import pytest
from scipy import optimize, special, stats
from scipy.special import logsumexp, softmax

import ratemix as rm
from ratemix._core.pricer import Pricer
from ratemix._core.vector import usable_kernels
from tests.core import plain_model
from tests.core.plain_model import Parameters

pytestmark = pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")

RISKS = 12
CASES = {
    "points, factors": (rm.Mixture(), "factors"),
    "process, factors": (rm.DirichletProcess(), "factors"),
    "spread": (rm.Mixture(spread=True), "totals"),
    "spread, large counts": (rm.Mixture(spread=True), "large"),
    "spread, factors": (rm.Mixture(spread=True), "factors"),
    "drift": (rm.Mixture(drift=True), "totals"),
    "drift, factors": (rm.Mixture(drift=True), "factors"),
    "one gamma, drift, factors": (rm.GammaPoisson(drift=True), "factors"),
    "points, ranges": (rm.Mixture(), "ranges"),
    "spread, ranges": (rm.Mixture(spread=True), "ranges"),
}
every_case = pytest.mark.parametrize("case", CASES)


def table_of(layout, rows=40):
    generator = np.random.default_rng(0)
    if layout == "ranges":
        counts, risks = ["0", "1", "2-3", "4-9", "10+"], [40, 15, 9, 4, 1]
        return {
            "counts": counts,
            "exposure": [1.5] * 5,
            "multiplicity": risks,
            "open_class": "range",
        }
    ids = np.r_[np.arange(RISKS), generator.integers(RISKS, size=rows - RISKS)]
    periods = generator.choice([0, 1, 2, 4], rows)
    order = np.lexsort([periods, ids])
    exposure = generator.lognormal(7 if layout == "large" else 0, 0.5, rows)
    counts = generator.poisson(exposure * generator.lognormal(0, 1, RISKS)[ids[order]])
    table = {"counts": counts, "exposure": exposure, "ids": ids[order], "periods": periods[order]}
    if layout == "factors":
        age, region = generator.uniform(20, 70, rows), generator.choice(list("abc"), rows)
        table["factors"] = {"region": region, "age": age}
    return table


class Priced:
    """A fit, and the law of each risk's next rate in each class of each of its draws."""

    def __init__(self, case):
        model, layout = CASES[case]
        self.table = table = table_of(layout)
        options = {"chains": 1, "draws": 100, "warmup": 256, "thin": 4, "rng": 1}
        self.fit = rm.fit(rm.Portfolio(**table), model=model, trend=False, **options)
        draws, design = self.fit._state.draws, self.fit._book.design
        at = Parameters.of_draws(draws)
        last_rows = np.flatnonzero(np.diff(plain_model.risk_of_rows(table), append=-1))
        tariffs = np.exp(plain_model.log_tariffs(table, design, at.tariff))[:, last_rows].T
        self.tariff_rates = tariffs @ (at.weights * at.rates).sum(axis=1) / len(at)
        drifts = getattr(model, "drift", False)
        self.log_densities = plain_model.log_densities(table, design, at, drifts)
        self.laws = []
        for risk, (logs, a, b) in enumerate(plain_model.histories(table, design, at, drifts)):
            mass = at.weights * np.exp(logs - self.log_densities[risk, :, None]) / len(at)
            if a is None and draws.has_spread:  # a range, in which each count has its own Gamma
                lowest, highest = plain_model.count_ends(table)[:, risk]
                counts = np.arange(lowest, min(highest, 1500) + 1)[:, None, None]
                shape, mean = np.exp(at.spread[:, :1]), at.rates * table["exposure"][risk]
                mass = mass * softmax(plain_model.log_pmf(counts, mean, shape), axis=0)
                a, b = shape + counts, shape + mean
            a, b = (1e14, 1e14) if a is None else (a, b)
            law = np.broadcast_arrays(mass, a, tariffs[risk, :, None] * at.rates * a / b)
            self.laws.append([each[mass > 1e-16] for each in law])

    def moments(self):
        means = np.array([mass @ mean for mass, _, mean in self.laws])
        squares = [mass @ (mean**2 * (1 + 1 / shape)) for mass, shape, mean in self.laws]
        return means, np.sqrt(squares - means**2)


priced = cache(Priced)


@every_case
def test_means_sds_and_tariff_rates(case):
    premiums, (means, sds) = priced(case).fit.premiums(), priced(case).moments()
    np.testing.assert_allclose(premiums["rate"], means, rtol=1e-7)
    np.testing.assert_allclose(premiums["sd"], sds, rtol=1e-6)
    np.testing.assert_allclose(premiums["tariff_rate"], priced(case).tariff_rates, rtol=1e-9)


@every_case
@pytest.mark.parametrize("kernel", usable_kernels())
def test_log_densities_add_up_to_the_samplers_log_likelihood(case, kernel):
    fit, expected = priced(case).fit, priced(case).log_densities
    posterior = fit._engine.parts[0].posterior
    table, batch = posterior.table(posterior.size)[0], posterior.fitted
    chosen = np.arange(len(expected)) if batch.row_of_answer is None else batch.row_of_answer
    found = Pricer(table, kernel).log_densities(batch, chosen)[:, np.argsort(table.draw)]
    np.testing.assert_allclose(found, expected, atol=1e-7)
    total = fit.portfolio.multiplicity @ found
    np.testing.assert_allclose(total, fit._state.draws.log_likelihood.ravel(), atol=1e-7)


@every_case
def test_a_new_history_weighs_the_draws_by_its_density(case):
    own = priced(case)
    if "ranges" in case:
        new = own.fit.premiums(rm.Portfolio(**own.table))
    else:
        new = own.fit.premiums(**own.table)
    draws, drifts = own.fit._state.draws, "drift" in case
    at, design = Parameters.of_draws(draws), own.fit._book.design
    last_rows = np.flatnonzero(np.diff(plain_model.risk_of_rows(own.table), append=-1))
    tariffs = np.exp(plain_model.log_tariffs(own.table, design, at.tariff))[:, last_rows].T
    for risk, (logs, a, b) in enumerate(plain_model.histories(own.table, design, at, drifts)):
        if a is not None or not draws.has_spread:
            mass = at.weights * np.exp(logs - logsumexp(logs, b=at.weights))
            mean = tariffs[risk, :, None] * at.rates * (1 if a is None else a / b)
            assert new["rate"][risk] == pytest.approx((mass * mean).sum(), rel=1e-7)


def rate_quantile(mass, shape, mean, probability):
    def miss(log):
        return mass @ special.gammainc(shape, shape * np.exp(log) / mean) - probability

    return np.exp(optimize.brentq(miss, -700, 30, xtol=1e-7))


@every_case
@pytest.mark.parametrize("level", [0.5, 0.95])
def test_interval_ends_against_the_uncondensed_mixture(case, level):
    own, tails = priced(case), ((1 - level) / 2, (1 + level) / 2)
    premiums = own.fit.premiums(level=level)
    for end, tail in zip((premiums["low"], premiums["high"]), tails, strict=True):
        # Between two classes the distribution is so flat that a quantile is hardly defined.
        least, most = ([rate_quantile(*law, tail + by) for law in own.laws] for by in (-1e-3, 1e-3))
        assert np.all(abs(end - np.clip(end, least, most)) < 0.1 * own.moments()[1])


@pytest.mark.parametrize("case", ["spread", "spread, factors", *(c for c in CASES if "drift" in c)])
@pytest.mark.parametrize(("level", "share"), [(0.95, 0.2), (0.99, 0.4)])
def test_each_tail_of_an_interval_holds_its_share_under_small_shapes(case, level, share):
    own, tail = priced(case), (1 - level) / 2
    premiums = own.fit.premiums(level=level)
    for (mass, shape, mean), low, high in zip(
        own.laws, premiums["low"], premiums["high"], strict=True
    ):
        below = mass @ special.gammainc(shape, shape * low / mean)
        above = mass @ special.gammaincc(shape, shape * high / mean)
        assert (below, above) == pytest.approx((tail, tail), rel=share)


@every_case
def test_claim_quantiles_against_the_uncondensed_mixture(case):
    own, future = priced(case), 5.0
    risks = own.fit.predict(np.full(len(own.laws), future), rng=1).risks
    for risk, (mass, shape, mean) in enumerate(own.laws):
        shape = shape.clip(max=1e9)
        law = stats.nbinom(shape, shape / (shape + future * mean))
        for end, tail in ((risks["low"][risk], 0.025), (risks["high"][risk], 0.975)):
            miss = max(mass @ law.cdf(end - 1) - tail, tail - mass @ law.cdf(end))
            assert miss < 0.1 * min(tail, 1 - tail)
