"""The posterior with no sampling: a sum over every partition of a handful of risks."""

import itertools

import numpy as np
from scipy.special import digamma, gammaln, logsumexp


def partitions(items):
    if not items:
        yield []
        return
    first, *rest = items
    for smaller in partitions(rest):
        yield [[first], *smaller]
        for i, block in enumerate(smaller):
            yield [*smaller[:i], [first, *block], *smaller[i + 1 :]]


def rate_priors(model):
    """Shapes, rates and log weights: one point, or a grid over the hyperprior."""
    if model.prior_rate is not None:
        return np.array([model.prior_shape]), np.array([model.prior_rate]), np.zeros(1)
    grid = np.linspace(-6, 6, 49)
    shape_z, mean_z = np.meshgrid(grid if model.prior_shape is None else [0.0], grid)
    shape = (model.prior_shape or 2) * np.exp(1.5 * shape_z.ravel())
    mean = model.prior_mean * np.exp(mean_z.ravel())
    return shape, shape / mean, -0.5 * (shape_z**2 + mean_z**2).ravel()


def clusters(partition, counts, exposure, shape, rate):
    """Sizes, each rate's Gamma posterior with shape (clusters, grid), and the log evidence."""
    sizes, claims, exposed = (
        np.array([np.sum(np.asarray(values)[block]) for block in partition]).reshape(-1, 1)
        for values in (np.ones(len(counts)), counts, exposure)
    )
    a, b = shape + claims, rate + exposed
    log_evidence = gammaln(a) - a * np.log(b) - gammaln(shape) + shape * np.log(rate)
    return sizes, a, b, log_evidence.sum(axis=0)


def risk_rates(partition, a, b):
    return {f"risk {i}": a[c] / b[c] for c, block in enumerate(partition) for i in block}


def averaged(terms):
    """Expectations, from pairs of a log mass and a dict of values over the grid."""
    log_total = logsumexp([log_mass for log_mass, _ in terms])
    expected = {}
    for log_mass, values in terms:
        for name, value in values.items():
            expected[name] = expected.get(name, 0) + np.sum(np.exp(log_mass - log_total) * value)
    return expected


def mixture_posterior(model, counts, exposure):
    """Posterior means of P(k = j) and of quantities that do not depend on labels."""
    return averaged(mixture_terms(model, counts, exposure))


def dirichlet_process_posterior(model, counts, exposure):
    """Likewise for a Dirichlet process, whose k counts the occupied clusters."""
    return averaged(process_terms(model, counts, exposure))


def posterior_given_ranges(terms_of, model, ranges, exposure):
    """Likewise where each risk's count is one of a range: a sum over all that they could be."""
    terms = []
    for counts in map(np.array, itertools.product(*ranges)):
        log_constant = np.sum(counts * np.log(exposure) - gammaln(counts + 1))
        terms += [(mass + log_constant, each) for mass, each in terms_of(model, counts, exposure)]
    return averaged(terms)


def mixture_terms(model, counts, exposure):
    shape, rate, log_prior = rate_priors(model)
    risks, c, terms = len(counts), model.concentration, []
    for partition in partitions(list(range(risks))):
        sizes, a, b, log_evidence = clusters(partition, counts, exposure, shape, rate)
        for k, probability in enumerate(model._k_prior(), 1):
            empty = k - len(partition)
            if empty < 0 or probability == 0:
                continue
            total = k * c + risks
            log_labels = gammaln(k + 1) - gammaln(empty + 1) + gammaln(k * c) - gammaln(total)
            log_labels += np.sum(gammaln(sizes + c) - gammaln(c))
            shares = np.r_[sizes + c, np.full((empty, 1), c)]
            shapes = np.r_[a, np.tile(shape, (empty, 1))]
            means = shapes / np.r_[b, np.tile(rate, (empty, 1))]
            squares = means**2 * (1 + 1 / shapes)
            values = {
                f"k = {k}": 1,
                "sum of squared weights": np.sum(shares * (shares + 1)) / (total * (total + 1)),
                "sum of log weights": np.sum(digamma(shares) - digamma(total)),
                "mean squared rate": (shares * squares).sum(axis=0) / total,
                "sum of rates": means.sum(axis=0),
                "mean rate": (shares * means).sum(axis=0) / total,
                "log shape": np.log(shape),
                "log mean": np.log(shape / rate),
                **risk_rates(partition, a, b),
            }
            if model.prior_rate is None:  # its tail is then too heavy for a standard error
                del values["mean squared rate"]
            terms.append((np.log(probability) + log_labels + log_evidence + log_prior, values))
    return terms


def process_terms(model, counts, exposure):
    shape, rate, log_prior = rate_priors(model)
    if model.concentration is None:  # Gamma(2, 2), on a grid in its log
        alpha = np.exp(np.linspace(-8, 3, 45))[:, None]
        log_prior = log_prior + 2 * np.log(alpha) - 2 * alpha
    else:
        alpha = np.array([[model.concentration]])
    risks, terms = len(counts), []
    for partition in partitions(list(range(risks))):
        sizes, a, b, log_evidence = clusters(partition, counts, exposure, shape, rate)
        total = alpha + risks
        log_seating = len(partition) * np.log(alpha) + gammaln(alpha) - gammaln(total)
        squares = np.sum(sizes * (sizes + 1)) + alpha
        values = {
            f"k = {len(partition)}": 1,
            "sum of squared weights": squares / (total * (total + 1)),
            "mean rate": ((sizes * a / b).sum(axis=0) + alpha * shape / rate) / total,
            "log shape": np.log(shape),
            "log mean": np.log(shape / rate),
            "concentration": alpha,
            **risk_rates(partition, a, b),
        }
        terms.append((log_seating + gammaln(sizes).sum() + log_evidence + log_prior, values))
    return terms
