"""The coefficients and the tariff as tables, from draws of shape (draws, coefficients)."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._design.design import Design
from ratemix._design.tariff_totals import TariffTotals
from ratemix._design.term import Term
from ratemix._utils.arguments import interval_level
from ratemix._utils.arrays import Floats
from ratemix._utils.table import Table

_VALUES_PER_BLOCK = 1 << 18


def coefficient_table(design: Design, coefficient_draws: Floats, level: float) -> Table:
    """Slopes per unit, and centred effects at the levels, the knots and the periods."""
    level = interval_level(level)
    factors: list[str] = []
    labels: list[str] = []
    summaries = [np.empty((4, 0))]
    for place in design.display_order:
        term, draws = design.terms[place], coefficient_draws[:, design.coefficients_of(place)]
        texts, blocks = coefficient_rows(term, draws)
        factors += [term.name] * len(texts)
        labels += texts
        summaries += [
            np.array([block.mean(axis=1), block.std(axis=1), *_interval(block, level)])
            for block in blocks
        ]
    numbers = zip(("mean", "sd", "low", "high"), np.hstack(summaries), strict=True)
    return Table({"factor": np.array(factors, str), "term": np.array(labels, str), **dict(numbers)})


def tariff_table(
    design: Design, coefficient_draws: Floats, totals: TariffTotals, level: float
) -> Table:
    """Relativities, with the fitted exposure and claims behind each."""
    level = interval_level(level)
    factors: list[str] = []
    labels: list[str] = []
    summaries = [np.empty((3, 0))]
    for place in design.display_order:
        term, draws = design.terms[place], coefficient_draws[:, design.coefficients_of(place)]
        values = totals[place].values
        if values is None:
            texts, blocks = label_texts(term.points), _effects_at_points(term, draws)
        else:
            texts, blocks = _number_texts(values), iter([_effects_at(term, draws, values)])
        factors += [term.name] * len(texts)
        labels += texts
        with np.errstate(over="ignore"):  # a flat prior leaves an unexposed level unbounded
            summaries += [
                np.array([np.exp(block).mean(axis=1), *np.exp(_interval(block, level))])
                for block in blocks
            ]
    shown = [totals[place] for place in design.display_order]
    return Table(
        {
            "factor": np.array(factors, str),
            "value": np.array(labels, str),
            "exposure": np.concatenate([np.empty(0), *(each.exposure for each in shown)]),
            "count": np.concatenate([np.empty(0, np.int64), *(each.count for each in shown)]),
            **dict(zip(("relativity", "low", "high"), np.hstack(summaries), strict=True)),
        }
    )


def label_texts(labels: NDArray[Any]) -> list[str]:
    """Levels or periods as text, with no ".0" after a whole number."""
    texts: list[str] = labels.astype(str).tolist()
    return [text.removesuffix(".0") for text in texts] if labels.dtype.kind == "f" else texts


def coefficient_rows(term: Term, draws: Floats) -> tuple[list[str], Iterable[Floats]]:
    """The labels of a term's rows, and their draws in blocks of shape (rows, draws)."""
    if not term.is_numeric:
        return label_texts(term.points), _effects_at_points(term, draws)
    slope = draws[:, :1].T / term.factor_sd if draws.shape[1] else np.zeros((1, len(draws)))
    if term.kind == "linear":
        return [""], [slope]
    knots = np.unique(term.points)
    return ["", *_number_texts(knots)], [slope, _effects_at(term, draws, knots)]


def _effects_at_points(term: Term, draws: Floats) -> Iterator[Floats]:
    """Blocks of shape (points, draws), so that many levels need no second copy of the draws."""
    effects = draws if term.basis is None else draws @ term.basis.T
    centre, size = effects @ term.shares, max(_VALUES_PER_BLOCK // len(draws), 1)
    for start in range(0, len(term.points), size):
        yield np.subtract(effects[:, start : start + size].T, centre, order="C")


def _effects_at(term: Term, draws: Floats, values: Floats) -> Floats:
    """A numeric term's effects, shape (values, draws)."""
    effects = term.effects_at_points(draws).T
    index, fraction = term.place_numbers(values)
    return np.asarray(effects[index] + fraction[:, None] * (effects[index + 1] - effects[index]))


def _interval(block: Floats, level: float) -> Floats:
    # Sorting first is quicker than the selection that `quantile` makes on its own.
    return np.quantile(np.sort(block, axis=1), [(1 - level) / 2, (1 + level) / 2], axis=1)


def _number_texts(values: Floats) -> list[str]:
    """Whole numbers in full, and others with six digits, or more if that tells them apart."""
    for digits in range(6, 18):
        texts = [
            str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.{digits}g}"
            for value in values.tolist()
        ]
        if len(set(map(float, texts))) == len(texts):
            break
    return texts
