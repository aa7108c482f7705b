"""A short run of the calibration that benchmarks/calibration.py runs at length."""

import pytest

import ratemix as rm
from tests.calibration import FEW_CLASSES, PLAIN_CASES, PRIOR_MEAN, TABLE_CASES, p_values

REPLICATES = 150
SIGNIFICANCE = 0.01 / 23  # over all the quantities of the plain cases
TABLE_REPLICATES, TABLE_SIGNIFICANCE = 60, 0.01 / 33


@pytest.mark.parametrize("case", PLAIN_CASES)
def test_the_true_values_rank_uniformly(case):
    assert min(p_values(case, REPLICATES).values()) > SIGNIFICANCE


def test_fitting_under_the_wrong_prior_shows():
    wrong = rm.Mixture(k_weights=[1] * 8, prior_mean=PRIOR_MEAN)
    assert p_values("mixture", REPLICATES, wrong)["k"] < SIGNIFICANCE


@pytest.mark.parametrize("case", TABLE_CASES)
def test_they_do_with_factors_spread_drift_and_ranges(case):
    assert min(p_values(case, TABLE_REPLICATES).values()) > TABLE_SIGNIFICANCE


def test_fitting_as_if_nothing_drifted_shows():
    wrong = rm.Mixture(drift=1.0, **FEW_CLASSES)
    assert p_values("drift", TABLE_REPLICATES, wrong)["log_likelihood"] < TABLE_SIGNIFICANCE
