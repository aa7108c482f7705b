"""A model on a table, both as the core sees it and as plain_model.py does."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

import ratemix as rm
from ratemix._core.chain import SUMMARIES
from ratemix._core.probe import ProbedChain
from ratemix._core.vector import chosen_kernel
from ratemix._design.book import book_of
from ratemix._sampling import curvature
from ratemix._sampling.approximation import first_target
from ratemix._sampling.moves import MOVES
from ratemix._sampling.position import Position
from ratemix._sampling.target import full_data
from tests.core import plain_model

# Three risks, with a gap, two rows in one period, a late start and an early end.
PANEL = {
    "counts": [0, 1, 2, 0, 0, 4, 1, 0],
    "exposure": [1.0, 0.5, 1.0, 0.8, 1.2, 0.7, 1.0, 0.4],
    "ids": [0, 0, 0, 1, 1, 2, 2, 2],
    "periods": [1, 2, 4, 1, 2, 2, 2, 3],
}
RANGES = {
    "counts": ["0", "3+", "1-2", "2"],
    "exposure": [1.5, 0.8, 1.0, 0.6],
    "multiplicity": [2, 1, 1, 1],
    "open_class": "range",
}


class Setting:
    """Rates are in the unit of the table. Without `has_data` the chains see only the prior."""

    def __init__(self, model, table, effects=(), *, trend=False, kernel=None, has_data=True):
        self.model, self.table, self.has_data = model, table, has_data
        self.drifts = getattr(model, "drift", False) is not False
        book = book_of(rm.Portfolio(**table), dict(effects), trend, self.drifts)
        self.design, rows = book.design, book.histories.informative(1.0)
        rest = kernel or chosen_kernel(), self.design, 1
        self.target = first_target(full_data(model, rows, 1.0, *rest), 1.0, False)[0]
        if not has_data:  # the rows are kept, since a tariff needs some, but count for nothing
            empty = replace(rows, multiplicity=np.zeros(len(rows)))
            self.target = replace(self.target, data=full_data(model, empty, 1.0, *rest))

    def log_likelihood(self, at):
        if not self.has_data:
            return np.zeros(len(at))
        return plain_model.log_likelihood(self.table, self.design, at, self.drifts)

    def prior_draws(self, size, generator):
        return plain_model.prior_draws(self.model, self.design, size, generator)

    def positions(self, at, up=True):
        further, log_shape = np.hstack([at.spread, at.tariff]), self.target.prior.log_shape
        concentration = self.target.prior.concentration
        ways = np.broadcast_to(up, (len(MOVES), len(at))).T.astype(np.uint8, order="C")
        classes = np.stack([at.weights, at.rates, np.log(at.rates)], axis=-1)
        return [
            Position(
                classes[i, :k], log_shape, at.log_mean[i], concentration, ways[i], 0, further[i]
            )
            for i, k in enumerate(at.k)
        ]

    def chain(self, stream, move, tries, step):
        """One that makes only this move, so many times an iteration."""
        target, is_chosen = self.target, np.array(MOVES) == move
        assert is_chosen.any()
        chain = ProbedChain(target.packed, target.prior, stream, target.data.kernel, target.tariff)
        chain.set_plan(is_chosen * float(tries), np.full(len(MOVES), float(step)), False, True)
        return chain

    def after_iterations(self, chain, at, up=True, iterations=1):
        """Where the chain goes from each of these parameters."""
        size, most = len(at), self.target.prior.k_max
        summaries, atoms = np.empty((size, 1, SUMMARIES)), np.zeros((size, most, 2))
        further = np.empty((size, 1, at.spread.shape[1] + at.tariff.shape[1]))
        for i, position in enumerate(self.positions(at, up)):
            chain.set_position(*position)
            chain.run(iterations, summaries[i], atoms[i], further[i])
        spread, tariff = np.hsplit(further[:, 0], [at.spread.shape[1]])
        rates = np.exp(atoms[..., 1])
        return plain_model.Parameters(atoms[..., 0], rates, spread, tariff, summaries[:, 0, 3])


def quantities(setting, at):
    """By name, a value for each draw that does not depend on the labels of its classes."""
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
        if learned := [j for j in range(len(setting.design.terms)) if j not in unused]:
            found["last log sd"] = at.tariff[:, learned[-1]]
    return found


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
    "spread, three classes or more": lambda: Setting(
        rm.Mixture(spread=True, **FIXED | {"k_weights": [0, 0, 3, 1]}), PANEL
    ),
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
