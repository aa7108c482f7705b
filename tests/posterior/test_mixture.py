"""What is computed from a mixture's draws, against the plain formulas."""

import dataclasses
import pickle

import numpy as np
import pytest
import scipy

import ratemix as rm
from ratemix._numerics import interpolation
from ratemix._posterior.classes import ALLOCATION_TOLERANCE
from ratemix._posterior.history import History, single_risks
from ratemix._posterior.mixture_posterior import MixturePosterior
from ratemix._sampling.draws import Column, Draws, Trace
from tests.rating.cases import MODELS, fitted, log_terms, quiet_fit
from tests.real_data import data_file


def test_log_likelihoods_are_in_the_order_of_the_draws():
    fit = fitted("mixture")
    logs, _ = log_terms(fit, 3, 1.7)
    expected = np.logaddexp.reduceat(logs, fit._run.draws.first_atom)
    np.testing.assert_allclose(
        fit._posterior.log_likelihoods(History(3, 1.7)), expected, rtol=1e-12
    )
    total = fit._engine.log_likelihoods(np.arange(40)).sum(axis=1).reshape(fit.k.shape)
    np.testing.assert_allclose(total, fit._monitored().log_likelihood, rtol=1e-9)


def test_atoms_are_walked_by_size_and_in_any_order():
    draws, traces = fitted("mixture")._run.draws, []
    for trace in draws.traces:
        # Each draw is reversed, and its first atom is listed twice at half the weight.
        each = np.split(trace.atoms, np.cumsum(trace.summaries[:-1, Column.SIZE]).astype(int))
        halved = [np.vstack([a[:1] * [0.5, 1], a[:0:-1], a[:1] * [0.5, 1]]) for a in each]
        summaries = trace.summaries.copy()
        summaries[:, Column.SIZE] += 1
        traces.append(trace._replace(summaries=summaries, atoms=np.concatenate(halved)))
    plain = MixturePosterior(draws)
    padded = MixturePosterior(dataclasses.replace(draws, traces=tuple(traces)))
    histories = single_risks(np.array([0.0, 4.0]), np.array([1.0, 2.0]))
    for value in (
        lambda p: p.fitted_moments(histories),
        lambda p: p.log_likelihoods(History(4, 2)),
        lambda p: p.moments_by_draw(History(4, 2)),
        lambda p: p.mixing(7).cdf(histories.exposure),
        lambda p: p.fitted_law(History(4, 2)).quantile(0.3),
    ):
        np.testing.assert_allclose(value(padded), value(plain), rtol=1e-9, atol=1e-15)


@pytest.mark.parametrize("name", MODELS)
def test_mixing_cdf_integrates_to_the_collective(name):
    fit, rates = fitted(name), np.r_[0, np.geomspace(1e-4, 1e3, 1500)]
    cdf = fit._engine.mixing_cdf(rates)
    assert cdf.shape == (1000, len(rates))
    means = scipy.integrate.trapezoid(1 - cdf, rates, axis=1)
    # A step is misplaced by half a cell of the grid at most.
    np.testing.assert_allclose(means, fit._monitored().mixing_mean.ravel(), rtol=0.006)


@pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
def test_interpolated_allocation_holds_its_accuracy(monkeypatch):
    fit = fitted("mixture", 1500)
    found = fit.allocation()
    monkeypatch.setattr(interpolation, "EXACT_ROWS", 10**9)
    assert 0 < np.abs(found - fit.allocation()).max() <= ALLOCATION_TOLERANCE


def test_a_fit_that_has_priced_can_be_pickled():
    fit = fitted("blend")
    rates = fit.premiums()["rate"]
    assert np.array_equal(pickle.loads(pickle.dumps(fit)).premiums()["rate"], rates)


def test_london_deaths_maximum_likelihood():
    data = rm.read(data_file("london_deaths.csv"))
    atoms = np.array([[1 - 0.6401146, np.log(1.2560951)], [0.6401146, np.log(2.6634044)]])
    none = np.empty((1, 0))
    best = MixturePosterior(
        Draws((Trace(np.full((1, len(Column)), 2.0), atoms, none, none),), 1.0, 0.0)
    )
    rows = zip(data.counts.tolist(), data.multiplicity, strict=True)
    maximum = sum(risks * best.log_likelihoods(History(count, 1.0)).item() for count, risks in rows)
    assert maximum == pytest.approx(-1989.946, abs=5e-4)
    drawn = quiet_fit(data, model=rm.Mixture(k=2), draws=2500)._monitored().log_likelihood
    assert maximum - 0.1 < drawn.max() <= maximum
