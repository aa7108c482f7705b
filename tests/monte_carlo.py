"""Compares draws with exact expectations, in Monte Carlo standard errors."""

import numpy as np

# The suite makes some two thousand such comparisons; by chance one exceeds this in 1% of seeds.
MAX_ERRORS = 4.6
BATCHES = 200


def label_free_quantities(draws):
    """The quantities of tests/exact.py, a value per draw."""
    weights, rates, first = draws.weights, draws.rates, draws.first_atom
    return {
        "sum of squared weights": np.add.reduceat(weights**2, first),
        "sum of log weights": np.add.reduceat(np.log(weights.clip(1e-300)), first),
        "mean squared rate": np.add.reduceat(weights * rates**2, first),
        "concentration": draws.concentration,
        "sum of rates": np.add.reduceat(rates, first),
        "mean rate": np.add.reduceat(weights * rates, first),
        "log shape": np.log(draws.prior_shape),
        "log mean": np.log(draws.prior_mean),
        **{f"k = {k}": draws.k == k for k in range(1, min(draws.k.max(), 12) + 2)},
    }


def mean_and_error(values):
    """By batch means, so that the tolerance does not rest on the package's own estimate."""
    values = np.ravel(values)
    batches = values[: len(values) // BATCHES * BATCHES].reshape(BATCHES, -1).mean(axis=1)
    return batches.mean(), batches.std(ddof=1) / np.sqrt(BATCHES)


def assert_same_means(ours, theirs, slack=0.0):
    """Of two dicts of draws. `slack` is what an approximation may add, in posterior sds."""
    for name, values in ours.items():
        (a, a_error), (b, b_error) = mean_and_error(values), mean_and_error(theirs[name])
        allowed = MAX_ERRORS * np.hypot(a_error, b_error) + slack * np.std(values)
        assert abs(a - b) <= allowed, f"{name}: {a} against {b}"


def largest_miss(draws, expected, **more):
    """The most standard errors by which any mean is off, and which one that is."""
    misses, has_probabilities = {}, any(name.startswith("k = ") for name in expected)
    for name, values in {**label_free_quantities(draws), **more}.items():
        is_probability = name.startswith("k = ")
        if name in expected or (is_probability and has_probabilities):
            mean, error = mean_and_error(values)
            exact = expected.get(name, 0)
            # A k too rare to be seen has a batch error of 0; independent draws bound it below.
            least = np.sqrt(exact * abs(1 - exact) / values.size) if is_probability else 0
            misses[name] = abs(mean - exact) / max(error, least, 1e-10)
    worst = max(misses, key=misses.get)
    return misses[worst], worst


def assert_agrees(draws, expected, **more):
    errors, name = largest_miss(draws, expected, **more)
    assert errors < MAX_ERRORS, f"{name} is off by {errors:.1f} standard errors"
