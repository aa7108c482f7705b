"""Weighted rows, and quadrature over their exposures."""

import numpy as np
import pytest

import ratemix as rm
from ratemix._data.compression import compress
from ratemix._data.histories import distinct_histories
from ratemix._numerics.quadrature import NODES
from ratemix._sampling import approximation
from tests.monte_carlo import MAX_ERRORS, label_free_quantities, mean_and_error


def book(risks, typical_exposure=1.0, rates=(0.2, 1.0)):
    generator = np.random.default_rng(0)
    exposure = typical_exposure * generator.lognormal(0, 0.7, risks)
    return generator.poisson(generator.choice(rates, risks) * exposure), exposure


def assert_same_posterior(one, other):
    ours, theirs = (label_free_quantities(fit._run.draws) for fit in (one, other))
    for name in ("k = 2", "k = 3", "mean rate", "mean squared rate", "sum of squared weights"):
        (a, a_error), (b, b_error) = mean_and_error(ours[name]), mean_and_error(theirs[name])
        assert abs(a - b) < MAX_ERRORS * np.hypot(a_error, b_error), name


@pytest.mark.parametrize("largest", [5, 10**9])
def test_distinct_rows_lose_nothing(largest):
    generator = np.random.default_rng(0)
    counts = generator.choice([0, 1, largest], 200)
    exposure, multiplicity = generator.choice([0.5, 1.0, 3.0], 200), generator.integers(4, size=200)
    rows, row = distinct_histories(counts, exposure, multiplicity)
    assert list(zip(rows.counts, rows.exposure, strict=True)) == sorted(
        set(zip(counts, exposure, strict=True))
    )
    np.testing.assert_array_equal(rows.counts[row], counts)
    np.testing.assert_array_equal(rows.exposure[row], exposure)
    np.testing.assert_array_equal(rows.multiplicity, np.bincount(row, multiplicity))


def test_a_frequency_table_has_the_draws_of_its_expanded_rows():
    claims, policies = [0, 1, 2, 3, 7], [400, 90, 22, 5, 1]
    table = rm.fit(claims, multiplicity=policies, rng=1)
    expanded = rm.fit(np.repeat(claims, policies), rng=1)
    np.testing.assert_array_equal(table.k, expanded.k)


def test_weighted_rows_have_the_posterior_of_single_rows():
    claims, policies = [0, 1, 2, 3, 7], [60, 25, 12, 2, 1]
    apart = 1 + 1e-12 * np.arange(100)
    single = rm.fit(np.repeat(claims, policies), apart, quadrature=False, draws=10_000, rng=1)
    assert_same_posterior(rm.fit(claims, multiplicity=policies, draws=10_000, rng=2), single)


@pytest.mark.parametrize("level", [0, 3])
def test_the_nodes_keep_each_counts_moments_of_exposure(level):
    rows, _ = distinct_histories(*book(20_000))
    nodes = compress(rows, level)
    assert len(nodes.counts) < 1000
    assert nodes.multiplicity.min() > 0
    for power in range(2 * NODES):
        kept, full = (
            np.bincount(each.counts.astype(int), each.multiplicity * each.exposure**power)
            for each in (nodes, rows)
        )
        np.testing.assert_allclose(kept, full, rtol=1e-10)


def test_exposures_that_differ_only_by_rounding_give_sound_nodes():
    exposure = np.r_[0.3 + np.arange(5) * np.spacing(0.3), 3 + np.arange(4) * np.spacing(3.0), 3.5]
    nodes = compress(distinct_histories(np.zeros(10, int), exposure)[0], 0)
    assert nodes.multiplicity.sum() == pytest.approx(10)
    assert nodes.multiplicity @ nodes.exposure**3 == pytest.approx(np.sum(exposure**3))


def test_quadrature_has_the_posterior_of_the_full_rows_and_can_be_turned_off():
    data = book(1200)
    compressed, full = rm.fit(*data, rng=1), rm.fit(*data, quadrature=False, rng=2)
    assert full._run.quadrature is None
    assert compressed._run.quadrature.rows < 400
    assert 0 < compressed.diagnostics().quadrature_error < 0.02
    assert_same_posterior(compressed, full)
    ours, theirs = (mean_and_error(fit._run.draws.log_likelihood) for fit in (compressed, full))
    assert abs(ours[0] - theirs[0]) < MAX_ERRORS * np.hypot(ours[1], theirs[1])


def test_a_dirichlet_process_counts_as_many_clusters_with_quadrature():
    options = {"model": rm.DirichletProcess(0.7), "draws": 1500, "thin": 2, "warmup": 512}
    fits = [rm.fit(*book(600), quadrature=each, rng=1, **options) for each in (True, False)]
    assert fits[0]._run.quadrature.rows < 300
    (ours, our_error), (theirs, their_error) = (mean_and_error(fit.k) for fit in fits)
    assert abs(ours - theirs) < MAX_ERRORS * np.hypot(our_error, their_error)


def test_quadrature_is_refined_until_it_is_accurate_or_else_given_up(monkeypatch):
    data, short = book(5000, 5, (0.1, 1.0, 4.0)), {"draws": 150, "thin": 2, "warmup": 128, "rng": 1}
    levels = []
    for tolerance in (1e3, 1e-3, 1e-15):
        monkeypatch.setattr(approximation, "QUADRATURE_TOLERANCES", (tolerance, tolerance))
        with pytest.warns(rm.ConvergenceWarning):
            quadrature = rm.fit(*data, chains=1, **short)._run.quadrature
        levels.append(quadrature and quadrature.level)
    assert levels[0] == 0 < levels[1]
    assert levels[2] is None


@pytest.mark.parametrize("share_of_ties", [0, 0.7, 1])
def test_sorting_in_pieces_gives_the_same_rows(monkeypatch, share_of_ties):
    rng = np.random.default_rng(1)
    exposure = np.where(rng.random(20_000) < share_of_ties, 1, rng.lognormal(0, 1, 20_000))
    counts = rng.poisson(exposure)
    at_once = distinct_histories(counts, exposure)
    monkeypatch.setattr("ratemix._data.histories._ROWS_PER_SORT", 50)
    rows, row_of_entry = distinct_histories(counts, exposure)
    np.testing.assert_equal([vars(rows), row_of_entry], [vars(at_once.rows), at_once.row_of_entry])
