"""Each move alone keeps the prior and the posterior of models with a spread, drift or a tariff.

Chains start from independent draws of the target, found by importance sampling from the prior in
plain NumPy, and make one kind of move. If it is right, no mean changes. No other move takes part,
so none can hide a fault. The planted fault is a target with a stray power of what the move changes.
"""

from functools import cache
from unittest.mock import patch

import numpy as np
import pytest

import ratemix as rm
from ratemix._sampling import curvature
from tests.core.settings import PANEL, RANGES, Setting
from tests.monte_carlo import MAX_ERRORS

POOL, STARTS, TRIES = 100_000, 10_000, 12
FIXED = {"k_weights": [2, 3, 2, 3], "prior_shape": 3.0, "prior_rate": 2.0}
LEARNED = {"k_weights": [1, 1, 1], "prior_shape": 2.0, "prior_mean": 0.7, "concentration": 0.7}
REGION = {"region": list("abbccaab")}
BOTH = {"factors": {**REGION, "age": [20, 21, 23, 50, 51, 35, 35, 36]}}
SLOPE = {"age": rm.Linear(sd=0.03)}
CURVE = {"factors": {"age": [20, 20, 30, 50, 50, 35, 35, 30]}}


def with_diagonal_terms(*arguments):
    with patch.object(curvature, "MOST_DENSE", 1):
        setting = Setting(*arguments)
    assert len(setting.target.quadratic.curvature) < len(setting.target.quadratic.order)
    return setting


SETTINGS = {
    "prior": lambda: Setting(rm.Mixture(drift=True, **FIXED), PANEL, has_data=False),
    "spread": lambda: Setting(rm.Mixture(spread=True, **FIXED), PANEL),
    "drift": lambda: Setting(rm.Mixture(drift=True, **LEARNED), PANEL),
    "spread, ranges": lambda: Setting(rm.Mixture(spread=True, **FIXED), RANGES),
    "one gamma": lambda: Setting(rm.GammaPoisson(prior_mean=0.7, drift=True), PANEL),
    "tariff's prior": lambda: Setting(
        rm.Mixture(spread=True, **LEARNED), PANEL | BOTH, SLOPE, has_data=False
    ),
    "tariff, fixed prior": lambda: Setting(rm.Mixture(**FIXED), PANEL | BOTH, SLOPE),
    "tariff, diagonal": lambda: with_diagonal_terms(
        rm.Mixture(spread=True, **LEARNED), PANEL | BOTH, SLOPE
    ),
    "tariff, drift, trend": lambda: Setting(
        rm.Mixture(drift=True, **FIXED), PANEL | {"factors": REGION}, trend=True
    ),
    "tariff, curve": lambda: Setting(rm.GammaPoisson(prior_mean=0.7), PANEL | CURVE),
    "tariff, ranges": lambda: Setting(
        rm.Mixture(**LEARNED), RANGES | {"factors": {"region": list("abba")}}
    ),
}

# For each move, the quantity of which the wrong target has a stray power.
CHANGED = {
    "shape": "log shape",
    "persistence": "log persistence",
    "stretch": "unevenness",
    "trading_birth_death": "k",
    "trading_jump_1": "k",
    "gibbs": "k",
    "birth_death": "k",
    "block_jump_1": "k",
    "block_jump_2": "k",
    "block_walk_1": "log mean rate",
    "block_walk_2": "unevenness",
    "block_walk_3": "skewness",
    "rescale": "log mean rate",
    "coefficients": "log mean rate",
    "effect_sds": "last log sd",
}
SPREAD_MOVES = ["shape", "stretch", "trading_birth_death", "trading_jump_1", "gibbs"]
POINT_MOVES = [move for move in CHANGED if move.startswith(("birth", "block"))]
CASES = {
    "prior": [*SPREAD_MOVES, "persistence"],
    "spread": [*SPREAD_MOVES, *POINT_MOVES],
    "drift": [*SPREAD_MOVES, *POINT_MOVES, "persistence", "rescale"],
    "spread, ranges": [*SPREAD_MOVES, "birth_death"],
    "one gamma": ["shape", "persistence", "rescale"],
    **{name: ["coefficients", "effect_sds"] for name in SETTINGS if name.startswith("tariff")},
}
CASES["tariff, fixed prior"] += ["gibbs", "birth_death"]
CASES["tariff, ranges"] += ["gibbs"]
CASES["tariff, drift, trend"] += ["persistence", "trading_birth_death"]


@cache
def weighted_starts(name):
    """Light draws are dropped at random, and those of them that are left weigh more for it."""
    setting, generator = SETTINGS[name](), np.random.default_rng(0)
    pool = setting.prior_draws(POOL, generator)
    weights = np.exp(setting.log_likelihood(pool))
    least = weights.sum() / STARTS
    kept = generator.random(POOL) * least < weights
    return setting, pool[kept], np.maximum(weights[kept], least), quantities(setting, pool[kept])


def quantities(setting, at):
    mean = (at.weights * at.rates).sum(axis=1)
    found = {
        "k": at.k,
        "log mean rate": np.log(mean),
        "log top rate": np.log(np.max(at.rates * (at.weights > 0), axis=1)),
        "unevenness": np.sqrt((at.weights * (at.rates / mean[:, None] - 1) ** 2).sum(axis=1)),
        "skewness": np.cbrt((at.weights * (at.rates / mean[:, None] - 1) ** 3).sum(axis=1)),
        "squared weights": (at.weights**2).sum(axis=1),
        "log mean": at.log_mean,
        "log-likelihood": setting.log_likelihood(at),
    }
    if at.spread.size:
        found |= {"log shape": at.spread[:, 0], "log persistence": np.log(at.spread[:, 1])}
    if setting.design is not None:
        unused = [j for j, t in enumerate(setting.design.terms) if not np.isnan(t.prior_sd).any()]
        used = np.delete(at.tariff, unused, axis=1)
        found |= {f"tariff {j}": np.arcsinh(each) for j, each in enumerate(used.T)}
        found["last log sd"] = at.tariff[:, len(setting.design.terms) - 1]
    return found


def largest_change(before, after, weights):
    """In standard errors, of each quantity's mean and of its mean distance from the centre."""
    changes = {}
    for name, old in before.items():
        centre, new = np.average(old, weights=weights), after[name]
        for kind, change in (
            ("mean", new - old),
            ("spread", abs(new - centre) - abs(old - centre)),
        ):
            terms = weights / weights.mean() * change
            changes[f"{kind} of {name}"] = abs(terms.sum()) / max(np.linalg.norm(terms), 1e-6)
    return max((size, name) for name, size in changes.items())


@pytest.mark.parametrize(("name", "move"), [(name, move) for name in CASES for move in CASES[name]])
def test_the_move_keeps_its_target_and_not_a_wrong_one(name, move):
    setting, starts, weights, before = weighted_starts(name)
    chain = setting.chain(np.random.SFC64(1), move, TRIES * (3 if "walk" in move else 1), 0.7)
    up = np.random.default_rng(1).random(len(starts)) < 0.5
    after = quantities(setting, setting.after_one_iteration(chain, starts, up))
    errors, quantity = largest_change(before, after, weights)
    assert errors < MAX_ERRORS, f"the {quantity} moves by {errors:.1f} standard errors"

    changed = before[CHANGED[move]]
    stray = np.exp(0.3 * np.clip((changed - changed.mean()) / changed.std(), -3, 3))
    assert largest_change(before, after, weights * stray)[0] > 1.5 * MAX_ERRORS
