from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from ratemix._diagnostics import visits
from tests.diagnostics.synthetic import as_k, autoregression


def test_rare_values_are_pooled_with_their_neighbours():
    counts = np.array([[0, 1, 20, 9, 3, 4, 1], [0, 3, 18, 7, 5, 2, 3]])
    assert visits.pooled(counts).tolist() == [[21, 9, 8], [21, 7, 10]]


def test_chi_square_is_that_of_scipy():
    counts = visits.visits(as_k(autoregression(np.random.default_rng(1), 1, draws=300)))
    expected = stats.chi2_contingency(visits.pooled(counts), correction=False)
    assert expected.expected_freq.min() >= 5
    assert visits.chi_square(counts) == pytest.approx(expected.pvalue)


def test_kolmogorov_smirnov_takes_the_worst_of_six_pairs():
    k = as_k(autoregression(np.random.default_rng(2), 4, draws=200))
    distance = max(stats.ks_2samp(*pair, method="asymp").statistic for pair in combinations(k, 2))
    expected = 1 - stats.kstwobign.cdf(distance * np.sqrt(100)) ** 6
    assert visits.kolmogorov_smirnov(visits.visits(k)) == pytest.approx(expected)


@pytest.mark.parametrize("test", [visits.chi_square, visits.kolmogorov_smirnov])
def test_thinning_holds_false_alarms_to_the_level(test):
    rng, runs = np.random.default_rng(3), 200
    chains = [as_k(autoregression(rng, 20)) for _ in range(runs)]
    allowed = stats.binom.ppf(1 - 1e-4, runs, 0.05)
    assert sum(visits.p_values(k)[test.__name__] < 0.05 for k in chains) <= allowed
    assert sum(test(visits.visits(k)) < 0.05 for k in chains) > allowed  # unthinned


@pytest.mark.parametrize("chains", [1, 4])
def test_a_stretch_that_differs_is_caught(chains):
    rng = np.random.default_rng(4)
    k = as_k(autoregression(rng, 3, chains, 10_000 // chains))
    k[0, : 5000 // chains] += rng.integers(2, size=5000 // chains)
    assert max(visits.p_values(k).values()) < 0.01


def test_the_curves_end_at_the_whole_run():
    k = as_k(autoregression(np.random.default_rng(5), 5, draws=777))
    ends = [curve[-1] for curve in visits.curves(k)]
    assert ends == [777, *visits.p_values(k).values()]
