"""Simulation-based calibration (Talts and others, 2018).

Draw the parameters from the prior and a portfolio from those, and fit it. If the fit is right,
the true value of any quantity has a uniform rank among the posterior's draws.
"""

import warnings

import numpy as np
from scipy import stats
from scipy.special import logsumexp

import ratemix as rm
from ratemix._design.book import book_of
from tests.core import plain_model

RISKS, RANKS, BINS, PRIOR_MEAN = 25, 40, 10, 1.5
MIXTURE = rm.Mixture(prior_mean=PRIOR_MEAN)
FEW_CLASSES = {"k_weights": [4, 3, 2, 1], "prior_shape": 2.0, "prior_mean": PRIOR_MEAN}

# The model, the scheme, and a thinning that leaves the draws about independent.
PLAIN_CASES = {
    "mixture": (MIXTURE, "auto", 20),
    "mixture, paper's scheme": (MIXTURE, "paper", 200),
    "mixture, birth and death": (MIXTURE, "birth_death", 200),
    "mixture, split and merge": (MIXTURE, "split_merge", 200),
    "mixture, k = 3": (rm.Mixture(3, prior_mean=PRIOR_MEAN), "auto", 20),
    "paper's model": (rm.Mixture.paper(6), "auto", 20),
    "Dirichlet process": (rm.DirichletProcess(prior_mean=PRIOR_MEAN), "auto", 20),
    "Gamma-Poisson": (rm.GammaPoisson(prior_mean=PRIOR_MEAN), "auto", 1),
}
TABLE_CASES = {
    "spread": (rm.Mixture(spread=True, **FEW_CLASSES), "auto", 20),
    "ranges": (rm.Mixture(**FEW_CLASSES), "auto", 20),
    "spread, ranges": (rm.Mixture(spread=True, **FEW_CLASSES), "auto", 20),
    "factors": (rm.Mixture(**FEW_CLASSES), "auto", 20),
    "spread, factors": (rm.Mixture(spread=True, **FEW_CLASSES), "auto", 20),
    "drift": (rm.Mixture(drift=True, **FEW_CLASSES), "auto", 20),
    "Gamma-Poisson, drift, factors": (
        rm.GammaPoisson(prior_mean=PRIOR_MEAN, drift=True),
        "auto",
        10,
    ),
}
CASES = PLAIN_CASES | TABLE_CASES
PERIODS = 0, 1, 3, 4
EFFECTS = {"age": rm.Linear(sd=0.02)}


def simulate(model, generator, exposure):
    """Counts, and the true value of each quantity."""
    shape, mean = 2 * generator.lognormal(0, 1.5), PRIOR_MEAN * generator.lognormal()
    if isinstance(model, rm.GammaPoisson):
        counts = generator.poisson(generator.gamma(shape, mean / shape, RISKS) * exposure)
        chance = shape / (shape + mean * exposure)
        log_likelihood = stats.nbinom.logpmf(counts, shape, chance).sum()
        truth = {"mixing_mean": mean, "mixing_variance": mean**2 / shape}
        return counts, {**truth, "log_likelihood": log_likelihood}

    if model.prior_rate is not None:
        shape, mean = model.prior_shape, model.prior_shape / model.prior_rate
    if isinstance(model, rm.Mixture):
        k = 1 + generator.choice(len(model._k_prior()), p=model._k_prior())
        weights = generator.dirichlet(np.ones(k))
    else:
        kept = np.cumprod(generator.beta(generator.gamma(2, 0.5), 1, 300))
        weights = -np.diff(np.r_[1, kept, 0])
    rates = generator.gamma(shape, mean / shape, len(weights))
    classes = generator.choice(len(weights), RISKS, p=weights)
    counts = generator.poisson(rates[classes] * exposure)
    terms = stats.poisson.logpmf(counts[:, None], np.outer(exposure, rates))
    truth = {
        "k": len(weights) if isinstance(model, rm.Mixture) else len(set(classes)),
        "mixing_mean": weights @ rates,
    }
    # Under a shape of 0.01 all rates may be so near 0 that rounding decides the likelihood.
    if model.prior_rate is None:
        truth["log_likelihood"] = logsumexp(terms + np.log(weights.clip(1e-300)), axis=1).sum()
    return counts, truth


def simulate_table(case, generator):
    """With what the case's name says: a portfolio, the options of its fit, and the true values."""
    model, drifts = CASES[case][0], "drift" in case
    periods = PERIODS if drifts else PERIODS[:2] if "factors" in case else PERIODS[:1]
    ids, period = np.repeat(np.arange(RISKS), len(periods)), np.tile(periods, RISKS)
    table = {"counts": np.zeros(len(ids), int), "exposure": generator.lognormal(0.5, 0.7, len(ids))}
    table |= {"ids": ids, "periods": period}
    options = {}
    if "factors" in case:
        region, age = generator.choice(list("abcd"), RISKS), generator.uniform(20, 70, len(ids))
        table["factors"], options["effects"] = {"region": region[ids], "age": age}, EFFECTS
    options["trend"] = drifts and "factors" in case
    design = book_of(
        rm.Portfolio(**table), options.get("effects", {}), options["trend"], drifts
    ).design
    true = plain_model.prior_draws(model, design, 1, generator)
    means = table["exposure"] * np.exp(plain_model.log_tariffs(table, design, true.tariff)[0])
    means *= generator.choice(true.rates[0], RISKS, p=true.weights[0])[ids]
    table["counts"] = counts_given(true, means.reshape(RISKS, -1), periods, generator).ravel()
    if "ranges" in case:
        table["counts"] = [n if n < 2 else "2-4" if n < 5 else "5+" for n in table["counts"]]
        table["open_class"] = "range"
    truth = {name: each[0] for name, each in table_quantities(true).items()}
    truth["log_likelihood"] = plain_model.log_likelihood(table, design, true, drifts)[0]
    return rm.Portfolio(**table), options, truth


def counts_given(true, means, periods, generator):
    """Period by period, each from the gamma factor's law given the counts before it."""
    if not true.spread.size:
        return generator.poisson(means)
    shape, persistence = np.exp(true.spread[0, 0]), true.spread[0, 1]
    a, b, counts = np.full(RISKS, shape), np.full(RISKS, shape), []
    for mean, gap in zip(means.T, np.diff(periods, append=periods[-1]), strict=True):
        counts.append(generator.poisson(mean * generator.gamma(a, 1 / b)))
        a, b, carry = a + counts[-1], b + mean, persistence**gap
        level, b = carry * a / b + 1 - carry, 1 / (carry**2 / b + (1 - carry**2) / shape)
        a = level * b
    return np.transpose(counts)


def table_quantities(at):
    found = {"k": at.k, "mixing_mean": (at.weights * at.rates).sum(axis=1)}
    if at.spread.size:
        found |= {"shape": at.spread[:, 0], "persistence": at.spread[:, 1]}
    if at.tariff.size:  # the terms are the age, the region and any trend
        found |= {"learned sd": at.tariff[:, 1], "last effect": at.tariff[:, -1]}
    return found


def truth_and_draws(case, generator, options):
    """Of each quantity, in one simulated portfolio."""
    if case in TABLE_CASES:
        portfolio, more, truth = simulate_table(case, generator)
        draws = rm.fit(portfolio, **options, **more)._state.draws
        found = table_quantities(plain_model.Parameters.of_draws(draws))
        return truth, found | {"log_likelihood": draws.log_likelihood}
    exposure = generator.lognormal(0.5, 0.7, RISKS)
    counts, truth = simulate(CASES[case][0], generator, exposure)
    monitored = rm.fit(counts, exposure, **options)._monitored()
    return truth, {name: getattr(monitored, name) for name in truth}


def p_values(case, replicates, fitted_model=None):
    """For each quantity, a chi-square test that its ranks are uniform."""
    model, moves, thin = CASES[case]
    generator, ranks = np.random.default_rng(0), {}
    options = {"moves": moves, "chains": 1, "draws": RANKS - 1, "thin": thin, "warmup": 13 * thin}
    options |= {"model": fitted_model or model, "rng": generator}
    for _ in range(replicates):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rm.ConvergenceWarning)
            truth, found = truth_and_draws(case, generator, options)
        for name, value in truth.items():
            draws = found[name]
            if (name == "k" and "Gamma" in case) or (name == "persistence" and "drift" not in case):
                continue
            rank = np.sum(draws < value) + generator.integers(np.sum(draws == value) + 1)
            ranks.setdefault(name, []).append(rank * BINS // RANKS)
    return {
        name: stats.chisquare(np.bincount(found, minlength=BINS)).pvalue
        for name, found in ranks.items()
    }
