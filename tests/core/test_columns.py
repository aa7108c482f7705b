"""Every kind of column and its gradient, on every kernel, against plain NumPy and 60 digits."""

import math
from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np
import pytest

import ratemix as rm
from ratemix._core.evaluator import Evaluator
from ratemix._core.vector import usable_kernels
from ratemix._sampling.position import one_class
from tests.core.plain_model import Parameters
from tests.core.settings import Setting

PRIOR = {"k": 3, "prior_shape": 4.0, "prior_rate": 4.0}
MODELS = {
    "points": rm.Mixture(**PRIOR),
    "spread": rm.Mixture(spread=True, **PRIOR),
    "drift": rm.Mixture(drift=True, **PRIOR),
}
LAYOUTS = ["weighted", "ranges", "balanced", "ragged"]

every_kernel = pytest.mark.parametrize("kernel", usable_kernels())


def random_table(layout, typical_count, rows=63):
    generator = np.random.default_rng(0)
    exposure = typical_count * generator.lognormal(0, 0.5, rows)
    counts = generator.poisson(exposure * generator.gamma(2, 0.5, rows))
    factors = {
        "region": generator.choice(list("abcd"), rows),
        "age": generator.choice([18.0, 25, 31, 47, 80], rows),
        "power": generator.normal(size=rows),
    }
    table = {"counts": counts, "exposure": exposure, "factors": factors}
    if layout == "balanced":
        return table | {"ids": np.arange(rows) // 3, "periods": np.arange(rows) % 3}
    if layout == "ragged":  # with gaps, several rows in a period, and rows in no order
        ids = generator.permutation(np.r_[np.arange(13), generator.integers(13, size=rows - 13)])
        return table | {"ids": ids, "periods": generator.choice([0, 1, 2, 4, 7], rows)}
    table |= {"multiplicity": generator.choice([1, 1, 7], rows), "periods": np.arange(rows) % 2}
    if layout == "ranges":
        forms = ("{0}", "{0}+", "{0}-{1}")
        written = [forms[i % 3].format(count, count + 4) for i, count in enumerate(counts)]
        table |= {"counts": written, "open_class": "range"}
    return table


def cases():
    for kind in MODELS:
        for layout in LAYOUTS:
            if (kind, layout) != ("drift", "ranges"):
                for typical_count in (1, 8) if layout == "ranges" else (1, 8, 2000):
                    yield kind, layout, typical_count


def setting_and_draws(kind, layout, typical_count, kernel, *, has_tariff=True):
    table, effects = random_table(layout, typical_count), {"power": rm.Linear(sd=0.2)}
    if not has_tariff:
        del table["factors"], effects["power"]
    trend = has_tariff and layout != "ranges"
    setting = Setting(MODELS[kind], table, effects, trend=trend, kernel=kernel)
    draws = setting.prior_draws(4, np.random.default_rng(1))
    return setting, replace(draws, tariff=0.2 * draws.tariff)


@every_kernel
@pytest.mark.parametrize("has_tariff", [False, True])
@pytest.mark.parametrize("case", list(cases()), ids=str)
def test_the_log_likelihood(case, has_tariff, kernel):
    setting, draws = setting_and_draws(*case, kernel, has_tariff=has_tariff)
    found = setting.target.data.at(setting.positions(draws), Evaluator.log_likelihood)
    found = np.array(found) + setting.target.log_likelihood_constant
    np.testing.assert_allclose(found, setting.log_likelihood(draws), rtol=1e-10)


@every_kernel
@pytest.mark.parametrize("case", list(cases()), ids=str)
def test_the_gradient_against_finite_differences(case, kernel):
    setting, draws = setting_and_draws(*case, kernel)
    found = setting.target.data.at(setting.positions(draws), Evaluator.gradient)
    size, terms, step = setting.design.coefficient_count + 1, len(setting.design.terms), 1e-5
    nudges = np.tile(step * np.vstack([np.eye(size), -np.eye(size)]), (len(draws), 1))
    at = draws[np.repeat(np.arange(len(draws)), 2 * size)]
    tariff = at.tariff + np.pad(nudges[:, :-1], ((0, 0), (terms, 0)))
    at = replace(at, rates=at.rates * np.exp(nudges[:, -1:]), tariff=tariff)
    heights = setting.log_likelihood(at).reshape(len(draws), 2, size)
    slopes = (heights[:, 0] - heights[:, 1]) / (2 * step)
    np.testing.assert_allclose(found, slopes, atol=1e-6 * np.abs(slopes).max())


def at_spread(log_shape, persistence):
    spread = np.array([[log_shape, persistence]])
    weights, rates = np.array([[0.5, 0.3, 0.2]]), np.array([[0.4, 1.0, 2.5]])
    return Parameters(weights, rates, spread, np.zeros((1, 0)), np.zeros(1))


def core_log_likelihood(kind, layout, at, kernel):
    setting = setting_and_draws(kind, layout, 3, kernel, has_tariff=False)[0]
    (found,) = setting.target.data.at(setting.positions(at), Evaluator.log_likelihood)
    return found + setting.target.log_likelihood_constant


@every_kernel
@pytest.mark.parametrize("layout", ["balanced", "ragged"])
def test_persistence_1_is_the_spread_model(layout, kernel):
    spread = core_log_likelihood("spread", layout, at_spread(0.5, 1), kernel)
    assert core_log_likelihood("drift", layout, at_spread(0.5, 1), kernel) == pytest.approx(
        spread, rel=1e-12
    )
    assert abs(core_log_likelihood("drift", layout, at_spread(0.5, 0.9), kernel) - spread) > 1


@every_kernel
@pytest.mark.parametrize(
    ("kind", "layout"), [("spread", "ragged"), ("spread", "ranges"), ("drift", "ragged")]
)
def test_a_huge_shape_gives_the_point_mixture(kind, layout, kernel):
    huge = at_spread(math.log(1e8), 0.7)
    points = core_log_likelihood("points", layout, replace(huge, spread=np.zeros((1, 0))), kernel)
    assert core_log_likelihood(kind, layout, huge, kernel) == pytest.approx(points, abs=1e-4)


def log_gamma(x):
    """Less a constant, by Stirling's series from 50 on, where it is right to 1e-18."""
    product = Decimal(1)
    while x < 50:
        product, x = product * x, x + 1
    series = 1 / (12 * x) - 1 / (360 * x**3) + 1 / (1260 * x**5) - 1 / (1680 * x**7)
    return (x - Decimal("0.5")) * x.ln() - x + series - product.ln()


def precise_filter(counts, means, shape, persistence):
    """The log probability of a history, less that of Poisson counts that equal their means."""
    with localcontext() as context:
        context.prec = 60
        shape, carry, total = Decimal(shape), Decimal(persistence), Decimal(0)
        a = b = shape
        for count, mean in zip(map(Decimal, counts), map(Decimal, means), strict=True):
            total += log_gamma(a + count) - log_gamma(a) + a * (b / (b + mean)).ln()
            total += count * (mean / (b + mean) / max(count, 1)).ln() + count
            a, b = a + count, b + mean
            level, b = carry * a / b + 1 - carry, 1 / (carry**2 / b + (1 - carry**2) / shape)
            a = level * b
        return float(total)


@pytest.mark.parametrize("kind", ["spread", "drift"])
@pytest.mark.parametrize("shape", [0.01, 1, 37.5, 1e4, 1e6])
@pytest.mark.parametrize("count", [0, 1, 12, 13, 1000, 10**6, 10**9])
def test_the_columns_lose_only_the_rounding_of_their_largest_term(kind, shape, count):
    counts = [count, count // 2, count] if kind == "drift" else [count]
    ratios = np.array([1e-6, 0.01, 0.7, 1, 1.001, 30])  # of the mean to the count
    exposure = np.outer(ratios, np.maximum(counts, 1))
    risk, period = np.indices(exposure.shape).reshape(2, -1)
    table = {"counts": np.tile(counts, len(ratios)), "exposure": exposure.ravel()}
    position = one_class(1.0, np.array([math.log(shape), 0.8]))
    shape = math.exp(position.further[0])
    expected = np.array([precise_filter(counts, means, shape, 0.8) for means in exposure])
    largest = (sum(counts) + shape * len(counts)) * math.log(count + shape + 2) + abs(expected) + 10
    for kernel in usable_kernels():
        setting = Setting(MODELS[kind], table | {"ids": risk, "periods": period}, kernel=kernel)
        data = setting.target.data
        (found,) = data.at([position], Evaluator.row_log_likelihoods)
        errors = abs(found[data.packed.row_of_history] - expected)
        assert np.all(errors < 2e-15 * largest), kernel
