import numpy as np
import pytest
from scipy import stats

from ratemix._diagnostics.ranks import measure, normal_scores
from tests.diagnostics.synthetic import as_k, autoregression

SHAPES = {
    "normal": lambda x: x,
    "heavy tail": lambda x: np.exp(4 * x),
    "whole numbers": as_k,
    "one chain apart": lambda x: x + np.array([[0.3], [0], [0], [0]]),
    "one chain wider": lambda x: x * np.array([[2], [1], [1], [1]]),
}


@pytest.mark.parametrize("draws", [2500, 1001])
@pytest.mark.parametrize("shape", SHAPES)
def test_r_hat_is_that_of_arviz(shape, draws):
    arviz = pytest.importorskip("arviz")
    values = SHAPES[shape](autoregression(np.random.default_rng(1), 5, draws=draws))
    assert measure(values).r_hat == pytest.approx(float(arviz.rhat(values)), rel=1e-10)


@pytest.mark.parametrize("shape", ["normal", "heavy tail", "whole numbers"])
def test_sizes_and_errors_are_those_of_arviz(shape):
    arviz = pytest.importorskip("arviz")
    values = SHAPES[shape](autoregression(np.random.default_rng(2), 10, draws=5000))
    found = measure(values)
    # ArviZ lowers each of some 30 correlations by 1 / 2,500, and ends their sum a lag later.
    close = {"rel": 0.02}
    tail = arviz.ess(values, method="tail", prob=(0.05, 0.95))
    assert found.ess_bulk == pytest.approx(float(arviz.ess(values, method="bulk")), **close)
    assert found.ess_tail == pytest.approx(float(tail), **close)
    assert found.mcse == pytest.approx(np.ravel(arviz.mcse(values, method="mean"))[0], **close)


def test_the_error_of_the_mean_is_calibrated_and_the_naive_one_is_not():
    rng, runs = np.random.default_rng(3), 200
    found = [measure(autoregression(rng, 8, draws=600)) for _ in range(runs)]
    low, high = stats.chi2.ppf([1e-4, 1 - 1e-4], runs)
    assert low < sum((each.mean / each.mcse) ** 2 for each in found) < high
    assert sum((each.mean / each.sd) ** 2 * 2400 for each in found) > high


def test_counted_ranks_are_sorted_ranks():
    k = as_k(autoregression(np.random.default_rng(4), 3, draws=50))
    expected = stats.norm.ppf((stats.rankdata(k) - 3 / 8) / (k.size + 1 / 4)).reshape(k.shape)
    np.testing.assert_allclose(normal_scores(k), expected)
    np.testing.assert_allclose(normal_scores(k.astype(float)), expected)


def test_huge_values_do_not_overflow():
    values = autoregression(np.random.default_rng(5), 3)
    plain, huge = measure(values), measure(values * 1e300)
    assert (huge.sd / 1e300, huge.ess_bulk) == pytest.approx((plain.sd, plain.ess_bulk))
