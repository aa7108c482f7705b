"""Draws of the claims that some rows expect together, for any model.

The risks share the tariff and the classes, so it goes draw by draw. The risks that add most to the
variance are simulated. The rest are many and small, so their sum is drawn from the Gamma
distribution with its mean and variance in that draw.
"""

from dataclasses import replace

import numpy as np

from ratemix._posterior.batch import Batch
from ratemix._posterior.draw_posterior import AFFORDABLE, DrawPosterior, in_threads
from ratemix._utils.arrays import Floats, Integers

_SIMULATED = 50
_FEWEST_DRAWS = 512  # each is used several times over, with fresh rates
_TOTALS = 10_000


def expected_total(
    posterior: DrawPosterior,
    batch: Batch,
    future: Floats,
    multiplicity: Integers,
    sizes: Floats,
    rng: np.random.Generator,
) -> Floats:
    """For asked rows with these exposures and multiplicities, and these sds of expected claims."""
    batch, asked = _by_risk(batch)
    future, sizes = future[asked] * posterior.unit, sizes[asked]
    risks = multiplicity[asked][batch.first_row[:-1]].astype(float)
    variance = risks * np.add.reduceat(sizes, batch.first_row[:-1]) ** 2
    order = np.argsort(-variance, kind="stable")
    order = order[(risks * np.add.reduceat(future, batch.first_row[:-1]))[order] > 0]

    wanted = max(_FEWEST_DRAWS, AFFORDABLE / len(batch.count))
    table, pricer = posterior.table(posterior.tier_from(wanted))
    draw = rng.permutation(np.resize(np.arange(len(table.draw)), min(_TOTALS, posterior.size)))
    places, total = table.class_places()[draw], np.zeros(len(draw))
    for history in order[:_SIMULATED]:
        ((probability, mean, scale),) = pricer.classes_of(batch, history[None], future)
        chances = np.where(places < 0, 0, probability[places])
        members = rng.multinomial(int(risks[history]), chances / chances.sum(1, keepdims=True))
        total += _gamma(members * mean[places] * (places >= 0), scale[places], rng).sum(axis=1)
    jobs: list[tuple[object, ...]] = [
        (batch, piece, future, risks)
        for piece in posterior.split(batch, np.sort(order[_SIMULATED:]), table)
    ]
    if jobs:
        mean, variance = np.sum(in_threads(pricer.future_sums, jobs), axis=0)[:, draw]
        total += _gamma(mean, variance / np.maximum(mean, 1e-100), rng)
    return total


def _by_risk(batch: Batch) -> tuple[Batch, Integers]:
    """The batch with a history for each different risk, and the asked row of each coming one."""
    if batch.row_of_answer is None:
        return batch, np.arange(len(batch.coming.point))
    if not batch.shares_histories:
        return batch, np.argsort(batch.row_of_answer)
    # Entries with equal totals share a history there, but each has a rate of its own.
    row, each = batch.row_of_answer, np.arange(len(batch.row_of_answer) + 1)
    rows = batch.past.take(row)
    unshared = replace(
        batch,
        totals=batch.totals[row],
        has_exposure=batch.has_exposure[row],
        first_observation=each,
        count=batch.count[row],
        exposure=batch.exposure[row],
        past=rows,
        first_row=each,
        coming=rows,
        row_of_answer=None,
    )
    return unshared, each[:-1]


def _gamma(mean: Floats, scale: Floats, rng: np.random.Generator) -> Floats:
    scale = np.maximum(scale, 1e-15 * mean + 1e-100)
    return np.asarray(rng.gamma(mean / scale, scale))
