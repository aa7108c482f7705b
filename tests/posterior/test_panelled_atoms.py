"""Pricing from panels of the atoms, against weighing every atom."""

from functools import cache

import numpy as np
import pytest

import ratemix as rm
from ratemix._posterior import panelled_atoms
from ratemix._posterior.atoms import Atoms
from ratemix._posterior.history import single_risks
from ratemix._posterior.panelled_atoms import PanelledAtoms

pytestmark = pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")

CASES = {
    "small counts": ("mixture", 0.3, 0.8),
    "large counts": ("mixture", 200, 0.3),
    "process": ("dirichlet", 3, 0.6),
    "a vague prior": ("paper", 3, 0.6),
}


@cache
def draws_and_histories(case):
    """The last histories are far from every class, so that no panel can serve them."""
    model, mean, sd = CASES[case]
    rng = np.random.default_rng(0)
    exposure = rng.lognormal(0, 1, 300)
    counts = rng.poisson(mean * rng.lognormal(0, sd, 300) * exposure)
    draws = rm.fit(counts, exposure, model=model, warmup=512, thin=1, rng=1)._state.draws
    return draws, single_risks(np.r_[counts, 0, 0, 1e6], np.r_[exposure, 0, 1e6, 1])


@pytest.mark.parametrize("case", CASES)
def test_moments_intervals_and_claims_are_those_of_the_atoms(case):
    draws, histories = draws_and_histories(case)
    exact, panelled = Atoms(draws), PanelledAtoms(draws, Atoms(draws))
    mean, sd = exact.moments(histories)
    np.testing.assert_allclose(panelled.moments(histories), [mean, sd], rtol=1e-6)
    ends = panelled.intervals(histories, 0.9) - exact.intervals(histories, 0.9)
    assert np.all(np.abs(ends) <= 2e-3 * sd)
    for future in (1.0, 1e4):
        laws = [each.condensed_laws(histories, future, 1.0) for each in (panelled, exact)]
        for ours, theirs, claims in zip(*laws, np.ceil(mean * future) + 1, strict=True):
            assert ours.at_least(claims, future) == pytest.approx(
                theirs.at_least(claims, future), abs=1e-5
            )
    assert len(panelled._known_moments) > 200, "the panels were hardly used"
    assert (1e6, 1) not in panelled._known_moments


def test_the_error_that_it_finds_covers_the_real_one(monkeypatch):
    monkeypatch.setattr(panelled_atoms, "_WIDEST_PANEL", 0.5)
    monkeypatch.setattr(panelled_atoms, "_MOST_ATOMS", 10**6)
    draws, histories = draws_and_histories("small counts")
    few = histories.take(np.arange(300))
    weigher = PanelledAtoms(draws, Atoms(draws))._level(0).weigher
    error, mean = weigher.weigh(few.counts, few.exposure * draws.unit, 0.0, False)[0][:, :2].T
    missed = np.abs(mean * draws.unit / Atoms(draws).moments(few)[0] - 1)
    assert missed.max() > 100 * panelled_atoms.TOLERANCE
    assert np.all(missed < 30 * error)
