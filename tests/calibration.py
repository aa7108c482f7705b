"""Simulation-based calibration (Talts and others, 2018).

Draw the parameters from the prior and a portfolio from those, and fit it. If the fit is right,
the true value of any quantity has a uniform rank among the posterior's draws.
"""

import warnings

import numpy as np
from scipy import stats
from scipy.special import logsumexp

import ratemix as rm

RISKS, RANKS, BINS, PRIOR_MEAN = 25, 40, 10, 1.5
MIXTURE = rm.Mixture(prior_mean=PRIOR_MEAN)

# The model, the scheme, and a thinning that leaves the draws about independent.
CASES = {
    "mixture": (MIXTURE, "auto", 20),
    "mixture, paper's scheme": (MIXTURE, "paper", 200),
    "mixture, birth and death": (MIXTURE, "birth_death", 200),
    "mixture, split and merge": (MIXTURE, "split_merge", 200),
    "mixture, k = 3": (rm.Mixture(3, prior_mean=PRIOR_MEAN), "auto", 20),
    "paper's model": (rm.Mixture.paper(6), "auto", 20),
    "Dirichlet process": (rm.DirichletProcess(prior_mean=PRIOR_MEAN), "auto", 20),
    "Gamma-Poisson": (rm.GammaPoisson(prior_mean=PRIOR_MEAN), "auto", 1),
}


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


def p_values(case, replicates, fitted_model=None):
    """For each quantity, a chi-square test that its ranks are uniform."""
    model, moves, thin = CASES[case]
    generator, ranks = np.random.default_rng(0), {}
    options = {"moves": moves, "chains": 1, "draws": RANKS - 1, "thin": thin, "warmup": 13 * thin}
    for _ in range(replicates):
        exposure = generator.lognormal(0.5, 0.7, RISKS)
        counts, truth = simulate(model, generator, exposure)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rm.ConvergenceWarning)
            fit = rm.fit(counts, exposure, model=fitted_model or model, rng=generator, **options)
        for name, value in truth.items():
            draws = getattr(fit._monitored(), name)
            rank = np.sum(draws < value) + generator.integers(np.sum(draws == value) + 1)
            ranks.setdefault(name, []).append(rank * BINS // RANKS)
    return {
        name: stats.chisquare(np.bincount(found, minlength=BINS)).pvalue
        for name, found in ranks.items()
    }
