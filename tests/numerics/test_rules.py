"""The numerical methods, against functions that are known in closed form."""

import numpy as np
import pytest
import scipy

from ratemix._numerics import poisson
from ratemix._numerics.interpolation import interpolated
from ratemix._numerics.quadrature import gauss_rules


def test_a_gauss_rule_keeps_six_moments_of_each_panel():
    rng = np.random.default_rng(0)
    points, masses = np.sort(rng.uniform(1, 3, 50)), rng.uniform(1, 2, 50)
    nodes, weights = gauss_rules(points, masses, np.array([20, 30]))
    for power in range(6):
        expected = np.add.reduceat(masses * points**power, [0, 20])
        np.testing.assert_allclose((weights * nodes**power).sum(axis=1), expected, rtol=1e-12)


def test_the_poisson_terms_add_up_to_scipys():
    count, rate = np.arange(30.0), np.geomspace(0.01, 50, 30)
    expected = scipy.stats.poisson(2.5 * rate)
    parts = poisson.rate_terms(count, 2.5, rate, np.log(rate)) + poisson.scale_terms(count, 2.5)
    np.testing.assert_allclose(parts, expected.logpmf(count))
    np.testing.assert_allclose(poisson.log_pmf(count, 2.5 * rate), expected.logpmf(count))
    np.testing.assert_allclose(poisson.at_least(count + 1, 2.5 * rate), expected.sf(count))
    assert poisson.log_pmf(np.array([0.0, 1.0]), np.zeros(2)).tolist() == [0, -np.inf]


@pytest.mark.parametrize("is_smooth", [True, False])
@pytest.mark.parametrize("jump", [0, 1])
def test_interpolation_meets_its_tolerance_from_few_values(jump, is_smooth):
    rng, computed = np.random.default_rng(0), []
    whole, real = (
        np.repeat([0.0, 1.0, 2.0], 50_000),
        np.sort(rng.lognormal(0, 1, (3, 50_000))).ravel(),
    )

    def compute(whole, real):
        computed.append(len(real))
        return np.array([(whole + 1) / (real + 1) + jump * (real > 1.3)])

    found = interpolated(
        compute, [whole], [real], lambda values: np.full_like(values, 1e-5), is_smooth=is_smooth
    )
    assert sum(computed) < len(real) / 20
    np.testing.assert_allclose(found, compute(whole, real), rtol=0, atol=1e-5)
