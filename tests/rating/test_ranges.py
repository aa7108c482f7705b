"""Counts that come as ranges, under every model."""

import numpy as np
import pytest

import ratemix as rm
from tests.rating.books import short_fit

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
COUNTS, RISKS = ["0", "1", "2", "3-4", "5+"], [700, 200, 60, 30, 10]
MODELS = ["mixture", "paper", "gamma", "dirichlet", "auto"]


def book(open_class="range", **more):
    return rm.Portfolio(COUNTS, multiplicity=RISKS, open_class=open_class, **more)


@pytest.mark.parametrize("model", MODELS)
def test_a_range_is_priced_and_scored_as_a_whole(model, tmp_path):
    fit, lowest = (short_fit(book(how), model=model) for how in ("range", "minimum"))
    table = fit.premiums()
    assert (np.diff(table["rate"]) > 0).all()
    assert table["rate"][-1] > lowest.premiums()["rate"][-1]
    # A range of counts is likelier than its lowest count alone.
    assert rm.compare(fit)["elpd"] > rm.compare(lowest)["elpd"]
    assert fit.goodness_of_fit().table["observed"].sum() == 1000
    np.testing.assert_allclose(fit.predict(1.0).risks["mean"], table["rate"])
    for data in (True, False):
        fit.save(tmp_path / "fit", data=data)
        quotes = (each.premiums(book())["rate"] for each in (fit, rm.load(tmp_path / "fit")))
        np.testing.assert_allclose(*quotes, rtol=1e-4)
    with pytest.raises(ValueError, match=r"different data.*highest count"):
        rm.compare(fit, lowest)


@pytest.mark.parametrize("how", ["range", "minimum"])
@pytest.mark.parametrize("model", MODELS)
def test_a_new_range_is_the_average_of_its_counts(model, how):
    fit = short_fit(book(how), model=model)
    chances = fit.predict(1.0, factors={}).pmf(np.arange(5)[:, None])[:, 0]
    single = fit.premiums(np.arange(5), 1.0)["rate"]
    found = fit.premiums(rm.Portfolio(["2-4", "3-3", "0+"], open_class="range"))["rate"]
    expected = [np.average(single[2:], weights=chances[2:]), single[3], fit.collective]
    np.testing.assert_allclose(found, expected, rtol=0.02)


@pytest.mark.parametrize("model", ["mixture", "gamma", rm.GammaPoisson(drift=True)])
def test_ranges_go_with_factors_and_periods(model):
    more = {"factors": {"use": list("aabab")}, "periods": [1, 2, 1, 2, 2]}
    fit = short_fit(book(**more), model=model)
    new = rm.Portfolio(["1", "1-3", "3"], factors={"use": "a"}, open_class="range")
    assert (np.diff(fit.premiums(new)["rate"]) > 0).all()
    assert np.isfinite(fit.premiums()["high"]).all()
