"""Each move alone keeps the prior and the posterior of models with a spread, drift or a tariff.

Chains start from independent draws of the target, found by importance sampling from the prior in
plain NumPy, and make one kind of move. If it is right, no mean changes. No other move takes part,
so none can hide a fault. The planted fault is a target with a stray power of what the move changes.
"""

from functools import cache

import numpy as np
import pytest

from tests.core.settings import SETTINGS, quantities
from tests.monte_carlo import MAX_ERRORS

POOL, STARTS, TRIES = 100_000, 10_000, 12

# For each move, the quantity of which the wrong target has a stray power.
CHANGED = {
    "shape": "log shape",
    "persistence": "log persistence",
    "stretch": "unevenness",
    "moment_shape_2": "log shape",
    "moment_shape_3": "squared weights",  # the shape has little room once six moments are held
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
CASES["spread"] += ["moment_shape_2"]
CASES["spread, three classes or more"] = ["moment_shape_3"]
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
    tries = TRIES * (3 if "walk" in move else 100 if "moment" in move else 1)  # these move less
    chain = setting.chain(np.random.SFC64(1), move, tries, 0.7)
    up = np.random.default_rng(1).random(len(starts)) < 0.5
    after = quantities(setting, setting.after_iterations(chain, starts, up))
    errors, quantity = largest_change(before, after, weights)
    assert errors < MAX_ERRORS, f"the {quantity} moves by {errors:.1f} standard errors"

    changed = before[CHANGED[move]]
    stray = np.exp(0.3 * np.clip((changed - changed.mean()) / changed.std(), -3, 3))
    assert largest_change(before, after, weights * stray)[0] > 1.5 * MAX_ERRORS
