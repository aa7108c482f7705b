"""The two moves of a tariff, against slow versions that are given the same random bits.

The planted fault raises a Jacobian, or the product of the rates, to a wrong power.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, stats

from ratemix._core.coefficients import MOST_STEPS, WHOLE_ANGLE
from ratemix._core.probe import variates
from tests.core.settings import SETTINGS
from tests.core.slow_ratios import log_jacobian

TRIES, STEP = 40, 0.6


def draw(stream, name):
    return variates(stream, name, 1)[0]


def stand_in(setting):
    """Its curvature and its pull, in the coefficients and then the log mean rate."""
    quadratic = setting.target.quadratic
    matrix, place = np.diag(quadratic.diagonal), np.argsort(quadratic.order)
    matrix[: len(quadratic.curvature), : len(quadratic.curvature)] = quadratic.curvature
    return matrix[place][:, place], quadratic.pull[place]


def prior_sds(design, log_sds):
    own = zip(design.terms, np.exp(log_sds), strict=True)
    return np.concatenate([np.nan_to_num(term.prior_sd, nan=sd) for term, sd in own])


def coordinates(setting, at):
    return np.r_[at.tariff[0, len(setting.design.terms) :], np.log(at.weights[0] @ at.rates[0])]


def moved(setting, old, points):
    """The parameters at each row of coordinates."""
    at, shift = old[np.zeros(len(points), int)], points[:, -1] - coordinates(setting, old)[-1]
    return replace(
        at,
        tariff=np.c_[at.tariff[:, : len(setting.design.terms)], points[:, :-1]],
        rates=at.rates * np.exp(shift)[:, None],
        log_mean=at.log_mean + shift * (setting.model.prior_rate is None),
    )


def coefficients(setting, old, stream, power):
    model, order = setting.model, setting.target.quadratic.order
    sds = prior_sds(setting.design, old.tariff[0, : len(setting.design.terms)])

    def log_density(points):
        at, shape = moved(setting, old, points), model.prior_shape
        rates, scale = at.rates[:, : old.k[0]], np.exp(at.log_mean)[:, None] / shape
        prior = (stats.gamma.logpdf(rates, shape, scale=scale) + power * np.log(rates)).sum(axis=1)
        prior -= 0.5 * (at.log_mean - np.log(model.prior_mean or 1)) ** 2
        return setting.log_likelihood(at) + prior - 0.5 * ((points[:, :-1] / sds) ** 2).sum(axis=1)

    curvature, pull = stand_in(setting)
    precision = curvature + np.diag(np.r_[sds**-2, 1])
    centre, root = linalg.solve(precision, pull), np.empty(precision.shape)
    root[order] = linalg.inv(linalg.cholesky(precision[order][:, order]))
    start, nudges = coordinates(setting, old), 1e-5 * root.T
    state = linalg.solve(root, start - centre) + 1j * variates(stream, "normal", len(start))
    angle = STEP * (0.7 + 0.6 * draw(stream, "uniform"))
    margin = draw(stream, "exponential") + state.imag @ state.imag / 2 - log_density(start[None])[0]
    for _ in range(int(min(np.ceil(0.7 * WHOLE_ANGLE / STEP), MOST_STEPS))):
        state *= np.exp(-0.5j * angle)
        heights = log_density(centre + root @ state.real + np.r_[nudges, -nudges])
        state += 1j * angle * (np.subtract(*np.split(heights, 2)) / 2e-5 + state.real)
        state *= np.exp(-0.5j * angle)
    end = (centre + root @ state.real)[None]
    margin += log_density(end)[0] - state.imag @ state.imag / 2
    return moved(setting, old, end) if margin > 0 else old


def effect_sds(setting, old, stream, power):
    design, (curvature, pull) = setting.design, stand_in(setting)
    terms, start = len(design.terms), coordinates(setting, old)
    learned = {
        t: design.coefficient_starts[t] + np.flatnonzero(np.isnan(term.prior_sd))
        for t, term in enumerate(design.terms)
        if np.isnan(term.prior_sd).any()
    }

    def log_prior(t, log_sd, values):
        normals = -0.5 * (values[learned[t]] / np.exp(log_sd)) ** 2 - log_sd
        return normals.sum() - np.exp(log_sd) / 0.5 + log_sd

    def quadratic(values):
        return pull @ values - values @ curvature @ values / 2

    def carried(own, values, log_sd, proposed):
        """Each coefficient keeps its normal score under the stand-in."""
        others = pull[own] - np.delete(curvature[own], own, axis=1) @ np.delete(values, own)
        before, after = (np.diag(curvature)[own] + np.exp(-2 * s) for s in (log_sd, proposed))
        return lambda each: others / after + (each - others / before) * np.sqrt(before / after)

    def step_given(values, log_sds):
        for t in np.repeat(list(learned), 4):
            proposed = log_sds[t] + 1.7 / len(learned[t]) ** 0.5 * draw(stream, "normal")
            gain = log_prior(t, proposed, values) - log_prior(t, log_sds[t], values)
            if gain + draw(stream, "exponential") > 0:
                log_sds[t] = proposed
        return log_sds

    stepped = step_given(start, old.tariff[0, :terms].copy())
    log_sds, values = stepped.copy(), start
    for t in sorted(learned, reverse=bool(draw(stream, "uniform") >= 0.5)):
        for own in [learned[t]] * 4:
            reach = 1.7 / len(own) ** 0.5 * (4 if draw(stream, "uniform") >= 0.5 else 1)
            proposed, new = log_sds[t] + STEP * reach * draw(stream, "normal"), values.copy()
            carry = carried(own, values, log_sds[t], proposed)
            new[own] = carry(values[own])
            gain = quadratic(new) - quadratic(values) + power * log_jacobian(carry, values[own])
            gain += log_prior(t, proposed, new) - log_prior(t, log_sds[t], values)
            if gain + draw(stream, "exponential") > 0:
                log_sds[t], values = proposed, new
    if values is not start:
        gain = np.diff(setting.log_likelihood(moved(setting, old, np.array([start, values]))))[0]
        if gain - quadratic(values) + quadratic(start) + draw(stream, "exponential") <= 0:
            log_sds, values = stepped, start
    step_given(values, log_sds)
    return replace(old, tariff=np.r_[log_sds, values[:-1]][None])


def agreements(slow, name, power):
    setting, stream = SETTINGS[name](), np.random.SFC64(0)
    starts = setting.prior_draws(TRIES, np.random.default_rng(0))
    chain = setting.chain(stream, slow.__name__, 1, STEP)
    for old in (starts[[i]] for i in range(TRIES)):
        bits = stream.state
        expected = slow(setting, old, stream, power)
        stream.state = bits
        found = setting.after_iterations(chain, old)
        ends = (
            np.r_[at.tariff[0], at.log_mean, at.rates[0, : old.k[0]]] for at in (found, expected)
        )
        yield np.allclose(*ends, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("slow", [coefficients, effect_sds])
@pytest.mark.parametrize(
    "name", ["tariff, fixed prior", "tariff, diagonal", "tariff, drift, trend"]
)
def test_the_core_goes_where_the_slow_move_does(slow, name):
    assert all(agreements(slow, name, 1))
    assert not all(agreements(slow, name, 0.9))
