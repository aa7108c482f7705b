"""The exact distribution of a drifting risk's total claims, and its rate given that total.

Before a period the gamma factor has mean u and scale s, and m u claims are expected. After D claims
the next mean is u' = k (u + s D) + 1 - rho, with k = rho / (1 + m s), and the scale does not depend
on D. So E[z^(later claims) exp(x u_last) | u] = exp(alpha + beta u), and one period back

    alpha += (1 - rho) beta
    beta   = k beta - (log(1 + m s) + log(1 - w)) / s,   w = z exp(k s beta) m s / (1 + m s).

As power series in z these give each total's probability, and their derivatives in x give the rate.
Past the constants every term is positive, so a rare total keeps its digits.
"""

import numpy as np
import scipy

from ratemix._rating.class_draws import ClassDraws
from ratemix._utils.arrays import Floats

_TERMS_AT_ONCE = 100_000
_LEAST_COMPLEMENT = 1e-8  # a smaller tail is summed, as 1 less the head would have lost its digits
_TINY = 1e-300


def drifting_totals(
    classes: ClassDraws, claims: int, years: int, exposure: float
) -> tuple[Floats, Floats]:
    """The log probability of each total and the coming year's rate, by year, total and class.

    The totals run from 0 to "`claims` or more". `exposure` is a year's.
    """
    assert classes.shape is not None
    assert classes.persistence is not None
    terms = 2 * claims + 2
    parameters = np.array([classes.rate * exposure, 1 / classes.shape, classes.persistence])
    pieces = -(-len(classes.rate) * terms * years // _TERMS_AT_ONCE)
    found = [
        _with_open_class(*_series(terms, years, piece), claims)
        for piece in np.array_split(parameters, min(pieces, len(classes.rate)), axis=1)
    ]
    logs, factors = np.concatenate(found, axis=-1).swapaxes(1, 2)
    return logs, factors * classes.rate


def _series(terms: int, years: int, parameters: Floats) -> tuple[Floats, Floats]:
    """Each total's log probability and mean factor, shape (terms, years, classes)."""
    mean, scale, persistence = parameters
    # z is measured in a unit that keeps the terms within floating point. It undoes their growth,
    # which is about that of a negative binomial with the same first term and these odds.
    odds = mean * scale * np.minimum(np.arange(1, years + 1)[:, None], 2 / (1 + 1e-9 - persistence))
    first_term = _exponent(2, np.ones(odds.shape), *parameters)[0][1]
    unit = 1 / (np.e * first_term / terms + odds / (1 + odds))

    exponent, slope = _exponent(terms, unit, *parameters)
    series = np.maximum(_exp_of_series(exponent), _TINY)
    moment = np.array([_product_term(slope[: n + 1], series[: n + 1]) for n in range(terms)])
    logs = exponent[0] + np.log(series) - np.arange(terms)[:, None, None] * np.log(unit)
    return logs, moment / series


def _exponent(
    terms: int, unit: Floats, mean: Floats, first_scale: Floats, persistence: Floats
) -> tuple[Floats, Floats]:
    """The series of alpha + beta before the first year, and of its derivative in x."""
    scales = [first_scale]
    for _ in unit[1:]:
        learned = scales[-1] / (1 + mean * scales[-1])
        scales.append(persistence**2 * learned + (1 - persistence**2) * first_scale)
    alpha, beta, alpha_slope, beta_slope = np.zeros((4, terms, *unit.shape))
    beta_slope[0] = 1
    powers = np.arange(terms, dtype=float)[:, None, None]
    for year in reversed(
        range(len(unit))
    ):  # it is in the history of this row and of those after it
        scale, rows = scales[year], np.s_[:, year:]
        odds = mean * scale
        kept = persistence / (1 + odds)
        alpha[rows] += (1 - persistence) * beta[rows]
        alpha_slope[rows] += (1 - persistence) * beta_slope[rows]
        beta[rows] *= kept
        w = np.zeros(beta[rows].shape)
        w[1:] = _exp_of_series(scale * beta[rows][:-1]) * np.exp(scale * beta[0, year:])
        w *= unit[year:] * odds / (1 + odds)
        beta_slope[rows] = _over_one_less(kept * beta_slope[rows], w)
        beta[1:, year:] += _over_one_less(powers * w, w)[1:] / (powers[1:] * scale)
        beta[0, year:] -= np.log1p(odds) / scale
    return alpha + beta, alpha_slope + beta_slope


def _with_open_class(logs: Floats, factors: Floats, claims: int) -> Floats:
    """The same two, with the totals from `claims` up joined into one."""
    head = np.exp(logs[:claims])
    tail, moment = 1 - head.sum(axis=0), 1 - (head * factors[:claims]).sum(axis=0)
    is_rare, tail = tail < _LEAST_COMPLEMENT, np.maximum(tail, _LEAST_COMPLEMENT)
    summed = (scipy.special.softmax(logs[claims:], axis=0) * factors[claims:]).sum(axis=0)
    logs[claims] = np.where(is_rare, scipy.special.logsumexp(logs[claims:], axis=0), np.log(tail))
    factors[claims] = np.where(is_rare, summed, moment / tail)
    return np.array([logs[: claims + 1], factors[: claims + 1]])


def _exp_of_series(series: Floats) -> Floats:
    """The terms of exp(series less its constant)."""
    found, slope = np.ones(series.shape), series * np.arange(len(series))[:, None, None]
    for n in range(1, len(series)):
        found[n] = _product_term(slope[1 : n + 1], found[:n]) / n
    return found


def _over_one_less(series: Floats, w: Floats) -> Floats:
    """The terms of series / (1 - w), where w has no constant."""
    found = series.copy()
    for n in range(1, len(series)):
        found[n] += _product_term(w[1 : n + 1], found[:n])
    return found


def _product_term(one: Floats, other: Floats) -> Floats:
    """The sum of the terms of one series, each times the other's in reverse order."""
    return np.asarray(np.einsum("nyc,nyc->yc", one, other[::-1]))
