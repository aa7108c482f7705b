"""Ordinary factors that trip other packages."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import ratemix as rm
from tests.rating.books import FACTORS, fit_of, fitted, panel, short_fit

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ROWS = pd.DataFrame({"age": [25, 40, 70], "region": ["west", "east", "west"], "other": np.nan})


def rates(fit):
    return fit.premiums(level=None)["rate"]


def assert_alike(one, other):
    """Two runs' premiums differ by far less than they are uncertain."""
    table = one.premiums(level=None)
    assert np.abs((rates(other) - table["rate"]) / table["sd"]).mean() < 0.1


@pytest.fixture(params=["points with factors", "auto with factors", "mixed blend"])
def fit(request):
    return fitted(request.param)


@pytest.mark.parametrize("model", ["mixture", "gamma", "dirichlet", "auto"])
def test_a_level_with_no_claims_or_one_row_gets_a_shrunk_effect(model):
    frame = panel().copy()
    frame.loc[:11, ["region", "claims"]] = ["quiet", 0]
    frame.loc[12, ["region", "claims"]] = ["single", 3]
    table = fit_of(frame, FACTORS, model=model).tariff()
    relativity = dict(zip(table["value"], table["relativity"], strict=True))
    assert 0.05 < relativity["quiet"] < 1
    assert 0.5 < relativity["single"] < 3 / frame["exposure"][12]


@pytest.mark.parametrize(
    "extra",
    [
        lambda f: f["region"],
        lambda f: f["age"],
        lambda f: f["region"] == "west",
        lambda f: 7.0,
        lambda f: "only",
    ],
    ids=["levels twice", "numbers twice", "nested", "constant", "one level"],
)
def test_a_factor_that_adds_nothing_changes_little(extra):
    fit = fit_of(panel().assign(extra=extra), [*FACTORS, "extra"], model="gamma")
    assert_alike(fitted("gamma with factors"), fit)


@pytest.mark.parametrize("value", [7.0, "only"])
@pytest.mark.parametrize("model", ["gamma", "auto"])
def test_a_constant_may_be_the_only_factor(value, model, tmp_path):
    fit = fit_of(panel().assign(extra=value), ["extra"], model=model, periods=None)
    assert_alike(fitted("gamma" if model == "gamma" else "spread"), fit)
    np.testing.assert_allclose(fit.tariff()["relativity"], 1)
    for data in (True, False):
        fit.save(tmp_path / "fit", data=data)
        assert (
            rm.load(tmp_path / "fit", warm=True).premiums(1, 1.0, factors={"extra": value})["rate"]
            > 0
        )


def test_a_new_level_gets_the_average_effect_a_wider_interval_and_one_warning():
    fit, rows = (
        fitted("gamma with factors"),
        {"age": 40, "region": ["east", "north", "west", "x", "y"]},
    )
    with pytest.warns(UserWarning, match="'x'.*'y' of 'region'") as caught:
        table = fit.premiums([0] * 5, 0.0, factors=rows)
    assert [each.filename for each in caught] == [__file__]
    shares = fit.tariff()["exposure"][-3:]
    average = np.exp(np.average(np.log(table["rate"][:3]), weights=shares))
    np.testing.assert_allclose(table["rate"][3:], average, rtol=0.02)
    spread = table["sd"] / table["rate"]
    assert spread[3] > spread[:3].max()


def test_a_prediction_warns_once_of_a_new_level(fit):
    with pytest.warns(UserWarning, match="'x' of 'region'") as caught:
        repr(fit.predict(1.0, ids=["policy-1", "new"], factors={"age": 40, "region": "x"}))
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    "form",
    [
        lambda f: f[["other", "region", "age"]],
        lambda f: f.astype({"region": "category", "age": float}),
        lambda f: f.to_dict("list"),
        lambda f: pl.DataFrame(f.to_dict("list")),
        lambda f: pa.table(f.to_dict("list")),
    ],
)
def test_the_form_of_a_batch_does_not_change_a_price(fit, form):
    whole = fit.premiums([0, 2, 1], 1.0, factors=ROWS), fit.predict(1.0, factors=ROWS).risks
    for rows in ([0, 1, 2], [2, 0], [1]):
        factors = form(ROWS.iloc[rows])
        some = (
            fit.premiums(np.array([0, 2, 1])[rows], 1.0, factors=factors),
            fit.predict(1.0, factors=factors).risks,
        )
        for one, other in zip(whole, some, strict=True):
            for name in list(one)[1:]:
                np.testing.assert_allclose(other[name], one[name][rows], rtol=1e-9, err_msg=name)


def test_codes_match_however_they_are_written():
    frame = panel().assign(zone=lambda f: 1 + (f["region"] == "west"))
    fit = fit_of(frame, ["zone"], model="gamma", effects={"zone": rm.Levels()})
    expected = fit.predict(1.0, factors={"zone": [1, 2]}).risks["mean"]
    assert expected[1] > 1.2 * expected[0]
    for codes in (["1", "2"], [1.0, 2.0], pd.Categorical(["1", "2"]), pl.Series([1, 2])):
        np.testing.assert_equal(fit.predict(1.0, factors={"zone": codes}).risks["mean"], expected)


@pytest.mark.parametrize(("name", "missing"), [("age", np.nan), ("region", None)])
def test_a_missing_value_is_refused_with_its_column_and_row(name, missing):
    rows = ROWS[FACTORS].to_dict("list")
    rows[name][1] = missing
    fit = fitted("gamma with factors")
    for call in (
        lambda: rm.fit([0, 1, 2], factors=rows),
        lambda: fit.premiums([0, 1, 2], 1.0, factors=rows),
        lambda: fit.predict(1.0, factors=rows),
    ):
        with pytest.raises(ValueError, match=f"'{name}'.* 1.*a level of its own"):
            call()


@pytest.mark.parametrize("effect", [rm.Smooth(), rm.Linear()])
def test_the_unit_of_a_factor_does_not_matter_and_nothing_overflows(effect):
    frames = panel(), panel().assign(age=lambda f: 5e9 + 1e6 * f["age"])
    years, millions = (fit_of(f, FACTORS, model="gamma", effects={"age": effect}) for f in frames)
    assert_alike(years, millions)
    far = years.premiums([0, 1], 1.0, factors={"age": [-1e15, 1e15], "region": "west"})
    assert all(np.isfinite(column).all() for column in far.values())


def test_a_factor_that_is_headed_like_an_exposure_is_read():
    frame = panel().rename(columns={"age": "years licensed"})
    fit = short_fit(rm.read(frame, factors=["years licensed"]), model="gamma")
    assert fit.portfolio.total_exposure == pytest.approx(frame["exposure"].sum())
    assert set(fit.tariff()["factor"]) == {"years licensed"}


def test_multiplicities_stand_for_repeated_rows():
    counts, use, risks = [0, 1, 3, 0, 1, 4], np.repeat(["home", "taxi"], 3), [90, 20, 5, 20, 25, 15]
    options = {"model": "gamma", "rng": 1}
    table = rm.fit(counts, multiplicity=risks, factors={"use": use}, **options)
    rows = rm.fit(np.repeat(counts, risks), factors={"use": np.repeat(use, risks)}, **options)
    np.testing.assert_allclose(np.repeat(rates(table), risks), rates(rows), rtol=0.03)
    assert table.tariff()["count"].tolist() == rows.tariff()["count"].tolist() == [35, 85]
    totals = [each.predict(1.0, rng=1).total for each in (table, rows)]
    assert totals[0].std() == pytest.approx(totals[1].std(), rel=0.2)


@pytest.mark.parametrize("model", ["mixture", "gamma", "auto"])
def test_rows_without_exposure_get_the_tariff_rate(model):
    frame = panel().copy()
    frame.loc[[0, 1, 2, 3, 7, 8], ["exposure", "claims"]] = 0
    frame.loc[:3, "region"] = "unexposed"
    fit = fit_of(frame, FACTORS, model=model)
    table = fit.premiums()
    assert table["relativity"][0] == pytest.approx(1)
    assert np.isfinite([table[name] for name in ("rate", "sd", "low", "high")]).all()
    assert not fit.predict(0.0, rng=1).total.any()


def test_sets_of_factors_are_compared_and_blended_with_plain_fits(tmp_path):
    fits = [
        fitted("gamma"),
        fit_of(panel(), ["region"], model="gamma"),
        fitted("auto with factors"),
    ]
    table = rm.compare(*fits)
    assert table["model"][:2].tolist() == ["GammaPoisson()", "GammaPoisson() with region"]
    assert table["elpd"][1] > table["elpd"][0]
    blend = rm.Blend(fits, [0.2, 0.3, 0.5])
    blend.save(tmp_path / "blend")
    for price in (rates, lambda f: f.premiums([0, 2, 1], 1.0, factors=ROWS)["rate"]):
        np.testing.assert_allclose(price(blend), blend.weights @ [price(each) for each in fits])
        np.testing.assert_equal(price(rm.load(tmp_path / "blend")), price(blend))


def test_drift_is_not_preferred_merely_for_scoring_each_period():
    frame = panel().copy()
    rng = np.random.default_rng(1)
    frame["claims"] = rng.poisson(np.repeat(rng.gamma(2, 1, 150), 4) * frame["exposure"])
    steady, fixed = (
        fit_of(frame, model=rm.GammaPoisson(drift=d), trend=False) for d in (False, 1.0)
    )
    assert np.ptp(rm.compare(steady, fixed)["elpd"]) < 1
