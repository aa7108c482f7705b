"""Each move's log ratio from first principles, with its Jacobian taken numerically.

A mixture is a pair (weights, rates). The ratios leave out the likelihood, P(k) and the choice
of direction, as a proposal of the core does.
"""

import numpy as np
from scipy import stats
from scipy.special import gammaln

from tests.core.chains import STEP


def log_prior(model, weights, rates):
    k = len(rates)
    log_weights = stats.dirichlet.logpdf(weights, np.full(k, model.concentration)) if k > 1 else 0
    log_rates = stats.gamma.logpdf(rates, model.prior_shape, scale=1 / model.prior_rate).sum()
    return log_weights + gammaln(k + 1) + log_rates


def log_jacobian(function, point):
    """By central differences with one step of Richardson's extrapolation."""

    def slopes(relative):
        steps = np.diag(relative * np.abs(point))
        return np.array(
            [(function(point + h) - function(point - h)) / (2 * h.sum()) for h in steps]
        )

    return np.linalg.slogdet((4 * slopes(1e-4) - slopes(2e-4)) / 3)[1]


def block_of(mixture, first, size):
    return np.concatenate([part[first : first + size] for part in mixture])


def moments(block, count):
    weights, rates = np.split(block, 2)
    return np.array([weights @ rates**power for power in range(count)])


def orthogonal_polynomial(block, degree):
    """The monic one, from the Hankel system of the moments."""
    m = moments(block, 2 * degree)
    hankel = np.array([m[i : i + degree] for i in range(degree)]).reshape(degree, degree)
    return np.polynomial.Polynomial(np.r_[np.linalg.solve(hankel, -m[degree:]), 1])


def gauss_rule(block, size):
    rates = np.sort(orthogonal_polynomial(block, size).roots())
    weights = np.linalg.solve(np.vander(rates, increasing=True).T, moments(block, size))
    return np.r_[weights, rates]


def birth(model, old, new, first):
    k, weight, rate = len(old[0]), new[0][first], new[1][first]
    np.testing.assert_allclose(np.delete(new[0], first), old[0] * (1 - weight))

    def free_weights(point):
        return np.r_[point[:-1] * (1 - point[-1]), point[-1]]

    log_proposal = stats.beta.logpdf(weight, model.concentration, k * model.concentration)
    log_proposal += stats.gamma.logpdf(rate, model.prior_shape, scale=1 / model.prior_rate)
    log_victim = -np.log(k + 1)
    return log_victim - log_proposal + log_jacobian(free_weights, np.r_[old[0][:-1], weight])


def paper_split(model, old, new, first):
    def split(point):
        w, rate, u1, u2 = point
        return np.array([w * u1, w * (1 - u1), rate * u2, rate * (1 - u1 * u2) / (1 - u1)])

    whole, pair = block_of(old, first, 1), block_of(new, first, 2)
    point = np.r_[whole, pair[[0, 2]] / whole]
    np.testing.assert_allclose(split(point), pair)
    return log_jacobian(split, point) - stats.beta.logpdf(point[2:], 2, 2).sum()


def block_split(model, r, old, new, first):
    def merge(block):
        return np.r_[gauss_rule(block, r), block[r + 1], block[-1]]

    def log_gap_density(start, end, neighbour):
        gaps = stats.lomax(1, scale=STEP * start / (model.prior_shape + 1))
        return gaps.logpdf(abs(end - start)) - gaps.logcdf(abs(neighbour - start))

    short, long = block_of(old, first, r), block_of(new, first, r + 1)
    np.testing.assert_allclose(moments(long, 2 * r), moments(short, 2 * r), rtol=1e-10)
    bounds = np.r_[0, old[1], np.inf]
    log_proposal = log_gap_density(short[r], long[r + 1], bounds[first])
    log_proposal += log_gap_density(short[-1], long[-1], bounds[first + r + 1])
    return -log_jacobian(merge, long) - log_proposal


def block_walk(order, old, new, first):
    size = order // 2 + 1

    def coordinates(block):
        """The walk is symmetric in the one at index `order`, and holds the rest."""
        weights, rates = np.split(block, 2)
        if size == 1:
            return np.r_[weights, np.log(rates)]
        squares = [weights * orthogonal_polynomial(block, n)(rates) ** 2 for n in range(size)]
        norms = np.sum(squares, axis=1)
        log_spreads = np.diff(np.log(norms), prepend=0)
        return np.column_stack([log_spreads, squares @ rates / norms]).ravel()

    before, after = block_of(old, first, size), block_of(new, first, size)
    change = coordinates(after) - coordinates(before)
    np.testing.assert_allclose(np.delete(change, order), 0, atol=1e-7)
    return log_jacobian(coordinates, before) - log_jacobian(coordinates, after)


def log_ratio(move, model, old, new, first):
    """Of a walk or of a jump upwards."""
    if move == "birth_death":
        rest = birth(model, old, new, first)
    elif move == "split_merge":
        rest = paper_split(model, old, new, first)
    elif "jump" in move:
        rest = block_split(model, int(move[-1]), old, new, first)
    else:
        rest = block_walk(int(move[-1]), old, new, first)
    return log_prior(model, *new) - log_prior(model, *old) + rest
