"""The points, bases and priors of each kind of term."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ratemix as rm
from tests.design.designs import basis_at_rows, fitted


def skewed(rows=2000):
    rng = np.random.default_rng(1)
    return rng.lognormal(0, 1.5, rows), rng.uniform(0.1, 1, rows)


def test_layout_and_centring():
    factors = {"area": ["n", "s", "n"], "age": [20, 30, 60], "period": [1.0, 2.0, 3.0]}
    effects = {"period": rm.Linear()}
    design, _ = fitted(factors, [1, 2, 1], effects, periods=[1, 1, 2], multiplicity=[1, 3, 1])
    assert [term.name for term in design.terms] == ["age", "period", "area", "period (trend)"]
    assert design.factor_names == ("area", "age", "period")
    assert design.coefficient_starts.tolist() == [0, 2, 3, 5, 6]
    assert design.point_starts.tolist() == [0, 3, 5, 7, 9]
    assert design.terms[2].shares.tolist() == [0.25, 0.75]
    effects = design.effects_at_points(np.array([[0, 0, 0, 5, 1, 0.0]] * 2))
    assert_allclose(effects, [[0, 0, 0, 0, 0, 3, -1, 0, 0]] * 2)


def test_levels_are_those_with_a_row():
    area = pd.Categorical(["s", "e", "s"], ["s", "w", "e"])
    effects = {"code": rm.Levels(0.3)}
    design, _ = fitted({"area": area, "code": [9, 2, 9]}, [1, 0, 1], effects)
    area, code = design.terms
    assert (area.points.tolist(), area.shares.tolist()) == (["s", "e"], [1, 0])
    assert np.isnan(area.prior_sd).tolist() == [True, True]
    assert (code.points.tolist(), code.prior_sd.tolist()) == ([2, 9], [0.3, 0.3])


@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_line_by_hand(offset):
    """Weights of 1, 2, 1 on 0, 2, 4 have a mean of 2 and a variance of 2."""
    factors = {"x": offset + np.array([0.0, 2, 4])}
    (term,) = fitted(factors, [1, 2, 1], {"x": rm.Linear(0.1)})[0].terms
    assert term.points.tolist() == [offset, offset + 4]
    assert_allclose(term.shares, [0.5, 0.5])
    assert_allclose(term.basis[:, 0], [-(2**0.5), 2**0.5])
    assert_allclose([term.factor_sd, *term.prior_sd], [2**0.5, 0.1 * 2**0.5])
    assert fitted(factors, effects={"x": rm.Linear()})[0].terms[0].prior_sd.tolist() == [2]


def test_a_bend_by_hand():
    (term,) = fitted({"x": [0, 1, 2]})[0].terms
    assert_allclose(term.basis[:, 1], np.array([1, -2, 1]) / 2**0.5)
    assert_allclose(term.prior_sd, [2, np.nan])
    assert fitted({"x": [0, 1, 1]})[0].terms[0].prior_sd.tolist() == [2]


@pytest.mark.parametrize("outlier", [5.0, 1e12, -1e80])
def test_a_curves_columns_are_orthogonal_over_the_rows(outlier):
    values, exposure = skewed()
    values[0] = outlier
    at_rows = basis_at_rows(*fitted({"x": values}, exposure))
    weights = exposure / exposure.sum()
    products = at_rows.T @ (weights[:, None] * at_rows)
    assert_allclose(weights @ at_rows, 0, atol=1e-9)
    assert_allclose(products - np.diag(np.diag(products)), 0, atol=1e-9)
    assert_allclose([products[0, 0], np.trace(products[1:, 1:])], 1)


def test_a_curves_prior_is_the_penalty_on_its_second_differences():
    values, exposure = skewed()
    (term,) = fitted({"x": values}, exposure)[0].terms
    widths = np.diff(term.points)[:, None]
    changes = np.diff(np.diff(term.basis[:, 1:], axis=0) / widths, axis=0)
    penalty = changes.T @ (changes * widths[1:] * widths[:-1])
    assert_allclose(penalty / penalty[0, 0], np.eye(14), atol=1e-7)


def test_knots_cover_the_mass_and_the_tail():
    values = skewed()[0]
    knots = fitted({"x": values})[0].terms[0].points
    assert (len(knots), knots[0], knots[-1]) == (16, values.min(), values.max())
    assert (knots < np.median(values)).sum() >= 5
    assert (knots > np.quantile(values, 0.95)).sum() >= 3
    mostly_50 = np.r_[np.full(5000, 50), np.arange(51, 151)]
    assert len(fitted({"x": mostly_50})[0].terms[0].points) == 16


def test_a_curve_depends_on_neither_the_order_of_rows_nor_the_unit():
    values, exposure = skewed()
    (term,) = fitted({"x": values}, exposure)[0].terms
    (other,) = fitted({"x": 1e6 * values[::-1] + 1e9}, exposure[::-1])[0].terms
    assert_allclose(other.points, 1e6 * term.points + 1e9)
    assert_allclose(other.basis, term.basis, atol=1e-7)


@pytest.mark.parametrize("effect", [rm.Linear(), rm.Smooth()])
def test_a_constant_has_no_effect(effect):
    design, _ = fitted({"x": [1e30, 1e30, 5]}, [1, 1, 0], {"x": effect})
    assert design.terms[0].basis.shape == (2, 0)
    assert design.effects_at_points(np.empty(0)).tolist() == [0, 0]
    assert design.encode_columns({"x": [-5, 1e90]}).fraction.tolist() == [[0, 0]]


@pytest.mark.parametrize("exposure", [[1, 2, 5], [1, 0, 5]])
def test_a_trend_is_a_random_walk(exposure):
    (term,) = fitted({}, exposure, periods=[2010, 2011, 2014])[0].terms
    changes = np.diff(term.basis, axis=0)
    assert_allclose(changes @ changes.T, np.diag([1, 3]), atol=1e-12)
    assert_allclose(term.shares @ term.basis, 0, atol=1e-12)
    assert_allclose(term.shares @ term.basis.prod(axis=1), 0, atol=1e-12)
    assert fitted({}, periods=[2010, 2010])[0].terms[0].basis.shape == (1, 0)


@pytest.mark.parametrize(
    ("effects", "error", "message"),
    [
        ({"x": rm.Smooth()}, ValueError, r"Smooth\(\) needs numbers, but factor 'x' holds text"),
        ({"y": rm.Levels()}, ValueError, "effects names 'y', but the factors are 'x'"),
        ({"x": rm.Levels}, TypeError, "the effect of 'x' must be"),
        ([rm.Levels()], TypeError, "effects must map"),
    ],
)
def test_effects_that_are_refused(effects, error, message):
    with pytest.raises(error, match=message):
        fitted({"x": ["1", "2"]}, effects=effects)


@pytest.mark.parametrize("sd", [0, -1, np.nan, np.inf, "1", True])
@pytest.mark.parametrize("effect", [rm.Levels, rm.Linear])
def test_an_sd_must_be_positive(effect, sd):
    with pytest.raises((ValueError, TypeError), match="sd must be a number"):
        effect(sd)


def test_limits():
    rows = np.arange(60_000)
    with pytest.raises(
        ValueError, match=r"50,000 levels.*'policy' has 60,000; it looks like an id"
    ):
        fitted({"policy": rows.astype(str)})
    factors = dict.fromkeys("abc", rows % 20_000)
    with pytest.raises(ValueError, match="join its thin levels"):
        fitted(factors, effects=dict.fromkeys("abc", rm.Levels()))
    with pytest.raises(ValueError, match="501 periods"):
        fitted({}, periods=rows[:501])
