"""A short run of the calibration that benchmarks/calibration.py runs at length."""

import pytest

import ratemix as rm
from tests.calibration import CASES, PRIOR_MEAN, p_values

REPLICATES = 150
SIGNIFICANCE = 0.01 / 23  # over all the quantities of all the cases


@pytest.mark.parametrize("case", CASES)
def test_the_true_values_rank_uniformly(case):
    assert min(p_values(case, REPLICATES).values()) > SIGNIFICANCE


def test_fitting_under_the_wrong_prior_shows():
    wrong = rm.Mixture(k_weights=[1] * 8, prior_mean=PRIOR_MEAN)
    assert p_values("mixture", REPLICATES, wrong)["k"] < SIGNIFICANCE
