"""A model is a frozen description that is checked once, and prints as the call that makes it."""

import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
import scipy

import ratemix as rm
from ratemix._models.alternatives import alternative_priors

MODELS = [
    rm.Mixture(),
    rm.Mixture(k=3, concentration=0.5, prior_mean=0.1),
    rm.Mixture(k_weights=[1, 0, 2], prior_shape=2, prior_rate=3),
    rm.Mixture.paper(k_max=9),
    rm.GammaPoisson(),
    rm.GammaPoisson(prior_mean=0.2),
    rm.DirichletProcess(),
    rm.DirichletProcess(2, prior_shape=1),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_a_model_is_a_value(model):
    for copy in (eval(f"rm.{model!r}"), pickle.loads(pickle.dumps(model))):
        assert (copy, hash(copy)) == (model, hash(model))
    assert MODELS.count(model) == 1
    with pytest.raises(FrozenInstanceError):
        model.prior_mean = 1.0


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (rm.Mixture(k_max=3), [4 / 7, 2 / 7, 1 / 7]),
        (rm.Mixture(k=3), [0, 0, 1]),
        (rm.Mixture(k_weights=[1e308, 0, 1e308, 0]), [0.5, 0, 0.5]),
        (rm.Mixture(k_max=3, k_weights=scipy.stats.poisson(2)), [3 / 8, 3 / 8, 2 / 8]),
        (rm.Mixture.paper(k_max=4), [0.25] * 4),
    ],
)
def test_the_prior_on_k_by_hand(model, expected):
    np.testing.assert_allclose(model._k_prior(), expected)


def test_a_fixed_k_raises_the_default_limit_but_not_a_given_one():
    assert rm.Mixture(k=80).k_max == 80
    with pytest.raises(ValueError, match="from 1 to 10, not 80"):
        rm.Mixture(k=80, k_max=10)


@pytest.mark.parametrize(
    ("model", "arguments", "error", "message"),
    [
        (rm.Mixture, {"k": 2.5}, ValueError, "k must be a whole number"),
        (rm.Mixture, {"k": True}, TypeError, "k must be a whole number"),
        (rm.Mixture, {"k": 2, "k_weights": [1, 1]}, ValueError, "drop k_weights"),
        (rm.Mixture, {"k_weights": [1, -1]}, ValueError, "k=2 has -1"),
        (rm.Mixture, {"k_weights": [0, 0]}, ValueError, "no probability"),
        (rm.Mixture, {"k_weights": "flat"}, TypeError, "have a pmf"),
        (rm.Mixture, {"k_weights": [1, 1], "k_max": 3}, ValueError, "give only one"),
        (rm.Mixture, {"prior_rate": 1}, ValueError, "needs a prior_shape"),
        (rm.Mixture, {"prior_shape": 1, "prior_rate": 1, "prior_mean": 1}, ValueError, "not both"),
        (rm.GammaPoisson, {"prior_mean": 0}, ValueError, "prior_mean"),
        (rm.GammaPoisson, {"prior_mean": np.nan}, ValueError, "prior_mean"),
        (rm.DirichletProcess, {"concentration": 101}, ValueError, "concentration"),
        (rm.DirichletProcess, {"prior_shape": "2"}, TypeError, "prior_shape"),
    ],
)
def test_a_bad_argument_is_named(model, arguments, error, message):
    with pytest.raises(error, match=message):
        model(**arguments)


def test_alternative_priors_differ_from_the_model_and_keep_a_fixed_k():
    others = alternative_priors(rm.Mixture(k=2, concentration=3))
    assert others == {
        "shape 0.5": rm.Mixture(k=2, concentration=3, prior_shape=0.5),
        "shape 10": rm.Mixture(k=2, concentration=3, prior_shape=10),
    }
    np.testing.assert_allclose(alternative_priors(rm.Mixture())["k uniform"]._k_prior(), 1 / 50)
    assert alternative_priors(rm.DirichletProcess())["concentration 3"] == rm.DirichletProcess(3)
