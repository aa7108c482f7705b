"""Files for quoting: small, private, and with the prices of the whole fit."""

import pickle

import numpy as np
import pandas as pd
import pytest

import ratemix as rm
from ratemix._posterior.data_free import few_draws, kept_draws
from ratemix._storage.archive import read_archive
from tests.rating.books import FACTORS, MODELS, NAMES, fit_of, fitted, panel, quote, short_fit

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ROWS = {"age": [25, 40, 70], "region": ["west", "east", "north"]}


def without_data(fit, folder):
    fit.save(folder / "quotes.ratemix", data=False)
    return rm.load(folder / "quotes.ratemix")


def assert_near(one, other, rtol):
    assert list(one) == list(other)
    for name, column in one.items():
        if column.dtype.kind == "f":
            np.testing.assert_allclose(column, other[name], rtol, atol=1e-6, err_msg=name)
        else:
            np.testing.assert_array_equal(column, other[name])


def leaves(record):
    if isinstance(record, dict | list):
        for value in record.values() if isinstance(record, dict) else record:
            yield from leaves(value)
    else:
        yield record


@pytest.mark.parametrize("name", NAMES)
def test_it_prices_as_the_fit_does(name, tmp_path):
    fit = fitted(name)  # so short a run keeps every draw
    small = without_data(fit, tmp_path)
    history = {"ids": [1, 1, 2], "periods": [2021, 2023, 2023], "factors": ROWS}
    for table, rtol in (
        (lambda f: f.premiums([0, 4, 1], 1.5, level=None, **history), 1e-4),
        (lambda f: quote(f, [0, 3, 12], 3.0, level=None, floor=0.6, cap=1.5), 1e-4),
        (lambda f: quote(f, [0, 3], 2.0), 5e-3),
        (lambda f: f.predict(2.0, factors=ROWS).risks, 1e-4),
        (lambda f: f.bonus_malus(2, 2), 1e-4),
    ):
        assert_near(table(small), table(fit), rtol)
    total = small.predict(20.0, factors=ROWS, rng=1)
    assert total.total.mean() == pytest.approx(
        total.risks["mean"].sum(), abs=4 * total.total.std() / 20
    )
    assert "saved without data" in repr(small)
    for again in (pickle.loads(pickle.dumps(small)), without_data(small, tmp_path)):
        assert_near(quote(again, 2, 1.0), quote(small, 2, 1.0), 1e-12)


@pytest.mark.parametrize("name", ["points", "gamma with factors", "auto with factors"])
def test_it_gives_the_tariff(name, tmp_path):
    fit = fitted(name)
    small = without_data(fit, tmp_path)
    assert_near(small.coefficients(0.8), fit.coefficients(0.8), 1e-4)
    assert_near(small.tariff(), fit.tariff(), 1e-4)
    assert small.model == fit.model


def test_with_fewer_draws_its_quotes_are_within_their_monte_carlo_error(tmp_path):
    fit = fit_of(panel(), **MODELS["gamma with factors"], draws=2500)
    small = without_data(fit, tmp_path)
    kept = small._extract.draws.sizes.size
    assert kept < 2500
    ours, theirs = (f.premiums([0, 2, 9], 2.0, factors=ROWS) for f in (small, fit))
    assert (np.abs(ours["rate"] - theirs["rate"]) < 3 * theirs["sd"] / kept**0.5).all()
    for column in ("mean", "sd"):
        slopes = [f.coefficients()[column][0] for f in (small, fit)]
        assert slopes[0] == pytest.approx(slopes[1], rel=1e-5)


def test_a_history_that_would_need_another_grid_is_marked(tmp_path):
    fit, counts = fitted("gamma"), [0, 30, 100, 300, 1000, 10**4, 10**5]
    exact = fit.premiums(counts, 100.0, level=None)
    with pytest.warns(UserWarning, match="cannot follow"):
        table = without_data(fit, tmp_path).premiums(counts, 100.0, level=None)
    assert table["extrapolated"].tolist() == [False] * 5 + [True] * 2
    assert not exact["extrapolated"].any()
    np.testing.assert_allclose(table["rate"][:5], exact["rate"][:5], rtol=1e-4)


def test_a_large_book_leaves_no_trace_of_its_risks(tmp_path):
    rng, size = np.random.default_rng(1), 3456
    frame = pd.DataFrame({"policy": [f"secret-{i}" for i in range(size)]})
    frame["exposure"], frame["age"] = rng.uniform(2, 3, size), rng.uniform(18, 80, size)
    frame["claims"] = rng.poisson(rng.gamma(2, 0.1, size) * frame["exposure"])
    frame.to_csv(tmp_path / "secret.csv", index=False)
    fit = short_fit(rm.read(tmp_path / "secret.csv", factors=["age"]), model="gamma")
    assert fit._state.surrogate is not None
    for data in (True, False):  # the whole file shows that the search can find something
        fit.save(path := tmp_path / "saved", data=data)
        values = list(leaves(read_archive(path)))
        numbers = np.concatenate([np.ravel(v) for v in values if np.asarray(v).dtype.kind == "f"])
        assert np.isin(fit.portfolio.exposure, numbers).any() == data
        assert any(np.shape(value)[:1] == (size,) for value in values) == data
        assert (
            any("secret".encode(code) in path.read_bytes() for code in ("utf-8", "utf-32-le"))
            == data
        )
    assert path.stat().st_size < 100_000
    with pytest.warns(UserWarning, match="exposures run from 2 to 3;"):
        rm.load(path).premiums(1, factors={"age": 30})


def test_the_claims_of_a_level_with_one_risk_are_withheld(tmp_path):
    frame = panel().assign(region=["island"] * 4 + ["mainland"] * 596)
    table = without_data(fit_of(frame, ["region"], model="gamma"), tmp_path).tariff()
    np.testing.assert_equal(table["count"], [np.nan, frame["claims"][4:].sum()])


@pytest.mark.parametrize("name", ["gamma", "auto with factors", "mixed blend"])
@pytest.mark.parametrize(
    "call",
    [
        lambda f: f.premiums(),
        lambda f: f.predict(1.0),
        lambda f: f.predict(1.0, ids=["policy-1"], factors=panel()[FACTORS][:1]),
        lambda f: f.probability_above(1),
        lambda f: f.portfolio,
        lambda f: f.extend(10),
        lambda f: f.doubts(),
        lambda f: f.report("report.html"),
        lambda f: f.save("whole.ratemix"),
        lambda f: rm.compare(f, f),
    ],
)
def test_what_needs_the_data_says_so(name, call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small = without_data(fitted(name), tmp_path)
    with pytest.raises(ValueError, match=r"needs the fit with its data.*data=False"):
        call(small)
    assert not hasattr(small, "portfolio")


@pytest.mark.parametrize("constant", [0.1, np.log(0.3), np.log(2)])
def test_a_constant_column_of_the_tariff_stays_as_it_is(constant):
    rng, size = np.random.default_rng(1), 5000
    atoms, tariff = np.c_[np.ones(size), rng.normal(size=size)], rng.normal(size=(size, 2))
    tariff[:, 0] = constant
    draws = kept_draws(np.ones(size, int), atoms, np.zeros((size, 0)), tariff, 1.0)
    kept = few_draws(draws).tariff[0]
    np.testing.assert_allclose(kept[:, 0], constant)
    assert kept[:, 1].std() == pytest.approx(tariff[:, 1].std())


def test_a_slope_is_kept(tmp_path):
    age = np.arange(20, 60)
    fit = rm.fit(age // 10, factors={"age": age}, effects={"age": rm.Linear()}, rng=1)
    kept = without_data(fit, tmp_path).coefficients()
    np.testing.assert_allclose(kept["mean"], fit.coefficients()["mean"], rtol=1e-5)
