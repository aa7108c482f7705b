"""Every price of every model, on portfolios at the edges of what is allowed."""

import numpy as np
import pytest

import ratemix as rm
from tests.rating.cases import MODELS, fitted, quiet_fit, simulated

PORTFOLIOS = {
    "fifty zeros": {"counts": [0] * 50},
    "one risk": {"counts": [3], "exposure": [2.0]},
    "identical risks": {"counts": [7] * 20},
    "zero exposure": {"counts": [0, 2, 5, 0], "exposure": [0, 1, 2, 0]},
    "huge counts": {"counts": [0, 10**9, 10**9 + 50_000, 3]},
    "huge and alike": {"counts": [10**9, 10**9 + 9000, 10**9 - 30_000], "exposure": 1e4},
    "a huge table": {"counts": [0, 1, 2, 9], "multiplicity": [10**10, 10**9, 10**8, 0]},
    "far-apart exposures": {"counts": [0, 1, 500], "exposure": [1e-30, 1e-3, 1e20]},
}


@pytest.mark.parametrize("name", PORTFOLIOS)
def test_every_price_is_finite_and_in_order(name):
    fits = [quiet_fit(**PORTFOLIOS[name], model=m, draws=100) for m in (*MODELS, "paper")]
    both, data = rm.blend(*fits), fits[0].portfolio
    assert both.weights.sum() == pytest.approx(1)
    for fit in (*fits, both):
        found = fit.predict(data.exposure, rng=1)
        tables = [fit.premiums(), fit.premiums([0, 0, 1, 10**9], [0, 1, 1, 1]), found.risks]
        for table in (*tables, fit.bonus_malus(2, 2)):
            assert all(np.all((column >= 0) & (column < np.inf)) for column in table.values())
        assert all(np.all(table["low"] <= table["high"]) for table in tables)
        np.testing.assert_allclose(tables[0]["rate"][data.exposure == 0], fit.collective)
        assert np.all((found.pmf(data.counts) >= 0) & (found.pmf(0) <= 1))
        assert found.total.min() <= data.multiplicity @ found.risks["mean"] <= found.total.max() + 1
    for fit in fits:
        checks = fit.goodness_of_fit()
        assert checks.table["observed"].sum() == data.risks
        assert checks.table["expected"].sum() == pytest.approx(data.risks)
        assert all(0 <= p <= 1 for p in checks.p_values.values())


@pytest.mark.parametrize("unit", [2.0**-300, 2.0**300])
@pytest.mark.parametrize("name", MODELS)
def test_the_unit_of_exposure_does_not_matter(name, unit):
    counts, exposure = simulated(40)

    def prices(fit, unit):
        old, new = fit.premiums(), fit.premiums([0, 5], [unit, 2 * unit])
        found = fit.predict(unit, rng=1)
        return [
            *(table[key] * unit for table in (old, new) for key in ("rate", "sd", "low", "high")),
            found.risks["high"],
            found.total,
            fit.bonus_malus(2, 2, exposure=unit)["relativity"],
            rm.compare(fit)["elpd"],
        ]

    scaled = prices(quiet_fit(counts, exposure * unit, model=name), unit)
    for found, expected in zip(scaled, prices(fitted(name), 1.0), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize("name", [*MODELS, "paper"])
def test_a_host_program_may_have_numpy_raise_for_every_floating_point_error(name):
    with np.errstate(all="raise"):
        fit = quiet_fit([0, 1, 0, 2, 190, 3100], [1, 2, 1, 3, 2, 3], model=name, draws=200)
        prediction = fit.predict(1, rng=1)
        results = [fit, fit.premiums(), fit.premiums([0, 900]), prediction, prediction.pmf(0)]
        results += [fit.bonus_malus(), fit.goodness_of_fit(), fit.diagnostics(), rm.blend(fit)]
        assert all(map(str, results))
        assert np.geterr()["under"] == "raise"


def test_without_exposure_gamma_poisson_gives_its_prior():
    fit = quiet_fit([0, 0], [0, 0], model=rm.GammaPoisson(prior_mean=3.0))
    alpha, _, mean = fit.parameters()["mean"]
    assert (alpha, mean) == pytest.approx((2 * np.exp(1.5**2 / 2), 3 * np.exp(0.5)), rel=1e-6)
    with pytest.raises(ValueError, match="total exposure is 0"):
        rm.compare(fit)
