"""The model with factors, spread, drift and ranges in plain NumPy, written from its definition.

A *table* is a dict of the keywords of `rm.Portfolio`, with ids that count from 0.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy import stats
from scipy.special import gammaln, logsumexp, xlogy


@dataclass(frozen=True)
class Parameters:
    """Each array has a row for each draw."""

    weights: np.ndarray  # 0 beyond a draw's own classes
    rates: np.ndarray
    spread: np.ndarray  # the log shape and the persistence; no columns for point classes
    tariff: np.ndarray  # each term's log sd, and then the coefficients
    log_mean: np.ndarray  # of the rates' prior

    def __len__(self):
        return len(self.rates)

    def __getitem__(self, chosen):
        return Parameters(*(getattr(self, each.name)[chosen] for each in fields(self)))

    @property
    def k(self):
        return np.count_nonzero(self.weights, axis=1)

    @classmethod
    def of_draws(cls, draws):
        is_own = np.arange(draws.sizes.max()) < draws.sizes.reshape(-1, 1)
        weights, rates = np.zeros(is_own.shape), np.ones(is_own.shape)
        weights[is_own], rates[is_own] = draws.weights, draws.rates
        spread = np.concatenate([trace.spread for trace in draws.traces])
        tariff = np.concatenate([trace.tariff for trace in draws.traces])
        return cls(weights, rates, spread, tariff, np.log(draws.prior_mean).ravel())


def risk_of_rows(table):
    return np.asarray(table.get("ids", range(len(table["counts"]))))


def count_ends(table):
    """Each row's lowest and highest count."""
    ends = [str(count).replace("+", "-inf").split("-") for count in table["counts"]]
    return np.array([(each[0], each[-1]) for each in ends], float).T


def log_tariffs(table, design, tariff):
    """Of each row in each draw. Only the points and the bases are taken from the design."""
    weights = np.multiply(table["exposure"], table.get("multiplicity", 1))
    if design is None:
        return np.zeros((len(tariff), len(weights)))
    blocks = []
    for term in design.terms:
        values = table["periods"] if term.kind == "trend" else table["factors"][term.name]
        if term.is_numeric:
            shares = [np.interp(values, term.points, one) for one in np.eye(len(term.points))]
        else:
            shares = [np.asarray(values) == point for point in term.points]
        shares = np.array(shares, float)
        blocks.append(shares if term.basis is None else term.basis.T @ shares)
    matrix = np.vstack(blocks)
    matrix -= np.average(matrix, axis=1, weights=weights)[:, None]
    return tariff[:, len(design.terms) :] @ matrix


def log_pmf(count, mean, shape):
    """Negative binomial, or Poisson where the shape is None."""
    common = xlogy(count, mean) - gammaln(count + 1)
    if shape is None:
        return common - mean
    rising = gammaln(shape + count) - gammaln(shape) - count * np.log(shape)
    return common + rising - (shape + count) * np.log1p(mean / shape)


def log_range(lowest, highest, mean, shape):
    law = stats.poisson(mean) if shape is None else stats.nbinom(shape, shape / (shape + mean))
    if highest == np.inf:
        with np.errstate(divide="ignore"):
            return np.log(law.sf(lowest - 1))
    return logsumexp([log_pmf(n, mean, shape) for n in np.arange(lowest, highest + 1)], axis=0)


def histories(table, design, at, drifts):
    """For each risk: its log probability in each class, and then the Gamma(A, B) of its factor.

    The factor is that of the period after the table's last, and is of no use for a range. The
    probability is divided by that of the claims' split between the rows by exposure alone.
    """
    (lowest, highest), risk = count_ends(table), risk_of_rows(table)
    raw = np.asarray(table["exposure"], float)
    exposure = raw * np.exp(log_tariffs(table, design, at.tariff))
    period = np.asarray(table["periods"]) if drifts else np.zeros(len(raw))
    shape = np.exp(at.spread[:, :1]) if at.spread.size else None
    for own in (np.flatnonzero(risk == each) for each in np.unique(risk)):
        if highest[own[0]] > lowest[own[0]]:
            mean = at.rates * exposure[:, own]
            yield log_range(lowest[own[0]], highest[own[0]], mean, shape), None, None
            continue
        total, a, b, times = 0, shape, shape, np.unique(period[own])
        for time, later in zip(times, [*times[1:], period.max() + 1], strict=True):
            cell = own[period[own] == time]
            count, exposed = lowest[cell].sum(), exposure[:, cell].sum(axis=1, keepdims=True)
            split = xlogy(lowest[cell], exposure[:, cell] / exposed).sum(axis=1, keepdims=True)
            mean = at.rates * exposed
            total = total + split + gammaln(count + 1)
            total = total + log_pmf(count, mean if shape is None else mean * a / b, a)
            if shape is not None:
                a, b = a + count, b + mean
            if drifts:
                carry = at.spread[:, 1:] ** (later - time)
                level, b = carry * a / b + 1 - carry, 1 / (carry**2 / b + (1 - carry**2) / shape)
                a = level * b
        by_exposure = xlogy(lowest[own], raw[own] / raw[own].sum()).sum()
        yield total - by_exposure - gammaln(lowest[own].sum() + 1), a, b


def log_densities(table, design, at, drifts):
    """Of each risk in each draw, shape (risks, draws)."""
    found = histories(table, design, at, drifts)
    return np.array([logsumexp(logs, axis=1, b=at.weights) for logs, _, _ in found])


def log_likelihood(table, design, at, drifts):
    first_rows = np.unique(risk_of_rows(table), return_index=True)[1]
    risks = np.broadcast_to(table.get("multiplicity", 1), len(table["counts"]))[first_rows]
    return risks @ log_densities(table, design, at, drifts)


def prior_draws(model, design, size, generator):
    """From the prior of a Gamma-Poisson model, or of a mixture with a given prior shape."""
    is_mixture = hasattr(model, "k_max")
    is_learned = not is_mixture or model.prior_rate is None
    centre = model.prior_mean if is_learned else model.prior_shape / model.prior_rate
    log_mean = np.log(centre) + is_learned * generator.normal(size=size)
    weights, rates = np.ones((size, 1)), np.exp(log_mean)[:, None]
    if is_mixture:
        most, shape = len(model._k_prior()), model.prior_shape
        is_own = np.arange(most) <= generator.choice(most, (size, 1), p=model._k_prior())
        weights = is_own * generator.gamma(model.concentration, size=(size, most))
        rates = rates * generator.gamma(shape, 1 / shape, (size, most))
        rates = np.where(is_own, np.sort(np.where(is_own, rates, np.inf)), 1.0)
    spread = np.zeros((size, 0))
    if not is_mixture or model.spread:
        log_shape = generator.normal(*((np.log(10), 2) if is_mixture else (np.log(2), 1.5)), size)
        given = np.full(size, 1.0 if model.drift is False else float(model.drift))
        spread = np.c_[log_shape, generator.random(size) if model.drift is True else given]
    terms = () if design is None else design.terms
    learned = generator.exponential(0.5, (size, len(terms)))
    sds = [np.where(np.isnan(t.prior_sd), learned[:, [i]], t.prior_sd) for i, t in enumerate(terms)]
    tariff = np.hstack([np.log(learned), *map(generator.normal, [0] * len(sds), sds)])
    return Parameters(weights / weights.sum(axis=1, keepdims=True), rates, spread, tariff, log_mean)
