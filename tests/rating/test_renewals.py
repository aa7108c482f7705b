"""`predict` for given rows, and the tariff's uncertainty in what it returns."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import ratemix as rm
from tests.rating.books import NAMES, fitted, panel, short_fit

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LAST = panel()[panel()["year"] == 2023]


@pytest.fixture(params=NAMES)
def fit(request):
    return fitted(request.param)


def test_fitted_ids_bring_their_histories_in_any_order(fit):
    expected, rows = 2 * fit.premiums(level=None)["rate"][::-1], LAST[::-1]
    for factors in (None, rows):
        table = fit.predict(2.0, ids=rows["id"], factors=factors, level=None).risks
        assert list(table) == ["id", "mean", "sd"]
        assert table["id"].tolist() == rows["id"].tolist()
        np.testing.assert_allclose(table["mean"], expected, rtol=1e-9)


def test_new_and_repeated_ids_get_a_row_each(fit):
    ids = ["new", "policy-5", "policy-9", "new", "policy-5"]
    factors = {"age": 40, "region": ["west", "west", "east", "east", "west"]}
    prediction = fit.predict([1, 1, 0, 1, 3], ids=ids, factors=factors, rng=1)
    mean, tariff = prediction.risks["mean"], fit.premiums([0] * 5, 0.0, factors=factors)["rate"]
    np.testing.assert_allclose(mean[[0, 3]], tariff[[0, 3]], rtol=1e-5)
    np.testing.assert_allclose(mean[[2, 4]], [0, 3 * mean[1]])
    claims = np.arange(400)[:, None]
    # Gamma-Poisson's means are exact, but 400 draws give its probabilities to about 0.3%.
    np.testing.assert_allclose((claims * prediction.pmf(claims)).sum(axis=0), mean, 0.012, 1e-9)
    total = prediction.total
    assert total.mean() == pytest.approx(mean.sum(), abs=4 * total.std() / len(total) ** 0.5)


@pytest.mark.parametrize("name", ["gamma", "gamma with factors"])
def test_rows_of_one_risk_share_its_rate(name):
    factors = {"age": 40, "region": "west"}
    one, many = (
        fitted(name).predict(np.full(25, 4.0), ids=ids, factors=factors, rng=1)
        for ids in ("new", range(25))
    )
    whole = fitted(name).predict(100.0, factors=factors).risks["sd"].item()
    assert one.total.std() == pytest.approx(whole, rel=0.2)  # an sd of 400 skewed draws
    assert many.total.std() < whole / 2


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("name", ["points", "auto with factors"])
@pytest.mark.parametrize("size", [0, 1, 3])
def test_any_kind_of_frame_with_any_number_of_rows(table, name, size):
    fit, frame = fitted(name), table(LAST[:3].to_dict("list"))[:size]
    expected = (fit.premiums(level=None)["rate"] * LAST["exposure"])[:size]
    prediction = fit.predict(frame["exposure"], ids=frame["id"], factors=frame, rng=1)
    np.testing.assert_allclose(prediction.risks["mean"], expected)
    assert list(prediction.risks) == ["id", "mean", "sd", "low", "high"]
    assert prediction.pmf(0).shape == (size,)
    assert prediction.total.any() == bool(size)
    assert "expected" in repr(prediction)
    assert len(fit.predict(1.0, factors=frame).risks["mean"]) == size
    new = fit.premiums(
        frame["claims"], frame["exposure"], ids=frame["id"], periods=frame["year"], factors=frame
    )
    assert len(new["rate"]) == size


def test_single_values_are_one_row(fit):
    table = fit.predict(1.0, ids="policy-2").risks
    assert table["id"].tolist() == ["policy-2"]
    assert table["mean"] == pytest.approx(fit.premiums(level=None)["rate"][2])
    assert len(fit.predict(1.0, factors={"age": 30, "region": "east"}).risks["id"]) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ids": ["policy-1", "new"]}, "'new' was not in the fit.*give factors"),
        ({"factors": {"age": [1, 2]}}, "factors lacks 'region'"),
        ({"ids": ["policy-1"] * 3}, "ids has 3, future_exposure has 2"),
        ({"ids": []}, "ids has 0, future_exposure has 2"),
        ({"ids": ["policy-1", None]}, "ids.*missing"),
    ],
)
def test_bad_rows_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        fitted("gamma with factors").predict([1.0, 1.0], **arguments)


def test_the_uncertainty_of_the_tariff_is_in_intervals_and_totals():
    use = np.repeat(["common", "rare"], [400, 4])
    counts = np.random.default_rng(1).poisson(np.where(use == "rare", 4, 5))
    fit = short_fit(
        counts, factors={"use": use}, model=rm.Mixture(1), effects={"use": rm.Levels(5)}
    )
    table = fit.premiums([0, 0], 0.0, factors={"use": ["common", "rare"]})
    expected = 1 / np.sqrt([counts[:400].sum(), counts[400:].sum()])  # as for a Poisson mean
    np.testing.assert_allclose(table["sd"] / table["rate"], expected, rtol=0.25)
    np.testing.assert_allclose(table["high"] - table["low"], 3.92 * table["sd"], rtol=0.15)
    total = fit.predict(np.ones(1000), factors={"use": "rare"}, rng=1).total
    assert total.std() == pytest.approx(1000 * table["sd"][1], rel=0.1)
