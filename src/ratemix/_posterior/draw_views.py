"""What the draws of any model say of its classes."""

import numpy as np

from ratemix._posterior.draw_posterior import AFFORDABLE, FEWEST_DRAWS, DrawPosterior, in_threads
from ratemix._posterior.rate_distributions import Gammas, Parametric, Points
from ratemix._sampling.draws import Draws
from ratemix._utils.arrays import Floats


def spaced_mixings(draws: Draws, most: int) -> list[Parametric]:
    """The distribution of an average risk's rate in up to so many evenly spaced draws."""
    size, rates, weights = draws.sizes.size, draws.rates, draws.weights
    shapes, found = draws.spread_shape.ravel() if draws.has_spread else None, list[Parametric]()
    for draw in np.linspace(0, size - 1, min(most, size)).round().astype(int).tolist():
        atoms = draws.first_atom[draw] + np.arange(draws.sizes.flat[draw])
        atoms = atoms[np.argsort(rates[atoms])]
        if shapes is None:
            found.append(Points(rates[atoms], weights[atoms]))
        else:
            shape = np.full(len(atoms), shapes[draw])
            found.append(Gammas(shape, shape / np.maximum(rates[atoms], 1e-280), weights[atoms]))
    return found


def class_shares(posterior: DrawPosterior, k: int) -> Floats:
    """Each entry's probability of each class given k, shape (entries, k)."""
    batch, among = posterior.fitted, np.flatnonzero(posterior.draws.sizes.ravel() == k)
    if not len(among):
        raise ValueError(f"no draw that has its tariff kept has k={k}; fit Mixture(k={k})")
    size = max(FEWEST_DRAWS, int(AFFORDABLE / len(batch.count)))
    table, pricer = posterior.table_among(among, size)
    pieces = posterior.split(batch, np.arange(len(batch.totals)), table)
    shares = np.concatenate(in_threads(pricer.class_shares, [(batch, each, k) for each in pieces]))
    return shares if batch.row_of_answer is None else shares[batch.row_of_answer]
