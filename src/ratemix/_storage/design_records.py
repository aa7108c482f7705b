"""A tariff's design, its totals and a calendar as records, and back."""

import math
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from ratemix._data.periods import Calendar, PeriodKind
from ratemix._design.design import Design
from ratemix._design.tariff_totals import TariffTotals, TermTotals
from ratemix._design.term import Term, TermKind
from ratemix._design.term_builders import MOST_KNOTS
from ratemix._storage.archive import DamagedError, Record
from ratemix._storage.label_records import labels_record, restored_labels
from ratemix._utils.arrays import Floats, Integers


def design_record(design: Design) -> Record:
    terms = [
        {
            "name": term.name,
            "kind": term.kind,
            "points": labels_record(term.points),
            "shares": term.shares,
            "basis": term.basis,
            "prior_sd": term.prior_sd,
            "factor_sd": term.factor_sd,
        }
        for term in design.terms
    ]
    order = list(design.display_order)
    return {"terms": terms, "display_order": order, "trend_steps": design.trend_steps}


def restored_design(record: Record) -> Design:
    """The design, checked so that encoded rows cannot point outside a term."""
    terms = tuple(map(_restored_term, record["terms"]))
    order = tuple(map(int, record["display_order"]))
    is_numeric = [term.is_numeric for term in terms]
    _require(is_numeric == sorted(is_numeric, reverse=True), "its numeric terms do not come first")
    _require(sorted(order) == list(range(len(terms))), "its order of terms is not complete")
    _require(len({term.name for term in terms}) == len(terms), "two of its terms share a name")
    _require(all(term.kind != "trend" for term in terms[:-1]), "its trend does not come last")
    if not terms or terms[-1].kind != "trend":
        return Design(terms, order)
    return Design(terms, order, _steps(record["trend_steps"], len(terms[-1].points)))


def totals_record(totals: TariffTotals) -> list[Record]:
    return [each._asdict() for each in totals]


def restored_totals(records: list[Record], design: Design) -> TariffTotals:
    _require(len(records) == len(design.terms), "its tariff's totals do not match its terms")
    totals = []
    for record, term in zip(records, design.terms, strict=True):
        values = _floats(record["values"], (len(record["values"]),)) if term.is_numeric else None
        shape = (len(term.points if values is None else values),)
        count = _floats(record["count"], shape).astype(np.int64)
        totals.append(TermTotals(values, _floats(record["exposure"], shape), count))
    return tuple(totals)


def calendar_record(calendar: Calendar) -> Record:
    labels = labels_record(calendar.labels)
    return {"kind": calendar.kind, "labels": labels, "steps": calendar.steps}


def restored_calendar(record: Record) -> Calendar:
    kind, labels = record["kind"], _labels(record["labels"])
    _require(kind in get_args(PeriodKind), "its periods are of an unknown kind")
    if kind in ("numbers", "dates"):
        is_right_type = labels.dtype.kind == ("i" if kind == "numbers" else "M")
        _require(is_right_type and (labels[1:] > labels[:-1]).all(), "its periods are out of order")
    return Calendar(kind, labels, _steps(record["steps"], len(labels)))


def _restored_term(record: Record) -> Term:
    kind, points = record["kind"], _labels(record["points"])
    _require(kind in get_args(TermKind), "a term is of an unknown kind")
    prior_sd = np.asarray(record["prior_sd"], np.float64).reshape(-1)
    given = prior_sd[: np.count_nonzero(~np.isnan(prior_sd))]
    _require(((given > 0) & np.isfinite(given)).all(), "a term's prior is not positive")
    shares = _floats(record["shares"], points.shape)
    is_whole = shares.min() >= 0 and math.isclose(shares.sum(), 1, abs_tol=1e-6)
    _require(is_whole, "a term's shares of the exposure do not add up to 1")
    if kind == "levels":
        _require(len(prior_sd) == len(points), "a term's prior does not match its levels")
        basis = None
    else:
        basis = _floats(record["basis"], (len(points), len(prior_sd)))
    if kind in ("linear", "smooth"):
        points = _floats(points, points.shape)
        is_constant = len(points) == 2 and points[0] == points[1]
        is_ascending = 2 <= len(points) <= MOST_KNOTS and (np.diff(points) > 0).all()
        _require(is_constant or is_ascending, "a term's knots are out of order")
    factor_sd = float(record["factor_sd"])
    _require(0 < factor_sd < math.inf, "a term's scale is not positive")
    return Term(str(record["name"]), kind, points, shares, basis, prior_sd, factor_sd)


def _labels(record: Record) -> NDArray[Any]:
    labels = restored_labels(record)
    _require(labels.ndim == 1 and len(labels), "a term or a calendar has no labels")
    return labels


def _floats(values: Any, shape: tuple[int, ...]) -> Floats:
    floats = np.ascontiguousarray(values, np.float64)
    _require(floats.shape == shape and np.isfinite(floats).all(), "a term has a misshapen array")
    return floats


def _steps(values: Any, periods: int) -> Integers:
    steps = np.asarray(values)
    is_right_type = steps.shape == (periods,) and steps.dtype == np.int64
    is_ascending = is_right_type and steps[0] == 0 and (steps[1:] > steps[:-1]).all()
    _require(is_ascending, "the steps of its periods are out of order")
    return steps


def _require(condition: object, complaint: str) -> None:
    if not condition:
        raise DamagedError(complaint)
