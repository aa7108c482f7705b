import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import ratemix as rm

pytest.importorskip("sklearn")
from sklearn.base import clone
from sklearn.exceptions import DataConversionWarning
from sklearn.linear_model import PoissonRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from ratemix.sklearn import MixtureRegressor

pytestmark = pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
SHORT = {"chains": 1, "draws": 100, "warmup": 100, "thin": 1}
EXPECTED_FAILURES = {
    "check_sample_weight_equivalence_on_dense_data": (
        "a weight is exposure, and one risk with twice the exposure is not two risks"
    ),
}


@pytest.fixture(scope="module")
def book():
    """Four years of 100 risks: X, claims and exposure."""
    rng = np.random.default_rng(1)
    use, age, own = (
        rng.choice(["home", "taxi"], 100),
        rng.uniform(0, 1, 100),
        rng.gamma(3, 1 / 3, 100),
    )
    X = pd.DataFrame({"policy": [f"p{i}" for i in range(100)], "use": use, "age": age})
    X = pd.concat([X.assign(year=year) for year in range(2020, 2024)], ignore_index=True)
    exposure = rng.uniform(2, 6, 400)
    rate = np.tile(own * np.where(use == "taxi", 3, 1) * np.exp(2 * age - 1), 4)
    return X, rng.poisson(rate * exposure), exposure


@pytest.mark.filterwarnings("ignore:y times sample_weight")  # the checks' targets are no counts
@parametrize_with_checks(
    [MixtureRegressor(chains=1, draws=40, warmup=200, thin=10)],  # one check needs a fair fit
    expected_failed_checks=lambda _: EXPECTED_FAILURES,
)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_gives_what_fit_and_predict_give(book, library):
    X, claims, exposure = book
    frame = pytest.importorskip(library).DataFrame(X.to_dict("list"))
    model = clone(MixtureRegressor(ids="policy", periods=3, random_state=1, **SHORT))
    model.fit(frame, claims / exposure, sample_weight=exposure)
    fit = rm.fit(
        claims, exposure, ids=X["policy"], periods=X["year"], factors=X[["use", "age"]],
        model="auto", rng=1, **SHORT,
    )  # fmt: skip
    assert model.fit_.model == rm.Mixture(drift=True)
    np.testing.assert_allclose(model.predict(frame[:100]), fit.premiums()["rate"])
    strangers = type(frame)(X[:100].assign(policy=range(100)).to_dict("list"))
    np.testing.assert_allclose(model.predict(strangers), fit.premiums()["tariff_rate"])


def test_a_pipeline_on_arrays_scores_as_poisson_regression_does(book):
    X, claims, exposure = book
    X, y = np.c_[X["age"], X["use"] == "taxi"], claims / exposure
    pipeline = make_pipeline(StandardScaler(), MixtureRegressor(random_state=1, **SHORT))
    pipeline.fit(X, y, mixtureregressor__sample_weight=exposure)
    glm = PoissonRegressor(alpha=0).fit(X, y, exposure)
    assert pipeline.score(X, y, exposure) == pytest.approx(glm.score(X, y, exposure), abs=0.05)


def test_a_grid_search_finds_that_experience_matters(book):
    X, claims, exposure = book
    X = X.assign(noise=np.arange(400))[["policy", "noise", "age"]]
    X["policy"] = np.tile(np.arange(100), 4)
    model = MixtureRegressor("gamma", random_state=1, **SHORT)
    search = GridSearchCV(model, {"ids": ["noise", "policy"]}, cv=2, error_score="raise")
    assert search.fit(X, claims / exposure, sample_weight=exposure).best_params_["ids"] == "policy"


def test_claims_that_are_not_whole_warn_and_keep_their_total():
    with pytest.warns(DataConversionWarning, match="20 rows are not"):
        model = MixtureRegressor(**SHORT).fit(np.ones((21, 1)), [0.25] * 20 + [3])
    assert (model.fit_.portfolio.total_count, model.fit_.portfolio.counts[-1]) == (8, 3)


def test_periods_alone_give_one_rate():
    model = MixtureRegressor(periods=0, trend=True, random_state=1, **SHORT)
    model.fit([[1], [2]] * 10, [10, 40] * 10)
    np.testing.assert_allclose(model.predict([[3], [3]]), model.fit_.premiums()["tariff_rate"][:2])


def test_a_wrong_column_is_named(book):
    with pytest.raises(ValueError, match="ids='name' is not a column of X, which has 'policy'"):
        MixtureRegressor(ids="name").fit(*book[:2])


def test_a_missing_scikit_learn_is_named():
    code = "import sys; sys.modules['sklearn'] = None; import ratemix.sklearn"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert "ratemix[sklearn]" in done.stderr
