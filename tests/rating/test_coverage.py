"""On data drawn from the prior, the truth is a draw from the posterior, so intervals cover."""

import numpy as np
import pytest

import ratemix as rm
from ratemix._posterior.history import History
from ratemix._rating.premiums import fitted_law
from tests.rating.cases import quiet_fit

PORTFOLIOS, RISKS, MEAN, FUTURE = 100, 4, 2.0, 3.0


def rates_from_the_prior(name, rng, size):
    shape, mean = rng.lognormal(np.log(2), 1.5), rng.lognormal(np.log(MEAN), 1)
    if name == "gamma":
        return rng.gamma(shape, mean / shape, size)
    k = min(rng.geometric(0.5), 50)
    return rng.choice(rng.gamma(shape, mean / shape, k), size, p=rng.dirichlet(np.ones(k)))


def excess_coverage(fit, old, new, predicted, rates, future):
    """For fitted rates, new rates, future claims and their total. Each is 0 on average."""
    low, high = (np.r_[old[end], new[end]] for end in ("low", "high"))
    covers = (low <= rates) & (rates <= high)
    first, last = predicted.risks["low"], predicted.risks["high"]
    # Whole ends hold more than 95%: just how much is for the posterior to say.
    rows = zip(old["count"], old["exposure"], first, last, strict=True)
    held = [1 - outside(fitted_law(fit._engine.parts, History(n, e)), a, b) for n, e, a, b in rows]
    assert min(held) >= 0.95 - 1e-6
    inside = (first <= future) & (future <= last)
    rank = np.mean(predicted.total < future.sum()) + np.mean(predicted.total == future.sum()) / 2
    return [*(covers.reshape(2, -1).mean(axis=1) - 0.95), np.mean(inside - held), rank - 0.5]


def outside(law, first, last):
    return law.at_least(last + 1, FUTURE) + (1 - law.at_least(first, FUTURE) if first else 0)


@pytest.mark.parametrize("model", [rm.Mixture, rm.GammaPoisson])
def test_intervals_cover_as_often_as_they_should(model):
    name, rng = "gamma" if model is rm.GammaPoisson else "mixture", np.random.default_rng(0)
    sound, faulty = [], []
    for seed in range(PORTFOLIOS):
        rates = rates_from_the_prior(name, rng, 2 * RISKS)
        exposure = rng.uniform(0.5, 4, 2 * RISKS)
        counts, future = rng.poisson(rates * exposure), rng.poisson(rates[:RISKS] * FUTURE)
        fit = quiet_fit(counts[:RISKS], exposure[:RISKS], model=model(prior_mean=MEAN), rng=seed)
        old, new = fit.premiums(), fit.premiums(counts[RISKS:], exposure[RISKS:])
        predicted = fit.predict(FUTURE, rng=seed)
        sound.append(excess_coverage(fit, old, new, predicted, rates, future))
        # The planted fault: prices for half the true rates.
        doubled = 2 * rates, rng.poisson(2 * rates[:RISKS] * FUTURE)
        faulty.append(excess_coverage(fit, old, new, predicted, *doubled))

    def z_scores(excesses):
        return np.abs(np.mean(excesses, axis=0)) / np.std(excesses, axis=0) * np.sqrt(PORTFOLIOS)

    assert z_scores(sound).max() < 4
    assert z_scores(faulty).min() > 4
