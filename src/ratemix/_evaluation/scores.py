"""Scores models by how well they predict each risk from the others, and weighs them by that."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ratemix._data.histories import DistinctHistories, Histories
from ratemix._data.portfolio import Portfolio
from ratemix._numerics.pareto_smoothing import leave_one_out, shape_limit
from ratemix._posterior.history import each_history, over_histories
from ratemix._posterior.interface import Posterior
from ratemix._utils.arrays import Floats
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table

SCORE_TOLERANCE = 0.1  # what interpolation may add to the total, for a large portfolio
_SMOOTHING_TOLERANCE = 1e-4  # in one risk's correction, whose errors have either sign
_BOOTSTRAPS = 10_000
_BOOTSTRAPPED_ROWS = 300


class Scores(NamedTuple):
    """A value for each row that has exposure and risks."""

    elpd: Floats  # log P(count | the other risks)
    is_unreliable: Floats
    risks: Floats


@ignoring_underflow()
def leave_one_out_scores(posterior: Posterior, rows: Histories) -> Scores:
    """The score of one risk of each row given all other risks, those of its own row included."""
    rows = rows.informative(1.0)
    risks = rows.multiplicity
    if len(risks) == 0:
        raise ValueError("the total exposure is 0, so there are no claims to score a model on")
    limit = shape_limit(posterior.size)

    def compute(histories: Histories) -> Floats:
        by_draw = map(posterior.log_likelihoods, each_history(histories))
        return np.array([leave_one_out(each) for each in by_draw]).T

    def tolerance(values: Floats) -> Floats:
        allowed = np.full(values.shape, min(SCORE_TOLERANCE / risks.sum(), _SMOOTHING_TOLERANCE))
        allowed[1] = _SMOOTHING_TOLERANCE
        allowed[2] = np.maximum(np.abs(values[2] - limit) / 2, 0.05)
        return allowed

    plain, gain, shape = over_histories(compute, rows, tolerance)
    return Scores(plain + gain, (shape > limit).astype(float), risks)


def by_entry(scores: Scores, distinct: DistinctHistories, portfolio: Portfolio) -> Scores:
    """The scores of `leave_one_out_scores` for every entry. One without exposure has no risks."""
    rows = distinct.rows
    found = np.zeros((2, len(rows)))
    found[:, (rows.exposure > 0) & (rows.multiplicity > 0)] = scores[:2]
    risks = portfolio.multiplicity * (portfolio.exposure > 0)
    elpd, is_unreliable = found[:, distinct.row_of_entry]
    return Scores(elpd, is_unreliable, risks.astype(float))


@ignoring_underflow()
def comparison_table(names: Sequence[str], scores: Sequence[Scores]) -> Table:
    """The table of `compare`, with the models in the given order."""
    pointwise, risks = np.array([each.elpd for each in scores]), scores[0].risks
    elpd = np.einsum("mr,r->m", pointwise, risks)
    differences = pointwise - pointwise[elpd.argmax()]
    # The random numbers go to the models by rank, so the weights do not depend on their order.
    ranked, weight = np.argsort(elpd), np.empty(len(elpd))
    weight[ranked] = _pseudo_bma_plus(differences[ranked], risks)
    return Table(
        {
            "model": names,
            "elpd": elpd,
            "se": _standard_errors(pointwise, risks),
            "difference": np.einsum("mr,r->m", differences, risks),
            "difference_se": _standard_errors(differences, risks),
            "weight": weight,
            "unreliable": [int((each.is_unreliable * risks).sum()) for each in scores],
        }
    )


def _centred(pointwise: Floats, risks: Floats) -> Floats:
    return np.asarray(pointwise - np.einsum("mr,r->m", pointwise, risks)[:, None] / risks.sum())


def _standard_errors(pointwise: Floats, risks: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("mr,r->m", _centred(pointwise, risks) ** 2, risks)))


def _pseudo_bma_plus(pointwise: Floats, risks: Floats) -> Floats:
    """The mean of softmax(elpd) over a Bayesian bootstrap of the risks (Yao and others, 2018).

    A row's risks together get a Gamma(risks) weight. Past the rows that matter most, the sum over
    the others is normal, which keeps the cost from growing as rows times bootstraps.
    """
    rng, centred = np.random.default_rng(0), _centred(pointwise, risks)
    order = np.argsort(-risks * (centred**2).sum(axis=0), kind="stable")
    top, rest = order[:_BOOTSTRAPPED_ROWS], order[_BOOTSTRAPPED_ROWS:]
    weights = rng.standard_gamma(risks[top], (_BOOTSTRAPS, len(top)))
    mass = weights.sum(axis=1) + rng.standard_gamma(risks[rest].sum(), _BOOTSTRAPS)
    sums = np.einsum("br,mr->bm", weights, centred[:, top])

    others = centred[:, rest]
    variances, axes = np.linalg.eigh(np.einsum("mr,nr,r->mn", others, others, risks[rest]))
    noise = rng.standard_normal(sums.shape) * np.sqrt(variances.clip(0))
    sums += np.einsum("mr,r->m", others, risks[rest]) + np.einsum("ba,ma->bm", noise, axes)
    totals = np.einsum("mr,r->m", pointwise, risks) + sums * (risks.sum() / mass)[:, None]
    return np.asarray(scipy.special.softmax(totals, axis=1).mean(axis=0))
