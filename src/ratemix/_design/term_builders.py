"""Builds the design of a tariff from the rows that it is fitted to."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._data.categories import distinct_values
from ratemix._data.factor_columns import factor_argument
from ratemix._data.histories import Factor, Histories
from ratemix._data.limits import MAX_LEVELS, MAX_TREND_PERIODS, LimitError
from ratemix._data.origin import listed, show
from ratemix._data.periods import Calendar
from ratemix._design.design import Design
from ratemix._design.splines import (
    curve_basis,
    mean_products,
    place_among_knots,
    spread_knots,
    walk_basis,
)
from ratemix._design.term import Term, TermKind, numbers_of
from ratemix._models.effects import SD_LIMITS, Effect, Levels, Linear, Smooth, checked_effects
from ratemix._utils.arrays import Floats, Integers

MOST_KNOTS = 16
_SD_OF_WHOLE_TREND = 1.0  # of the change in log level from the first period to the last
_WEAK_SLOPE_SD = 2.0  # of the change in the log of the rate over one sd of the factor
_LEVELS_PER_RISK_OF_AN_ID = 0.5


def fitted_design(
    histories: Histories, effects: Mapping[str, Effect] | None, calendar: Calendar | None
) -> Design:
    """A term for each factor of the histories, and with a calendar one for the trend."""
    rows = histories.observations
    factors = {} if rows is None else rows.factors
    chosen = _effect_of_each(factors, checked_effects(effects))
    if calendar is not None and (rows is None or rows.step is None):
        raise ValueError("a trend needs the period of each row")
    if rows is None:
        return Design(())
    risks = histories.multiplicity[rows.history]
    weights = rows.exposure * risks
    weights = weights / weights.sum() if weights.any() else np.full(len(risks), 1 / len(risks))

    terms = []
    for name, effect in chosen.items():
        if isinstance(effect, Levels):
            terms.append(_levels_term(name, factors[name], effect, weights))
            _check_level_count(terms, len(histories))
        else:
            values = numbers_of(name, factors[name])
            terms.append(_numeric_term(name, values, effect, weights, risks))
    if calendar is not None and rows.step is not None:
        terms.append(_trend_term(_trend_name(factors), calendar, rows.step, weights))
    order = sorted(range(len(terms)), key=lambda place: not terms[place].is_numeric)
    return Design(
        tuple(terms[place] for place in order),
        tuple(order.index(place) for place in range(len(terms))),
        None if calendar is None else calendar.steps,
    )


def _effect_of_each(factors: Mapping[str, Factor], given: dict[str, Effect]) -> dict[str, Effect]:
    if unknown := [name for name in given if name not in factors]:
        known = f"the factors are {listed([*factors])}" if factors else "there are no factors"
        raise ValueError(f"effects names {listed(unknown)}, but {known}")
    effects = {}
    for name, factor in factors.items():
        effects[name] = effect = given.get(name, Smooth() if factor.levels is None else Levels())
        is_text = factor.levels is not None and factor.levels.dtype.kind not in "biuf"
        if is_text and not isinstance(effect, Levels):
            raise ValueError(
                f"{type(effect).__name__}() needs numbers, but {factor_argument(name)} holds "
                "text; convert it to numbers, or use Levels()"
            )
    return effects


def _levels_term(name: str, factor: Factor, effect: Levels, weights: Floats) -> Term:
    used, places = distinct_values(factor.values)
    points = used if factor.levels is None else factor.levels[used]
    prior_sd = np.full(len(points), np.nan if effect.sd is None else effect.sd)
    return Term(name, "levels", points, _sums(places, weights, len(points)), None, prior_sd)


def _check_level_count(terms: list[Term], risks: int) -> None:
    sizes = {term.name: len(term.points) for term in terms if term.kind == "levels"}
    if sum(sizes.values()) <= MAX_LEVELS:
        return
    name = max(sizes, key=sizes.__getitem__)
    advice = "join its thin levels, or leave it out"
    if sizes[name] >= _LEVELS_PER_RISK_OF_AN_ID * risks:
        advice = "it looks like an id, so give it as ids and not as a factor"
    raise LimitError(
        f"the factors have more than the limit of {MAX_LEVELS:,} levels in all. "
        f"The factor {show(name)} has {sizes[name]:,}; {advice}"
    )


def _numeric_term(
    name: str, values: NDArray[Any], effect: Linear | Smooth, weights: Floats, risks: Floats
) -> Term:
    kind: TermKind = "linear" if isinstance(effect, Linear) else "smooth"
    if not weights.all():  # a row without exposure says nothing of where knots are needed
        values, risks, weights = (each[weights > 0] for each in (values, risks, weights))
    knots = np.array([values.min(), values.max()], np.float64)
    if knots[0] == knots[1]:
        return Term(name, kind, knots, np.array([1.0, 0.0]), np.empty((2, 0)), np.empty(0))
    if kind == "smooth":
        distinct, places = distinct_values(values)
        risks, weights = (_sums(places, each, len(distinct)) for each in (risks, weights))
        values = distinct.astype(np.float64)
        knots = np.unique(spread_knots(values, risks, MOST_KNOTS))

    span = knots[-1] - knots[0]
    scaled = (values - knots[0]) / span  # from 0 to 1, so that 1e9 + small loses no digits
    mean = weights @ scaled
    sd = np.sqrt(weights @ (scaled - mean) ** 2)
    line = ((knots - knots[0]) / span - mean) / sd
    products = mean_products(len(knots), *place_among_knots(knots, values, 0), weights)
    basis = np.c_[line, curve_basis(knots, line, products)] if len(knots) > 2 else line[:, None]
    prior_sd = np.full(basis.shape[1], np.nan)
    slope_sd = effect.sd if isinstance(effect, Linear) else None
    prior_sd[0] = _WEAK_SLOPE_SD if slope_sd is None else np.clip(slope_sd * sd * span, *SD_LIMITS)
    basis = np.ascontiguousarray(basis)
    return Term(name, kind, knots, products.sum(axis=1), basis, prior_sd, float(sd * span))


def _trend_name(factors: Mapping[str, Factor]) -> str:
    name = "period"
    while name in factors:
        name += " (trend)"
    return name


def _trend_term(name: str, calendar: Calendar, steps: Integers, weights: Floats) -> Term:
    periods = len(calendar.steps)
    if periods > MAX_TREND_PERIODS:
        raise LimitError(
            f"there are {periods:,} periods, and the limit for a trend is {MAX_TREND_PERIODS}; "
            "use longer periods, such as months or years, or fit with trend=False"
        )
    shares = _sums(np.searchsorted(calendar.steps[1:], steps, side="right"), weights, periods)
    basis = walk_basis(calendar.steps, shares)
    # A learned sd would shrink the changes, and leave them to factors that merely drift with time.
    # This one leaves a few years free, and still smooths hundreds of thin weeks.
    prior_sd = np.full(periods - 1, _SD_OF_WHOLE_TREND / np.sqrt(max(calendar.steps[-1], 1)))
    return Term(name, "trend", calendar.labels, shares, basis, prior_sd)


def _sums(places: Integers, values: Floats, size: int) -> Floats:
    return np.bincount(places, values, size).astype(np.float64, copy=False)
