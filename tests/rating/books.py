"""A small panel with factors, and short fits of it under every kind of model."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import ratemix as rm

SHORT = {"draws": 200, "chains": 2, "warmup": 200, "thin": 1, "threads": 1, "rng": 1}
FACTORS = ["age", "region"]


@cache
def panel():
    """150 risks over four years, whose rates wander. Do not change the frame."""
    rng = np.random.default_rng(1)
    risk = np.repeat(np.arange(150), 4)
    frame = pd.DataFrame({"id": [f"policy-{i}" for i in risk], "year": np.arange(600) % 4 + 2020})
    frame["age"] = rng.integers(18, 80, 150)[risk] + frame["year"] - 2020
    frame["region"] = rng.choice(["east", "north", "west"], 150)[risk]
    frame["exposure"] = rng.uniform(0.5, 1.5, 600)
    wander = rng.normal(0, 0.35, (150, 4)).cumsum(axis=1).ravel() + rng.normal(0, 0.4, 150)[risk]
    log_rate = wander + 0.6 * (frame["region"] == "west") - 0.01 * (frame["age"] - 50)
    return frame.assign(claims=rng.poisson(np.exp(log_rate) * frame["exposure"]))


def short_fit(*data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rm.ConvergenceWarning)
        return rm.fit(*data, **(SHORT | options))


def fit_of(frame, factors=(), **options):
    options = {"ids": frame["id"], "periods": frame["year"]} | options
    columns = frame[list(factors)] if factors else None
    return short_fit(frame["claims"], frame["exposure"], factors=columns, **options)


MODELS = {
    "points": {},
    "gamma": {"model": "gamma"},
    "dirichlet": {"model": "dirichlet"},
    "spread": {"model": rm.Mixture(spread=True)},
    "points with factors": {"factors": FACTORS},
    "gamma with factors": {"model": "gamma", "factors": FACTORS},
    "dirichlet with factors": {"model": "dirichlet", "factors": FACTORS},
    "drift": {"model": rm.GammaPoisson(drift=True), "trend": False},
    "auto with factors": {"model": "auto", "factors": FACTORS},
}
BLENDS = {"plain blend": ("points", "gamma"), "mixed blend": ("points", "auto with factors")}
NAMES = [*MODELS, *BLENDS]


@cache
def fitted(name):
    if name in BLENDS:
        return rm.Blend([fitted(each) for each in BLENDS[name]], [0.4, 0.6])
    return fit_of(panel(), **MODELS[name])


def quote(fit, counts, exposure, **options):
    """The premiums of new histories that are alike in their factors."""
    return fit.premiums(counts, exposure, factors={"age": 40, "region": "west"}, **options)
