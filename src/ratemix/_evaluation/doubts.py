"""Checks of the model against the data, each a plain sentence that says what to do.

A doubt needs evidence, which a book that obeys the model gives about once in a thousand times, and
a size that matters, so that a million rows raise no trifles.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from ratemix._data.origin import counted, option
from ratemix._data.portfolio import Portfolio
from ratemix._evaluation.goodness_of_fit import observed_frequencies
from ratemix._evaluation.replicates import draw_replicates, fitted_histories
from ratemix._evaluation.residuals import Contrast, Residuals, residuals_of
from ratemix._models.mixture import Mixture
from ratemix._models.model import Model
from ratemix._posterior.draw_posterior import DrawPosterior
from ratemix._rating.class_draws import class_draws
from ratemix._utils.arrays import Floats, Mask
from ratemix._utils.silence import ignoring_underflow

_CHANCE = 5e-4  # of a departure in one direction
_LEAST_SCORE = 3.3  # the same, in standard errors
_LEAST_SHARE = 0.01  # of all claims or all risks, that a departure must concern
_END_SHARE = 0.2  # the smallest and the largest exposures, each against the rest
_EXPOSURE_RATIO = 1.2
_TREND_RATIO = 1.05
_LEAST_WANDER = 0.05  # an sd, relative to the rate
_WANDER_SHARE = 0.2  # of the variance between risks or of the Poisson noise, whichever is less
_FREQUENCY_RATIO = 1.15
_TAIL_RATIO = 1.5
_TAIL_SHARE = 0.05  # of the risks
_FEW_RISKS = 10
_FEW_SHARE = 1e-4  # what is few in a large book
_TOP_RATIO = 10.0  # to the mean rate of the other classes
_TOP_GAP = 3.0  # to the next class's rate
_TOP_PROBABILITY = 0.9
_DRAWS = 64

_AUTO = option("model", "auto")

Doubt = tuple[str, str]


@ignoring_underflow()
def doubts(posterior: DrawPosterior, model: Model) -> dict[str, str]:
    """What `Fit.doubts` returns."""
    book, portfolio = posterior.book, posterior.book.portfolio
    if not portfolio.total_count:
        return {}
    found: list[Doubt] = []
    if _ranged_share(posterior) < _LEAST_SHARE:  # a range's lowest count would mislead these
        rows = residuals_of(posterior)
        found += _exposure(rows)
        if rows.step is not None and not book.has_trend:
            found += _trend(rows)
        if rows.step is not None and not posterior.drifts:
            found += _drift(rows)
    found += _counts(posterior, _advice_on_counts(model, found))
    found += _top_class(posterior)
    return dict(found)


def _ranged_share(posterior: DrawPosterior) -> float:
    """The share of the risks whose count is a range."""
    rows = fitted_histories(posterior.book)
    if rows.highest_counts is None:
        return 0.0
    return float(np.average(rows.highest_counts > rows.counts, weights=rows.multiplicity))


def _exposure(rows: Residuals) -> Iterator[Doubt]:
    values, place = np.unique(rows.exposure, return_inverse=True)
    if len(values) < 2:
        return
    up_to = np.cumsum(np.bincount(place, rows.information))[:-1] / rows.information.sum()
    low, high = (values[np.abs(up_to - share).argmin()] for share in (_END_SHARE, 1 - _END_SHARE))
    groups = {
        f"of {low:,.3g} or less": rows.exposure <= low,
        f"above {high:,.3g}": rows.exposure > high,
    }
    for words, contrast in _clearest(rows, groups, _EXPOSURE_RATIO):
        yield (
            "exposure",
            f"Claims are not in proportion to exposure: rows with an exposure {words} claim "
            f"{_as_often(contrast.ratio)} the others, per unit of exposure. Add the logarithm of "
            f"the exposure as a factor, fit with {_AUTO}, and set that factor for the term that "
            "you price, such as a full year.",
        )


def _trend(rows: Residuals) -> Iterator[Doubt]:
    assert rows.step is not None
    steps = np.unique(rows.step)
    groups = {
        "the last period": rows.step == steps[-1],
        "the later half of the periods": rows.step >= steps[len(steps) // 2],
    }
    for words, contrast in _clearest(rows, groups, _TREND_RATIO):
        yield (
            "trend",
            f"The whole book's claims change over time, which the model ignores: rows of {words} "
            f"claim {_as_often(contrast.ratio)} the earlier ones. Fit with trend=True, or for a "
            f"panel with {_AUTO}, so that prices start from the latest level.",
        )


def _clearest(
    rows: Residuals, groups: dict[str, Mask], least_ratio: float
) -> list[tuple[str, Contrast]]:
    """The group that departs most clearly from the other rows, if any departs enough."""
    contrasts = [(words, rows.contrast(is_chosen)) for words, is_chosen in groups.items()]
    departing = [
        (words, each)
        for words, each in contrasts
        if abs(each.score) > _LEAST_SCORE
        and each.share > _LEAST_SHARE / 2
        and not 1 / least_ratio < each.ratio < least_ratio
    ]
    return sorted(departing, key=lambda pair: -abs(pair[1].score))[:1]


def _drift(rows: Residuals) -> Iterator[Doubt]:
    variance, score, noise = rows.wander()
    least = max(_LEAST_WANDER**2, _WANDER_SHARE * min(rows.variance, noise))
    if score > _LEAST_SCORE and variance > least:
        yield (
            "drift",
            f"A risk's own rate changes between periods, by about {math.sqrt(variance):.0%}, but "
            f"the model holds it fixed and so trusts old claims too much. Fit with {_AUTO}, which "
            "lets rates drift.",
        )


def _advice_on_counts(model: Model, earlier: list[Doubt]) -> str:
    if earlier:
        return f"This may follow from the doubt about {earlier[0][0]}, so deal with that first."
    if isinstance(model, Mixture) and model.spread and model.k is None:
        return (
            "Check whether counts were capped, rounded or entered twice, and do not rely on the "
            "predicted chances of such counts."
        )
    return f"Fit with {_AUTO}, which can follow more shapes, and compare the two fits."


def _counts(posterior: DrawPosterior, advice: str) -> Iterator[Doubt]:
    """The doubts about the frequencies of counts, and about their tail."""
    starts, edges, observed, _ = observed_frequencies(fitted_histories(posterior.book))
    expected = draw_replicates(posterior, edges, np.random.default_rng(0), _DRAWS).expected
    portfolio, frequencies = posterior.book.portfolio, np.vstack([observed, expected])

    tails = np.cumsum(frequencies[:, ::-1], axis=1)[:, ::-1]
    seen, mean = tails[0], tails[1:].mean(axis=0)
    is_short = (mean < _TAIL_SHARE * portfolio.risks) & (seen > mean)
    misses = is_short * _misses(tails, edges, portfolio, _TAIL_RATIO)
    told_from = edges[misses > 0].min(initial=np.inf)
    if misses[at := int(misses.argmax())]:
        yield (
            "tail",
            "The model expects too few large counts: the data have "
            f"{counted(int(seen[at]), 'risk')} with {edges[at]:,.0f} or more claims, where it "
            f"expects {_about(mean[at])}. {advice}",
        )

    # The table's classes are used, since a class of just the largest count is bound to be missed.
    table = np.add.reduceat(frequencies, np.searchsorted(edges, starts), axis=1)
    misses = (starts < told_from) * _misses(table, starts, portfolio, _FREQUENCY_RATIO)
    if misses[at := int(misses.argmax())]:
        yield (
            "frequencies",
            "The model does not reproduce how often each number of claims occurs: the data have "
            f"{counted(int(table[0, at]), 'risk')} with {_class_in_words(starts, at)}, where it "
            f"expects {_about(table[1:, at].mean())}. {advice}",
        )


def _misses(frequencies: Floats, lowest: Floats, book: Portfolio, least_ratio: float) -> Floats:
    """The share of the risks or claims by which each class is missed; 0 where that is no doubt.

    `frequencies` has a row of observed risks, and then one of expected risks for each draw.
    """
    observed, mean, risks = frequencies[0], frequencies[1:].mean(axis=0), book.risks
    elsewhere = (1 - frequencies[1:] / risks).clip(0, 1)
    # A binomial count varies more than one of unlike risks, so this errs on the side of no doubt.
    at_most, fewer = (
        (most >= 0) * scipy.special.betainc(risks - most + 1e-9, most.clip(0) + 1, elsewhere)
        for most in (observed, observed - 1)
    )
    is_clear = np.minimum(at_most.mean(axis=0), 1 - fewer.mean(axis=0)) < _CHANCE
    is_far = np.maximum(observed, mean) > least_ratio * np.minimum(observed, mean)
    share = np.abs(observed - mean) * np.maximum(1 / risks, lowest / book.total_count)
    return np.where(is_clear & is_far & (share > _LEAST_SHARE), share, 0.0)


def _top_class(posterior: DrawPosterior) -> Iterator[Doubt]:
    classes, risks = class_draws(posterior, 4 * _DRAWS), posterior.book.portfolio.risks
    order = np.argsort(np.where(classes.weight > 0, -classes.rate, 0), axis=1)
    weight, rate = (np.take_along_axis(each, order, 1) for each in (classes.weight, classes.rate))
    if weight.shape[1] < 2:
        return
    # Each column parts the classes into the dearest so many and the rest.
    top, top_claims = (np.cumsum(each, axis=1)[:, :-1] for each in (weight, weight * rate))
    rest, rest_claims = (
        np.cumsum(each[:, ::-1], axis=1)[:, -2::-1] for each in (weight, weight * rate)
    )
    is_apart = (
        (weight[:, 1:] > 0)
        & (top <= np.clip(_FEW_RISKS / risks, _FEW_SHARE, _TAIL_SHARE))
        & (rate[:, :-1] > _TOP_GAP * rate[:, 1:])
        & (rate[:, :-1] * rest > _TOP_RATIO * rest_claims)
    )
    draws = np.flatnonzero(is_apart.any(axis=1))
    if len(draws) >= _TOP_PROBABILITY * len(weight):
        at = draws, is_apart[draws].argmax(axis=1)
        ratio = np.median(top_claims[at] / top[at] * rest[at] / rest_claims[at])
        members = max(round(np.median(top[at]) * risks), 1)
        yield (
            "top_class",
            f"The dearest class claims about {ratio:,.0f} times as often as the other risks, and "
            f"holds only about {counted(members, 'risk')}. Check the rows with the highest "
            "relativity in premiums() for errors, and if they are right, limit prices with "
            "premiums(cap=...).",
        )


def _as_often(ratio: float) -> str:
    """A ratio of rates in words, to be followed by what it compares with."""
    if ratio > 100:
        return "over 100 times as often as"
    if ratio >= 1.5:
        return f"{ratio:.1f} times as often as"
    return f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} often than"


def _about(risks: float) -> str:
    return "almost none" if risks < 0.1 else f"{risks:.1f}" if risks < 10 else f"{risks:,.0f}"


def _class_in_words(edges: Floats, at: int) -> str:
    if at == len(edges) - 1:
        return f"{edges[at]:,.0f} or more claims"
    first, last = int(edges[at]), int(edges[at + 1]) - 1
    return counted(first, "claim") if first == last else f"{first:,} to {last:,} claims"
