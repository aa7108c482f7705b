"""The tables of coefficients and relativities, against cases worked by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ratemix as rm
from ratemix._design.design import Design
from ratemix._design.tariff_tables import coefficient_table, tariff_table
from ratemix._design.tariff_totals import tariff_totals
from tests.design.designs import fitted

# The factor x has a mean of 20 and an sd of 10, so its slopes are 0.01 and 0.03.
# The levels' shares are a half each, so the effects of "s" are 1 and 2.
DRAWS = np.array([[0.1, 0, 2], [0.3, 1, 5]])


@pytest.fixture
def book():
    factors, effects = {"area": ["s", "n"], "x": [10, 30]}, {"x": rm.Linear()}
    return fitted(factors, [1, 3], effects, counts=[2, 1], multiplicity=[3, 1])


def test_coefficients(book):
    table = coefficient_table(book[0], DRAWS, 0.5)
    assert list(table) == ["factor", "term", "mean", "sd", "low", "high"]
    assert table["factor"].tolist() == ["area", "area", "x"]
    assert table["term"].tolist() == ["n", "s", ""]
    assert_allclose(table["mean"], [-1.5, 1.5, 0.02])
    assert_allclose(table["sd"], [0.5, 0.5, 0.01])
    assert_allclose([table["low"], table["high"]], [[-1.75, 1.25, 0.015], [-1.25, 1.75, 0.025]])


def test_tariff(book):
    table = tariff_table(book[0], DRAWS, tariff_totals(*book), 0.5)
    assert list(table) == ["factor", "value", "exposure", "count", "relativity", "low", "high"]
    assert table["value"].tolist() == ["n", "s", "10", "30"]
    assert (table["exposure"].tolist(), table["count"].tolist()) == ([3] * 4, [1, 6, 6, 1])
    effects = np.array([[-1, 1, -0.1, 0.1], [-2, 2, -0.3, 0.3]])
    assert_allclose(table["relativity"], np.exp(effects).mean(axis=0))
    assert_allclose(table["low"], np.exp([-1.75, 1.25, -0.25, 0.15]))


def test_a_curve_shows_its_slope_and_then_its_knots():
    design, _ = fitted({"x": [0, 0.5, 1], "same": [7, 7, 7]}, periods=[1, 1, 1])
    table = coefficient_table(design, np.array([[6**-0.5, 2**0.5]]), 0.9)
    assert table["term"].tolist() == ["", "0", "0.5", "1", "", "7", "1"]
    assert_allclose(table["mean"], [1, 0.5, -2, 1.5, 0, 0, 0], atol=1e-12)


@pytest.mark.parametrize("unit", [1, 1e-7, 1e20])
def test_numbers_are_shown_at_round_values_with_their_nearest_rows(unit):
    ages = np.arange(18, 92) + 0.3
    design, histories = fitted({"age": ages * unit}, counts=np.arange(len(ages)))
    draws = np.zeros((2, design.coefficient_count))
    table = tariff_table(design, draws, tariff_totals(design, histories), 0.9)
    shown = table["value"].astype(float) / unit
    assert len(shown) == 10
    assert_allclose(shown, 5 * np.round(shown / 5))
    nearest = np.abs(ages[:, None] - shown).argmin(axis=1)
    assert table["exposure"].tolist() == np.bincount(nearest).tolist()
    assert table["count"].tolist() == np.bincount(nearest, histories.counts).tolist()


def test_many_levels_are_centred_across_blocks():
    design, _ = fitted({"code": np.arange(3000)}, effects={"code": rm.Levels()})
    draws = np.random.default_rng(1).normal(size=(200, 3000))
    table = coefficient_table(design, draws, 0.9)
    assert_allclose(table["high"], np.quantile(design.effects_at_points(draws), 0.95, axis=0))


def test_no_terms_give_empty_tables():
    draws = np.empty((5, 0))
    assert len(coefficient_table(Design(()), draws, 0.9)["mean"]) == 0
    assert len(tariff_table(Design(()), draws, (), 0.9)["relativity"]) == 0
