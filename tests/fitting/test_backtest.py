"""Bühlmann-Straub, the back-test and prior sensitivity."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import xlogy

import ratemix as rm
from tests.draws import small_book
from tests.real_data import data_file


def panel(risks=150, periods=4):
    generator = np.random.default_rng(0)
    ids, period = np.divmod(np.arange(risks * periods), periods)
    exposure = generator.uniform(0.5, 2, len(ids))
    counts = generator.poisson(generator.choice([0.3, 3.0], risks)[ids] * exposure)
    return {"counts": counts, "exposure": exposure, "ids": ids, "periods": period}


def test_buhlmann_straub_on_hachemeisters_data():
    data = pd.read_csv(data_file("hachemeister.csv"))
    result = rm.buhlmann_straub(data["ratio"], data["weight"], data["group"])
    found = result.collective, result.between, result.within
    assert found == pytest.approx((1683.7134, 89638.726, 139120025.93), rel=5e-8)


def test_buhlmann_straub_by_hand_with_a_risk_of_no_weight():
    result = rm.buhlmann_straub([1, 3, np.nan, 7, 9], [1, 1, 0, 1, 1], list("aacbb"))
    assert (result.collective, result.between, result.within) == (5, 17, 2)
    premiums = result.premiums()
    assert premiums["id"].tolist() == ["a", "c", "b"]
    np.testing.assert_allclose(premiums["credibility"], [17 / 18, 0, 17 / 18])
    np.testing.assert_allclose(premiums["rate"], [5 - 17 / 6, 5, 5 + 17 / 6])


def test_buhlmann_straub_gives_no_credibility_where_risks_do_not_differ():
    result = rm.buhlmann_straub([1, 9, 2, 9], [1, 1, 1, 1], list("aabb"))
    assert result.between == 0
    np.testing.assert_array_equal(result.premiums()["rate"], [5.25, 5.25])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [1, 1], ["a", "b"]), "one of them in two periods"),
        (([1, 2], [1, -1], ["a", "a"]), "weights, position 1: -1"),
        (([1, np.nan], [1, 1], ["a", "a"]), "ratios, position 1: nan"),
        (([1, 2], [1], ["a", "a"]), "equally many"),
    ],
)
def test_buhlmann_straub_refuses(arguments, message):
    with pytest.raises(ValueError, match=message):
        rm.buhlmann_straub(*arguments)


def test_the_backtest_scores_each_model_beside_no_rating():
    data = panel()
    table = rm.backtest(**data, rng=1).to_pandas().set_index("model")
    assert list(table.index) == [
        "none",
        "buhlmann_straub",
        "mixture",
        "gamma",
        "dirichlet",
        "blend",
    ]
    assert table.loc["none", ["improvement", "lift"]].tolist() == pytest.approx([0, 1])
    assert (table["improvement"][1:] > 0.4).all()
    assert table.loc["mixture", "deviance"] < table.loc["gamma", "deviance"]

    past, last = (data["periods"] < 3), (data["periods"] == 3)
    fit = rm.fit(data["counts"][past], data["exposure"][past], ids=data["ids"][past], model="gamma")
    actual, expected = data["counts"][last], fit.premiums()["rate"] * data["exposure"][last]
    deviance = 2 * np.sum(xlogy(actual, actual / expected) - actual + expected)
    found = table.loc["gamma", ["deviance", "actual_over_expected"]].tolist()
    assert found == pytest.approx([deviance, actual.sum() / expected.sum()])


def test_lift_by_hand_with_a_risk_that_is_new_in_the_last_period():
    counts, ids = [0, 3, 6, 30, 2, 4, 5, 12, 7], [1, 2, 3, 4, 1, 2, 3, 4, 5]
    table = rm.backtest(counts, ids=ids, periods=[1] * 4 + [2] * 5, models=["gamma"])
    assert table["model"].tolist() == ["none", "gamma"]
    assert table["lift"][1] == pytest.approx(12 / 2)


@pytest.mark.parametrize(
    "names", [["8", "9", "10", "11"], ["2023-9", "2023-10", "2023-11", "2024-1"]]
)
def test_periods_as_text_are_put_in_their_own_order(names):
    data = panel(20)
    by_number = rm.backtest(**data, models=["gamma"])
    by_text = rm.backtest(**data | {"periods": np.take(names, data["periods"])}, models=["gamma"])
    np.testing.assert_array_equal(by_text["deviance"], by_number["deviance"])


@pytest.mark.parametrize(
    ("periods", "message"),
    [(["1.2.2020", "2.1.2020"], "cannot tell which period"), ([3, 3], "two periods or more")],
)
def test_the_backtest_refuses_periods_without_a_clear_last(periods, message):
    with pytest.raises(ValueError, match=message):
        rm.backtest([1, 2], ids=["a", "a"], periods=periods)


def test_prior_sensitivity_shows_k_moving_far_more_than_the_premiums():
    fit = rm.fit(*small_book(), rng=1)
    result = fit.prior_sensitivity()
    table = result.table.to_pandas().set_index("prior")
    assert table.loc["k as 4^-k", "mean_k"] < fit.k.mean() < table.loc["k uniform", "mean_k"] - 1
    assert 0 < abs(table.loc["another seed", "largest_change"]) < 0.02
    refit = rm.fit(*small_book(), model=rm.Mixture(prior_shape=10), rng=2).premiums()["rate"]
    change = refit / fit.premiums()["rate"] - 1
    assert abs(table.loc["shape 10", "largest_change"]) == np.abs(change).max()
    assert result.k_probabilities["k uniform"].sum() == pytest.approx(1)
    assert "P(k) under each prior" in str(result)


@pytest.mark.parametrize("model", ["paper", "dirichlet", rm.Mixture(2)])
def test_prior_sensitivity_suits_every_sampled_model(model):
    table = rm.fit([1, 2, 30], model=model, rng=1).prior_sensitivity().table
    assert len(table["prior"]) >= 5
    assert np.isfinite(table["largest_change"]).all()
