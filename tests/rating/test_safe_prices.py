"""Relativities to the book, limits, exceedance, and the mark on histories beyond the model."""

import numpy as np
import pandas as pd
import pytest

import ratemix as rm
from tests.rating.books import NAMES, fit_of, fitted, panel, quote, short_fit

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(params=NAMES)
def fit(request):
    return fitted(request.param)


def test_the_new_columns_go_last(fit):
    last = ["relativity", "tariff_rate", "book_relativity", "extrapolated"]
    for table in (fit.premiums(), quote(fit, 1, 1.0, level=None), fit.premiums([])):
        assert list(table)[-4:] == last
        assert table["extrapolated"].dtype == bool


def test_book_relativities_average_one_and_new_histories_share_their_scale(fit):
    new, table = quote(fit, [0, 3], 2.0), fit.premiums(level=None)
    weights = table["exposure"] * table["tariff_rate"]
    assert np.average(table["book_relativity"], weights=weights) == pytest.approx(1, abs=1e-12)
    scale = table["book_relativity"][0] / table["relativity"][0]
    np.testing.assert_allclose(new["book_relativity"], new["relativity"] * scale, rtol=1e-12)


@pytest.mark.parametrize(("floor", "cap"), [(0.6, 1.5), (None, 1.5), (0.6, None)])
def test_limits_hold_and_keep_the_expected_claims(fit, floor, cap):
    free, held = fit.premiums(level=None), fit.premiums(level=None, floor=floor, cap=cap)
    total = free["rate"] @ free["exposure"]
    assert held["rate"] @ held["exposure"] == pytest.approx(total, rel=1e-10)
    at_limit = np.isin(held["relativity"], [floor or 0, cap or np.inf])
    scale = (held["rate"] / free["rate"])[~at_limit][0]
    assert at_limit.any()
    pairs = [
        (free, held),
        [quote(fit, [0, 3, 12], 3.0, floor=f, cap=c) for f, c in ((None, None), (floor, cap))],
    ]
    for before, after in pairs:
        np.testing.assert_allclose(
            after["relativity"], np.clip(before["relativity"] * scale, floor, cap)
        )
        np.testing.assert_allclose(after["rate"], after["relativity"] * after["tariff_rate"])
        np.testing.assert_array_equal(after["sd"], before["sd"])


def test_limits_count_multiplicities():
    fit = rm.fit([0, 1, 2, 3], multiplicity=[9000, 850, 120, 30], model="gamma")
    free, held = fit.premiums(), fit.premiums(cap=2)
    assert np.average(free["book_relativity"], weights=free["multiplicity"]) == pytest.approx(1)
    assert held["rate"] @ held["multiplicity"] == pytest.approx(free["rate"] @ free["multiplicity"])


@pytest.mark.parametrize(
    ("limits", "error", "message"),
    [
        ({"floor": 1.4}, ValueError, "floor=1.4 is above the fitted book's average"),
        ({"cap": 0.5}, ValueError, "cap=0.5 is below the fitted book's average"),
        ({"floor": 2, "cap": 1}, ValueError, "floor=2 is above cap=1"),
        ({"floor": np.nan}, ValueError, "floor must be"),
        ({"cap": "2"}, TypeError, "cap must be"),
    ],
)
def test_impossible_limits_are_refused(limits, error, message):
    with pytest.raises(error, match=message):
        fitted("gamma").premiums(**limits)


def test_the_probability_above_the_ends_of_an_interval_is_its_tails(fit):
    table = fit.premiums(level=0.8)
    for end, tail in (("low", 0.9), ("high", 0.1)):  # one draw of 400 holds up to 0.0025
        np.testing.assert_allclose(fit.probability_above(table[end]), tail, atol=0.01)
    np.testing.assert_allclose(fit.probability_above(0), 1)


def test_rates_are_matched_to_ids_and_checked():
    fit = fitted("gamma")
    rates = pd.Series(np.linspace(0.5, 2, 150), index=fit.portfolio.ids)
    np.testing.assert_equal(fit.probability_above(rates[::-1]), fit.probability_above(rates.values))
    for bad, message in (([1, 2], "rate has 2 values"), (-1, "rate.*negative"), (np.nan, "rate")):
        with pytest.raises(ValueError, match=message):
            fit.probability_above(bad)


@pytest.mark.parametrize("model", ["mixture", "gamma"])
def test_a_large_book_gets_the_probabilities_of_exact_computation(model, monkeypatch):
    rng = np.random.default_rng(1)
    exposure = rng.uniform(1, 2, 2000)
    fit = short_fit(rng.poisson(rng.gamma(2, 0.2, 2000) * exposure), exposure, model=model)
    quick = fit.probability_above(0.5)
    monkeypatch.setattr("ratemix._numerics.interpolation.EXACT_ROWS", 10**6)
    assert 0 < np.abs(quick - fit.probability_above(0.5)).max() < 5e-4


def test_ordinary_histories_are_not_marked(fit):
    assert not fit.premiums(level=None)["extrapolated"].any()
    counts, exposure = [0, 0, 1, 9, 25, 1500], [0, 10, 0.01, 1, 10, 1000]
    assert not quote(fit, counts, exposure)["extrapolated"].any()


@pytest.mark.parametrize("name", [name for name in NAMES if "points" in name or "blend" in name])
def test_a_history_far_above_the_classes_is_marked_with_one_warning_at_the_call(name):
    with pytest.warns(UserWarning, match="cannot follow 2 of 3 histories.*'b'") as caught:
        table = fitted(name).premiums(
            [3, 2500, 5000], 5.0, ids=["a", "b", "c"], factors={"age": 40, "region": "west"}
        )
    assert table["extrapolated"].tolist() == [False, True, True]
    assert [each.filename for each in caught] == [__file__]


def test_a_history_far_below_the_classes_is_marked_but_a_spread_follows_it():
    counts = np.random.default_rng(1).poisson([100, 300] * 30)
    with pytest.warns(UserWarning, match="cannot follow"):
        table = short_fit(counts, model=rm.Mixture(2)).premiums([100, 0], [1, 100])
    assert table["extrapolated"].tolist() == [False, True]
    table = rm.fit(counts, model="gamma").premiums([0, 10**6], 100)
    assert not table["extrapolated"].any()


def test_a_range_is_marked_only_if_all_of_it_is_out_of_reach():
    ranges = rm.Portfolio(["2+", "0-5000", "5000+"], [50, 50, 5], open_class="range")
    with pytest.warns(UserWarning, match="cannot follow"):
        assert fitted("points").premiums(ranges)["extrapolated"].tolist() == [False, False, True]


@pytest.mark.parametrize("model", ["mixture", "auto"])
def test_large_risks_whose_factors_change_are_not_marked(model):
    frame = panel().assign(region=np.tile(["east", "east", "east", "west"], 150))
    frame["claims"] = np.random.default_rng(1).poisson(
        np.where(frame["region"] == "west", 900, 100) * frame["exposure"]
    )
    assert not fit_of(frame, ["region"], model=model).premiums(level=None)["extrapolated"].any()
