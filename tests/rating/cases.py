"""Fits that several tests share, and plain formulas on their draws to check them against."""

import warnings
from functools import cache

import numpy as np
import scipy

import ratemix as rm

MODELS = ("mixture", "gamma")
RATERS = (*MODELS, "blend")


def quiet_fit(*data, **options):
    """A short fit, for tests whose truth does not depend on convergence."""
    options = {"chains": 2, "draws": 500, "warmup": 200, "thin": 2, "rng": 1} | options
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rm.ConvergenceWarning)
        return rm.fit(*data, threads=1, **options)


def simulated(risks, seed=0, spread=1.0):
    rng = np.random.default_rng(seed)
    exposure = rng.lognormal(0.5, spread, risks)
    return rng.poisson(rng.choice([0.2, 1.5], risks, p=[0.7, 0.3]) * exposure), exposure


@cache
def fitted(name, risks=40):
    if name == "blend":
        return rm.Blend([fitted(model, risks) for model in MODELS], [0.6, 0.4])
    return quiet_fit(*simulated(risks), model=name)


def log_terms(fit, count, exposure):
    """log w f(count | rate exposure) for each atom of a mixture's draws, and each atom's draw."""
    draws = fit._run.draws
    log_mean = draws.log_relative_rates + np.log(draws.unit * exposure)
    logs = np.log(draws.weights) + count * log_mean - np.exp(log_mean)
    draw = np.repeat(np.arange(draws.sizes.size), draws.sizes.ravel())
    return logs - scipy.special.gammaln(count + 1), draw


def atom_probabilities(fit, count, exposure, *, is_new):
    logs, draw = log_terms(fit, count, exposure)
    if is_new:
        return scipy.special.softmax(logs)
    totals = np.logaddexp.reduceat(logs, fit._run.draws.first_atom)
    return np.exp(logs - totals[draw]) / len(totals)


def mean_and_sd(values, probability):
    mean = (values * probability).sum()
    return mean, np.sqrt(((values - mean) ** 2 * probability).sum())
