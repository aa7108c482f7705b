"""Simulated panels, and the drifting filter written out plainly."""

from functools import cache

import numpy as np

import ratemix as rm
from tests.rating.cases import quiet_fit


def filter_claims(expected, shape, persistence, rng):
    """Claims of shape (periods, risks), and each factor's mean in the period after the last."""
    a = b = np.full(expected.shape[1], shape, float)
    claims = []
    for mean in expected:
        claims.append(rng.poisson(mean * rng.gamma(a, 1 / b)))
        factor = persistence * (a + claims[-1]) / (b + mean) + 1 - persistence
        b = 1 / (persistence**2 / (b + mean) + (1 - persistence**2) / shape)
        a = factor * b
    return np.array(claims), a / b


def panel(risks=300, periods=4, *, persistence=1.0, growth=0.0, rate=1.0, seed=0):
    """The arguments of `fit`, for a book in which taxis claim twice as often as vans."""
    rng = np.random.default_rng(seed)
    period, ids = np.indices((periods, risks))
    exposure, is_taxi = rng.uniform(0.5, 2, ids.shape), ids % 3 == 0
    expected = rate * exposure * (1 + is_taxi) * np.exp(growth * period)
    return {
        "counts": filter_claims(expected, 1.5, persistence, rng)[0].ravel(),
        "exposure": exposure.ravel(),
        "ids": ids.ravel(),
        "periods": period.ravel(),
        "factors": {"use": np.where(is_taxi, "taxi", "van").ravel()},
    }


@cache
def drifting_fit():
    model = rm.GammaPoisson(drift=True)
    return quiet_fit(**panel(persistence=0.6, growth=0.1), model=model, draws=200)
