import numpy as np
import pytest

import ratemix as rm
from tests.evaluation.panels import drifting_fit, panel
from tests.rating.cases import quiet_fit


def book(risks, power, seed=0):
    """Claims in proportion to this power of the exposure."""
    rng = np.random.default_rng(seed)
    exposure = rng.integers(1, 13, risks) / 12
    return rng.poisson(exposure**power * rng.gamma(4, 0.25, risks)), exposure


def test_short_policies_that_claim_more_raise_a_doubt_that_the_advice_removes():
    counts, exposure = book(3000, 0.5)
    said = quiet_fit(counts, exposure, model="gamma").doubts()["exposure"]
    assert "logarithm of the exposure as a factor" in said
    factors = {"log_exposure": np.log(exposure)}
    mended = quiet_fit(counts, exposure, factors=factors, model="auto", draws=100)
    assert mended.doubts() == {}
    year = mended.predict(1.0, factors={"log_exposure": [0.0]}, level=None).risks["mean"]
    assert year == pytest.approx([1], abs=0.15)  # about 4 posterior sd


def test_a_doubt_needs_both_evidence_and_size():
    assert quiet_fit(*book(25, 0.7), model="gamma").doubts() == {}
    assert "exposure" in quiet_fit(*book(5000, 0.7), model="gamma").doubts()
    assert quiet_fit(*book(300_000, 0.95), model="gamma").doubts() == {}


def test_panels_that_obey_the_model_raise_few_doubts():
    data = (panel(150, seed=seed) | {"factors": None} for seed in range(40))
    assert sum(bool(quiet_fit(**each, model="gamma").doubts()) for each in data) <= 2


@pytest.mark.parametrize("has_factors", [False, True])
@pytest.mark.parametrize(
    ("change", "names"),
    [({}, []), ({"growth": 0.15}, ["trend"]), ({"persistence": 0.6}, ["drift"])],
)
def test_a_trend_and_a_drift_are_told_apart(change, names, has_factors):
    data = panel(**change) | ({} if has_factors else {"factors": None})
    assert list(quiet_fit(**data, model="gamma", draws=100).doubts()) == names


def test_a_model_that_follows_the_changes_raises_no_doubt():
    assert drifting_fit().doubts() == {}
    assert quiet_fit(**panel(growth=0.15), model="gamma", trend=True, draws=100).doubts() == {}


def test_frequencies_and_a_tail_that_the_model_misses():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.choice([0.3, 6.0], 2000, p=[0.8, 0.2]))
    assert "model='auto'" in quiet_fit(counts, model="gamma").doubts()["frequencies"]
    assert quiet_fit(counts, model="auto").doubts() == {}
    heavy = np.r_[rng.poisson(1.0, 2000), [12] * 8]
    assert "8 risks with 12 or more claims" in quiet_fit(heavy, model="gamma").doubts()["tail"]


def test_a_few_risks_that_decide_the_top_class():
    usual = np.random.default_rng(0).poisson(1.0, 1000)
    assert list(quiet_fit(np.r_[usual, 60, 55]).doubts()) == ["top_class"]
    assert quiet_fit(np.r_[usual, 55 + 7 * usual[:100]]).doubts().get("top_class") is None


@pytest.mark.parametrize("model", ["mixture", "auto", "gamma", "dirichlet"])
@pytest.mark.parametrize(
    "data",
    [
        rm.Portfolio([3]),
        rm.Portfolio([0, 0], [1, 2]),
        rm.Portfolio([0, 4, 0], [0, 2, 1], multiplicity=[5, 1, 0]),
        rm.Portfolio([10**8, 2 * 10**8], [1e-3, 2e-3]),
        rm.Portfolio([1, 0, 2], [1, 0, 1], ids=[1, 1, 1], periods=[1, 2, 5]),
        rm.Portfolio([1, 2], periods=[1, 1], factors={"use": ["van", "van"]}),
        rm.Portfolio(["0", "1+"], multiplicity=[9, 3], open_class="range"),
    ],
)
def test_tiny_books_can_be_checked_and_raise_no_doubt(data, model):
    fit = quiet_fit(data, model=model, draws=50)
    assert fit.doubts() == {}
    assert fit.goodness_of_fit().table["observed"].sum() == data.risks


def test_doubts_repeat_and_cannot_be_changed_from_outside():
    one, other = (quiet_fit(*book(3000, 0.5), model="gamma") for _ in range(2))
    one.doubts().clear()
    assert one.doubts() == other.doubts() != {}
