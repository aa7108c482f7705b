"""The frequencies of claims in portfolios that are replicated from the posterior.

A replicate keeps the exposures and the factors, takes one draw of the tariff and of the classes,
and draws every risk's rate afresh. So it tests the classes, and not only the Poisson law.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ratemix._data.compression import compress
from ratemix._data.histories import Histories
from ratemix._design.book import Book
from ratemix._evaluation.replicated_panel import ReplicatedPanel, replicated_panel
from ratemix._posterior.draw_posterior import DrawPosterior
from ratemix._posterior.interface import Posterior
from ratemix._posterior.rate_distributions import Gammas, Points, RateDistribution
from ratemix._rating.class_draws import ClassDraws, class_draws
from ratemix._sampling.packing import whole_risks
from ratemix._utils.arrays import Floats, Integers

_REPLICATES = (200, 1000)  # fewer where each is dear
_WORK = 2e7  # evaluations of a distribution function
_EXACT_EXPOSURES = 100
_MOST_EXPOSURES = 2000
_CELLS_AT_ONCE = 500_000
_PRIOR_RISKS = 3.0  # a class needs more simulated risks than this to move far from its formula


class Replicates(NamedTuple):
    """The number of risks in each class of counts, shape (replicates, classes)."""

    expected: Floats
    simulated: Integers


# From each class's lowest count, and a source of randomness.
Replicator = Callable[[Floats, np.random.Generator], Replicates]


def fitted_histories(book: Book) -> Histories:
    """The histories of the fitted batch."""
    return book.distinct.rows if book.is_plain else book.histories


def plain_replicates(
    posterior: Posterior, rows: Histories, edges: Floats, rng: np.random.Generator
) -> Replicates:
    """Replicates for a model that sees only each risk's total exposure."""
    rows = rows.take(np.flatnonzero(rows.multiplicity))
    nodes = _exposure_nodes(rows.exposure, rows.multiplicity, rows.counts.max())
    work = posterior.atoms_per_draw * len(nodes) * len(edges)
    mixings = posterior.spaced_mixings(int(np.clip(_WORK / work, *_REPLICATES)))
    return _by_formula(((mixing, nodes) for mixing in mixings), edges, rng)


def draw_replicates(
    posterior: DrawPosterior, edges: Floats, rng: np.random.Generator, size: int = _REPLICATES[0]
) -> Replicates:
    """At most `size` replicates for any model."""
    classes, rows = class_draws(posterior, size, tariff=True), fitted_histories(posterior.book)
    # A count says no more about the exposure than the spread within a class lets it.
    sharpest = min(edges[-1], math.inf if classes.shape is None else np.median(classes.shape))
    draws = np.arange(len(classes.weight))
    if posterior.book.design is None and not posterior.drifts:
        nodes = _exposure_nodes(rows.exposure, rows.multiplicity, sharpest)
        return _by_formula(
            ((_mixing(classes, draw), nodes) for draw in range(len(draws))), edges, rng
        )

    panel = replicated_panel(posterior, rows.multiplicity, classes.effects)
    blocks = np.array_split(draws, min(len(draws), 1 + panel.size * len(draws) // _CELLS_AT_ONCE))
    found = [_of_panel(panel, classes, block, sharpest, edges, rng) for block in blocks]
    expected, by_formula, by_filter = (np.concatenate(each) for each in zip(*found, strict=True))
    if not panel.drifts:
        return Replicates(expected, by_formula)
    # The formula has a drifting total's mean and variance. The filter's runs mend the rest.
    prior = _PRIOR_RISKS * panel.risks.mean()
    ratio = (by_filter.sum(axis=0) + prior) / (expected.sum(axis=0) + prior)
    if panel.is_whole:
        return Replicates(expected * ratio, by_filter.astype(np.int64))
    kept = rng.binomial(by_formula, ratio.clip(max=1))
    return Replicates(expected * ratio, kept + rng.poisson(expected * (ratio - 1).clip(0)))


def _of_panel(
    panel: ReplicatedPanel,
    classes: ClassDraws,
    draws: Integers,
    sharpest: float,
    edges: Floats,
    rng: np.random.Generator,
) -> tuple[Floats, Integers, Floats]:
    """`_by_formula` for these draws, and then the frequencies that the drifting filter gives."""
    exposure = panel.exposure(classes.effects[:, draws])
    lasting, by_filter = np.ones(len(draws)), np.zeros((len(draws), len(edges)))
    if panel.drifts:
        lasting = panel.lasting_share(exposure, classes, draws)
        place = np.searchsorted(edges, panel.claims(exposure, classes, draws, rng).T, "right") - 1
        by_filter[:] = [np.bincount(each, panel.risks, len(edges)) for each in place]
    laws = (
        (_mixing(classes, draw, share), _exposure_nodes(totals, panel.risks, sharpest))
        for draw, share, totals in zip(draws, lasting, panel.totals(exposure).T, strict=True)
    )
    return *_by_formula(laws, edges, rng), by_filter


def _mixing(classes: ClassDraws, draw: int, lasting: float = 1.0) -> RateDistribution:
    """One draw's distribution of rates, with so much of the variance within each class."""
    own = np.flatnonzero(classes.weight[draw])
    own = own[np.argsort(classes.rate[draw, own])]
    weight, rate = classes.weight[draw, own], classes.rate[draw, own]
    if classes.shape is None:
        return Points(rate, weight)
    shape = classes.shape[draw, own] / lasting
    return Gammas(shape, shape / rate, weight)


def _exposure_nodes(exposure: Floats, risks: Floats, count: float) -> Histories:
    """The exposures, or Gauss nodes as close as the Poisson spread of this count calls for."""
    exposure, row = np.unique(np.maximum(exposure, 1e-200), return_inverse=True)
    risks = np.bincount(row, risks).astype(float)
    nodes = exact = Histories(np.zeros(len(exposure)), exposure, risks)
    if not risks.all():
        nodes = exact = exact.take(np.flatnonzero(risks))
    level = max(math.ceil(math.log2(count + 1)) - 2, 2)
    if len(exact) > _EXACT_EXPOSURES:
        while len((nodes := compress(exact, level)).counts) > _MOST_EXPOSURES and level > 0:
            level -= 2
    return nodes


def _by_formula(
    laws: Iterable[tuple[RateDistribution, Histories]], edges: Floats, rng: np.random.Generator
) -> Replicates:
    """A replicate for each distribution of rates and its exposures."""
    expected, simulated = [], []
    for mixing, nodes in laws:
        tails = np.zeros((len(nodes), len(edges) + 1))
        tails[:, 0] = 1
        tails[:, 1:-1] = mixing.at_least(edges[1:], nodes.exposure[:, None])
        probability = (tails[:, :-1] - tails[:, 1:]).clip(0)
        probability /= probability.sum(axis=1, keepdims=True)
        expected.append(np.einsum("e,ec->c", nodes.multiplicity, probability))
        whole = whole_risks(nodes.multiplicity).astype(np.int64)
        simulated.append(rng.multinomial(whole, probability).sum(axis=0))
    return Replicates(np.array(expected), np.array(simulated))
