import numpy as np
import pytest
from scipy.optimize import nnls

from ratemix._numerics.sparse_sums import closer_sums


@pytest.mark.parametrize("seed", range(5))
def test_the_sums_get_closer_and_end_at_scipys(seed):
    rng = np.random.default_rng(seed)
    vectors = rng.normal(size=(30, 40)) + 2 * rng.normal(size=40)
    target = rng.normal(size=40) + vectors[:12].sum(axis=0)
    sums = list(closer_sums(vectors, target))
    assert all(each.weights.min() > 0 for each in sums)
    assert np.all(np.diff([each.squared_error for each in sums]) < 0)
    weights, distance = nnls(vectors.T, target)
    np.testing.assert_allclose(
        np.bincount(sums[-1].chosen, sums[-1].weights, 30), weights, atol=1e-8
    )
    assert sums[-1].squared_error == pytest.approx(distance**2)


def test_equal_and_empty_vectors_do_no_harm():
    *_, last = closer_sums(np.array([[1.0, 0], [1, 0], [0, 0], [0, 2]]), np.array([3.0, 4]))
    assert last.squared_error < 1e-20
    assert list(closer_sums(np.zeros((3, 2)), np.ones(2))) == []
