"""Histories and the coming rows that they price, as the compiled pricer reads them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ratemix._data.histories import Factor, Histories, Observations
from ratemix._data.origin import listed, option, show
from ratemix._data.portfolio import Portfolio
from ratemix._design.book import Book
from ratemix._design.design import Design, EncodedRows
from ratemix._utils.arrays import Floats, Integers, Mask, ShortIntegers
from ratemix._utils.user_warnings import warn_user


class TariffRows(NamedTuple):
    """Where rows lie among the points of `DrawTable.effects`."""

    point: ShortIntegers  # (rows, terms)
    fraction: Floats  # (rows, numeric terms)

    def take(self, rows: Integers) -> "TariffRows":
        return TariffRows(self.point.take(rows, axis=0), self.fraction.take(rows, axis=0))


@dataclass(frozen=True)
class Batch:
    """Every history has an observation, even if only an empty one. Exposures are the core's."""

    is_fitted: bool  # whether the histories have already weighed the draws
    totals: Floats  # each history's claims
    has_exposure: Mask
    first_observation: Integers  # of each history, and then their number
    count: Floats
    exposure: Floats
    step: Floats | None
    highest: Floats | None  # of each history's range
    past: TariffRows
    first_row: Integers  # each history's first coming row, and then their number
    coming: TariffRows
    last_step: float  # of the fitted book
    most_periods: int  # in one history
    row_of_answer: Integers | None = None  # where each asked row is among the coming ones
    shares_histories: bool = False  # whether different risks among those may have one history
    unseen: Mapping[str, list[Any]] | None = None  # levels that were not fitted, by factor


class Experience(NamedTuple):
    """The claims of some histories, to be set against the rates that they are given."""

    counts: Floats
    highest: Floats | None  # of each range
    exposure: Floats  # in the user's unit, at the tariff of the row that is priced


def point_offsets(design: Design) -> Integers:
    """Where each term's points begin, when every term has one more for what was not fitted."""
    return design.point_starts + np.arange(len(design.point_starts))


def fitted_batch(book: Book, unit: float) -> Batch:
    """The entries, each at the factors of its last row."""
    if book.is_plain:
        rows, row_of_entry = book.distinct
        return replace(
            _batch(book, rows, unit, is_fitted=True),
            row_of_answer=row_of_entry,
            shares_histories=True,
        )
    return _batch(book, book.histories, unit, is_fitted=True)


def new_batch(book: Book, portfolio: Portfolio, unit: float) -> Batch:
    """Histories that were not in the fit. One of a single row needs no period: it is the last."""
    calendar, given = book.calendar, portfolio._given_rows
    if calendar is None or given.periods is not None or portfolio._rows.period_fault:
        histories = portfolio._histories(periods=calendar is not None, calendar=calendar)
        if book.design is None and calendar is None:
            histories = replace(histories, observations=None)
        return _batch(book, histories, unit, is_fitted=False)
    if portfolio._rows.was_summed:
        raise ValueError(
            "this fit weighs claims by their period, and some ids have several rows; "
            f"give {option('periods')}"
        )
    histories = portfolio._histories(periods=False)
    last = np.full(len(portfolio), calendar.steps[-1])
    observations = replace(_observations(histories), step=last)
    return _batch(book, replace(histories, observations=observations), unit, is_fitted=False)


def renewal_batch(
    book: Book,
    unit: float,
    risks: Integers,
    entries: Integers,
    factors: Mapping[str, Factor] | None,
) -> Batch:
    """A coming row for each of `risks`, which number the `entries`: fitted ones, or -1 for new.

    Without factors, each row has those of its entry's last row.
    """
    is_known, order = entries >= 0, np.argsort(risks, kind="stable")
    first_row = np.r_[0, np.cumsum(np.bincount(risks))]
    coming, unseen = _no_tariff(len(risks)), None
    if book.design is not None and (factors is not None or not book.factor_names):
        encoded = book.design.encode_factors(factors or {}, rows=len(risks))
        coming, unseen = _tariff_rows(book.design, encoded), encoded.unseen
    if is_known.any():
        batch = _batch(book, _histories_of(book, entries), unit, is_fitted=True)
        if factors is None:
            coming = batch.coming.take(risks)
    else:
        batch = _without_histories(book, coming.take(order[first_row[:-1]]))
    return replace(
        batch,
        first_row=first_row,
        coming=coming.take(order),
        row_of_answer=np.argsort(order),
        unseen=unseen,
    )


def mean_effects(design: Design, coefficients: Floats) -> Floats:
    """The effects of these coefficients, with the points where `point_offsets` puts them."""
    effects = np.insert(design.effects_at_points(coefficients), design.point_starts[1:], 0.0)
    if design.trend_steps is not None:
        effects[-1] = effects[-2]
    return effects


def experience_of(batch: Batch, unit: float, effects: Floats, drifts: bool) -> Experience:
    """For each asked row of a batch with one coming row a history. `effects` are `mean_effects`.

    Under drift only the latest period counts, as the rate need not follow those before it.
    """
    counts, exposure, starts = batch.count, batch.exposure / unit, batch.first_observation
    if len(effects) and batch.coming is not batch.past:
        coming = np.repeat(_log_tariff(batch.coming, effects), np.diff(starts))
        exposure = exposure * np.exp((_log_tariff(batch.past, effects) - coming).clip(-100, 100))
    if len(counts) > len(batch.totals):
        if drifts and batch.step is not None:
            is_latest = batch.step == np.repeat(batch.step[starts[1:] - 1], np.diff(starts))
            counts, exposure = counts * is_latest, exposure * is_latest
        counts, exposure = (np.add.reduceat(each, starts[:-1]) for each in (counts, exposure))
    row, highest = batch.row_of_answer, batch.highest
    if row is None:
        return Experience(counts, highest, exposure)
    return Experience(counts[row], None if highest is None else highest[row], exposure[row])


def warn_of_unseen(batches: list[Batch]) -> None:
    """One warning for all the levels that were not fitted."""
    unseen = {name: levels for batch in batches for name, levels in (batch.unseen or {}).items()}
    if unseen:
        named = "; ".join(f"{listed(levels, 5)} of {show(name)}" for name, levels in unseen.items())
        warn_user(
            "levels that were not in the fit get their factor's average effect, and a wider "
            f"interval: {named}"
        )


def _histories_of(book: Book, entries: Integers) -> Histories:
    """Those of these fitted entries, with an empty one for -1."""
    is_known = entries >= 0
    histories = book.histories.take(np.maximum(entries, 0))
    observations = _observations(histories)
    kept = is_known[observations.history]  # the rows that stand in for a new risk are emptied
    observations = replace(
        observations, counts=observations.counts * kept, exposure=observations.exposure * kept
    )
    highest = histories.highest_counts
    return Histories(
        histories.counts * is_known,
        histories.exposure * is_known,
        histories.multiplicity,
        None if highest is None else np.where(is_known, highest, 0),
        observations,
    )


def _without_histories(book: Book, rows: TariffRows) -> Batch:
    """Risks that have no history, each with one of these rows."""
    size = len(rows.point)
    zeros, each = np.zeros(size), np.arange(size + 1)
    last_step = 0.0 if book.calendar is None else float(book.calendar.steps[-1])
    return Batch(
        is_fitted=True,
        totals=zeros,
        has_exposure=zeros > 0,
        first_observation=each,
        count=zeros,
        exposure=zeros,
        step=None if book.calendar is None else zeros + last_step,
        highest=None,
        past=rows,
        first_row=each,
        coming=rows,
        last_step=last_step,
        most_periods=1,
    )


def _no_tariff(rows: int) -> TariffRows:
    return TariffRows(np.zeros((rows, 0), np.int32), np.zeros((rows, 0)))


def _log_tariff(rows: TariffRows, effects: Floats) -> Floats:
    numeric = rows.point[:, : rows.fraction.shape[1]]
    slopes = effects[numeric + 1] - effects[numeric]
    return np.asarray(effects[rows.point].sum(axis=1) + (rows.fraction * slopes).sum(axis=1))


def _observations(histories: Histories) -> Observations:
    if histories.observations is not None:
        return histories.observations
    return Observations(np.arange(len(histories)), histories.counts, histories.exposure)


def _tariff_rows(design: Design, encoded: EncodedRows) -> TariffRows:
    point = np.empty(encoded.index.shape[::-1], np.int32)
    np.add(encoded.index.T, point_offsets(design)[:-1], out=point, casting="unsafe")
    return TariffRows(point, np.ascontiguousarray(encoded.fraction.T))


def _batch(book: Book, histories: Histories, unit: float, *, is_fitted: bool) -> Batch:
    observations, design, each = (
        _observations(histories),
        book.design,
        np.arange(len(histories) + 1),
    )
    rows, step, unseen = len(observations.counts), observations.step, None
    starts = each if rows == len(histories) else observations.starts
    if design is None:
        past = _no_tariff(rows)
    else:
        encoded = design.encode(observations)
        past, unseen = _tariff_rows(design, encoded), encoded.unseen
    coming = past if starts is each and not book.has_trend else past.take(starts[1:] - 1)
    if design is not None and book.has_trend:
        coming.point[:, -1] = point_offsets(design)[-1] - 1
    most_periods = 1
    if step is not None and starts is not each:
        most_periods = int(min(np.diff(starts).max(), np.ptp(step) + 1))
    return Batch(
        is_fitted=is_fitted,
        totals=histories.counts,
        has_exposure=histories.exposure > 0,
        first_observation=starts,
        count=np.ascontiguousarray(observations.counts),
        exposure=observations.exposure * unit,
        step=None if step is None else step.astype(float),
        highest=histories.highest_counts,
        past=past,
        first_row=each,
        coming=coming,
        last_step=0.0 if book.calendar is None else float(book.calendar.steps[-1]),
        most_periods=most_periods,
        unseen=unseen,
    )
