"""Unbalanced panels, and the order of claims."""

import numpy as np
import pandas as pd
import pytest

import ratemix as rm
from tests.rating.books import FACTORS, fit_of, fitted, panel, short_fit

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DRIFT = rm.GammaPoisson(drift=True)
SEASONS = ["spring", "summer", "autumn", "winter"]
PERIODS = {
    "years": lambda years: years,
    "fives": lambda years: 5 * years,
    "dates": lambda years: pd.to_datetime([f"{year}-07-01" for year in years]).to_numpy(),
    "labels": lambda years: pd.Categorical.from_codes(
        years - 2019, ["before", *SEASONS, "after"], ordered=True
    ),
    "text": lambda years: [f"{year}Q1" for year in years],
}
UNBALANCED = panel()[np.random.default_rng(1).random(600) < 0.7]  # risks join, leave and skip


def by_id(fit, column="rate"):
    return fit.premiums(level=None).to_pandas().set_index("id")[column].sort_index()


def one_claim_in(fit, year, written=PERIODS["years"], years=range(2020, 2024)):
    years = np.array(years)
    rows = {
        "ids": ["a"] * len(years),
        "periods": written(years),
        "factors": {"age": 40, "region": "west"},
    }
    return fit.premiums(3 * (years == year), 1.0, **rows)["rate"].item()


@pytest.mark.parametrize("kind", PERIODS)
def test_periods_may_be_written_in_any_way(kind):
    written = PERIODS[kind]
    plain = fit_of(UNBALANCED, model=DRIFT)
    fit = fit_of(UNBALANCED, model=DRIFT, periods=written(UNBALANCED["year"].to_numpy()))
    np.testing.assert_allclose(by_id(fit), by_id(plain))
    years = range(2019, 2025)  # from before the fitted periods until after them
    rates = [one_claim_in(fit, year, written, years) for year in years]
    np.testing.assert_allclose(rates, [one_claim_in(plain, year, years=years) for year in years])
    assert (np.diff(rates) > 0).all()


def test_rows_may_be_shuffled_and_split():
    whole = fit_of(UNBALANCED, FACTORS, model=DRIFT)
    first = UNBALANCED.assign(
        exposure=lambda f: 0.25 * f["exposure"], claims=lambda f: f["claims"] // 2
    )
    rest = UNBALANCED.assign(
        **{name: UNBALANCED[name] - first[name] for name in ("exposure", "claims")}
    )
    split = pd.concat([first, rest], ignore_index=True).sample(frac=1, random_state=1)
    apart = (by_id(fit_of(split, FACTORS, model=DRIFT)) - by_id(whole)) / by_id(whole, "sd")
    assert apart.abs().mean() < 0.1
    quotes = [
        whole.premiums(f["claims"], f["exposure"], ids=f["id"], periods=f["year"], factors=f)
        .to_pandas()
        .set_index("id")
        .sort_index()["rate"]
        for f in (UNBALANCED, split)
    ]
    np.testing.assert_allclose(*quotes, rtol=1e-9)


@pytest.mark.parametrize("name", ["drift", "auto with factors", "mixed blend"])
def test_a_recent_claim_costs_more_than_an_old_one(name):
    assert (np.diff([one_claim_in(fitted(name), year) for year in range(2020, 2024)]) > 0).all()


def test_experience_fades_after_a_risk_has_left():
    fit = fitted("drift")
    table = fit.premiums([6] * 4, 1.0, periods=[1000, 2010, 2021, 2023])
    assert (np.diff(table["rate"]) > 0).all()
    assert table["relativity"][0] == pytest.approx(1, abs=0.02)
    assert fit.premiums(6, 1.0)["rate"] == table["rate"][3]


def test_without_drift_the_order_does_not_matter():
    assert one_claim_in(fitted("spread"), 2020) == one_claim_in(fitted("spread"), 2023)


@pytest.mark.parametrize(
    "options", [{"model": DRIFT}, {"model": rm.Mixture(drift=0.5)}, {"trend": True}]
)
def test_drift_and_trend_need_periods(options):
    with pytest.raises(ValueError, match="needs the period of each row; give periods="):
        fit_of(panel(), periods=None, **options)


def test_a_new_history_of_several_rows_needs_periods():
    with pytest.raises(ValueError, match="several rows; give periods="):
        fitted("drift").premiums([0, 1], 1.0, ids=[1, 1])


def test_with_one_period_drift_is_the_spread_model():
    year = panel()[panel()["year"] == 2023]
    assert fit_of(year, model="auto").model == rm.Mixture(spread=True)
    for models in ((DRIFT, "gamma"), (rm.Mixture(drift=True), rm.Mixture(spread=True))):
        np.testing.assert_array_equal(*(by_id(fit_of(year, model=model)) for model in models))
    assert fit_of(year, model=rm.GammaPoisson(drift=0.5)).model.drift == 0.5


@pytest.mark.parametrize("factors", [None, ["region"]])
def test_auto_complains_of_an_unasked_period_column_only_for_a_panel(factors):
    frame = panel().drop(columns="age").astype({"year": float})
    frame.loc[0, "year"] = np.nan
    book = rm.read(frame, factors=factors)
    with pytest.raises(ValueError, match="missing period"):
        rm.fit(book, model="auto")
    assert len(short_fit(book, model="gamma").portfolio) == 150
    assert not short_fit(rm.read(frame[::4], factors=factors), model="auto").model.drift
