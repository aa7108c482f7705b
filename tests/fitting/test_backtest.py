"""Bühlmann-Straub, the back-test and prior sensitivity."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy
from scipy.special import xlogy

import ratemix as rm
from ratemix._cli.main import main
from ratemix._data.input_rows import checked_rows
from ratemix._evaluation.hold_out import baseline_rates, held_out_periods
from tests.draws import small_book
from tests.evaluation import panels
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
    [(["1.2.2020", "2.1.2020"], "cannot tell the order"), ([3, 3], "two periods or more")],
)
def test_the_backtest_refuses_periods_without_a_clear_last(periods, message):
    with pytest.raises(ValueError, match=message):
        rm.backtest([1, 2], ids=["a", "a"], periods=periods)


SHORT = {"chains": 2, "draws": 100, "warmup": 100, "thin": 1, "threads": 1, "rng": 1}
short_runs = pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")


def rows_where(data, is_kept):
    kept = {name: values[is_kept] for name, values in data.items() if name != "factors"}
    return kept | {"factors": {name: values[is_kept] for name, values in data["factors"].items()}}


@short_runs
def test_origins_add_up_the_forecasts_of_auto_with_factors():
    data = panels.panel(150, persistence=0.6)
    table = rm.backtest(**data, models=["auto"], origins=2, **SHORT)
    assert table["model"].tolist() == ["none", "buhlmann_straub", "glm", "glm_credibility", "auto"]
    ours = pooled = 0
    for period in (2, 3):
        past, future = (rows_where(data, f(data["periods"], period)) for f in (np.less, np.equal))
        fit = rm.fit(**past, model="auto", **SHORT)
        assert fit.model.drift
        prediction = fit.predict(future["exposure"], ids=future["ids"], factors=future["factors"])
        flat = future["exposure"] * past["counts"].sum() / past["exposure"].sum()
        ours += 2 * scipy.special.kl_div(future["counts"], prediction.risks["mean"])
        pooled += 2 * scipy.special.kl_div(future["counts"], flat)
    assert table["deviance"][[0, -1]] == pytest.approx([pooled.sum(), ours.sum()])
    assert table["lift"][0] == pytest.approx(1)

    again = rm.backtest(rm.Portfolio(**data), models=["auto"], origins=2, **SHORT)
    np.testing.assert_array_equal(again["deviance"], table["deviance"])


def test_differences_are_against_the_best_and_paired_by_risk():
    data = panel(periods=2)
    table = rm.backtest(**data, models=["gamma"])
    (before, counts), (exposed, exposure) = (data[n].reshape(-1, 2).T for n in list(data)[:2])
    rates = before.sum() / exposed.sum(), rm.fit(before, exposed, model="gamma").premiums()["rate"]
    pooled, ours = (2 * scipy.special.kl_div(counts, rate * exposure) for rate in rates)
    assert table["difference"] == pytest.approx([(pooled - ours).sum(), 0])
    assert table["difference_se"] == pytest.approx([(pooled - ours).std() * 150**0.5, 0])


def test_the_baseline_is_a_poisson_glm_and_then_credibility(monkeypatch):
    api = pytest.importorskip("statsmodels.api")
    for name in ("_FACTOR_PENALTY", "_PERIOD_PENALTY"):
        monkeypatch.setattr(f"ratemix._rating.classical_tariff.{name}", 1e-6)
    data = panels.panel(200, growth=0.2)
    data["factors"] |= {"age": 1e6 * np.cos(data["ids"]), "zone": data["ids"] % 4}
    (split,) = held_out_periods(checked_rows(**data), 1)
    rates = baseline_rates(split, ["zone"])

    past, (use, age, zone) = data["periods"] < 3, data["factors"].values()
    levels = np.eye(3)[data["periods"].clip(max=2)]
    x = np.column_stack([use == "taxi", age / 1e6, np.eye(4)[zone, 1:], levels])
    counts, exposure, ids = (data[name][past] for name in ("counts", "exposure", "ids"))
    glm = api.GLM(counts, x[past], api.families.Poisson(), exposure=exposure).fit()
    np.testing.assert_allclose(rates["glm"], np.exp(x[~past] @ glm.params), rtol=1e-5)
    totals, expected = np.bincount(ids, counts), np.bincount(ids, glm.fittedvalues)
    gamma = api.NegativeBinomial(totals, np.ones(200), exposure=expected).fit(disp=0)
    mean, shape = np.exp(gamma.params[0]), 1 / gamma.params[1]
    multiplier = (shape + totals) / (shape / mean + expected)
    np.testing.assert_allclose(rates["glm_credibility"], rates["glm"] * multiplier, rtol=1e-3)


def test_the_baseline_takes_a_level_for_each_of_many_risks():
    data = panels.panel(20_000, 2)
    data["factors"]["postcode"] = data["ids"].astype(str)
    (split,) = held_out_periods(checked_rows(**data), 1)
    rates, past = baseline_rates(split, [])["glm"], split.past
    assert rates @ past.exposure == pytest.approx(past.counts.sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"origins": 4}, "at most 3"),
        ({"origins": 0}, "origins"),
        ({"periods": None}, "each row's period"),
        ({"ids": None}, "needs a panel"),
        ({"models": ["gamma", "gama"]}, "model must be"),
    ],
)
def test_the_backtest_names_what_is_wrong(change, message):
    with pytest.raises(ValueError, match=message):
        rm.backtest(**panel(5) | change)


def test_fractions_serve_as_periods_by_their_order():
    data = panel(20)
    by_number = rm.backtest(**data, models=["gamma"])
    by_fraction = rm.backtest(**data | {"periods": 9.5 + data["periods"] / 4}, models=["gamma"])
    np.testing.assert_array_equal(by_fraction["deviance"], by_number["deviance"])


def test_the_lift_chart_shows_the_bands_behind_the_lift():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    table = pickle.loads(pickle.dumps(rm.backtest(**panel(), models=["gamma"], origins=2)))
    ax = table.plot(figure.add_subplot())
    forecast, observed = (line.get_ydata() for line in ax.lines[:2])
    assert observed[-2:].sum() / observed[:2].sum() == pytest.approx(table["lift"][-1])
    assert observed.sum() / forecast.sum() == pytest.approx(table["actual_over_expected"][-1])
    assert np.all(np.diff(forecast) > 0)
    assert ax.get_legend().get_texts()[1].get_text() == "buhlmann_straub, forecast"
    with pytest.raises(ValueError, match="models"):
        table.plot(ax, models=["auto"])


@short_runs
@pytest.mark.parametrize("flag", ["--period", "--periods"])
def test_the_command_gives_the_same_table(flag, tmp_path, capsys):
    data, path = panels.panel(40), tmp_path / "panel.csv"
    zone = data["ids"] % 5
    columns = {"id": data["ids"], "wave": data["periods"], "claims": data["counts"], "zone": zone}
    rm.Table(columns | {"exposure": data["exposure"]} | data["factors"]).to_csv(path)
    flags = f"{flag} wave --factors use --levels zone --model auto --origins 2 --json --seed 1"
    run = "--chains 2 --draws 100 --warmup 100 --thin 1"
    assert main(["backtest", str(path), *flags.split(), *run.split()]) == 0
    rows = json.loads(capsys.readouterr().out)["models"]
    book = rm.read(path, periods="wave", factors=["use"], levels=["zone"])
    table = rm.backtest(book, models=["auto"], origins=2, **SHORT)
    assert [row["deviance"] for row in rows] == pytest.approx(table["deviance"].tolist())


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
