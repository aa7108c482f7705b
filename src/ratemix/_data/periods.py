"""The periods of rows, and the calendar that turns them into steps."""

import datetime
import re
from bisect import bisect_right
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ratemix._data.categories import Categories, distinct_values, read_column
from ratemix._data.factor_columns import plain_labels
from ratemix._data.origin import Origin, listed, show
from ratemix._utils.arrays import Integers

_ARRAYS = Origin()
_YEAR_FIRST = re.compile(r"\d{4}\D.*")
_LARGEST_NUMBER = 2**53
_ADVICE = (
    "write periods as whole numbers, as dates, or with the year first, as in 2024-03 or 2024Q1"
)

PeriodKind = Literal["numbers", "dates", "year-first text", "ordered labels"]


@dataclass(frozen=True)
class Periods:
    """The period of each row."""

    kind: PeriodKind
    labels: NDArray[Any]  # distinct, the earliest first; some may have no row
    places: Integers  # each row's place in `labels`

    def take(self, selection: NDArray[Any]) -> "Periods":
        return replace(self, places=self.places[selection])

    def used_places(self) -> Integers:
        """The places of the labels that have a row."""
        return np.flatnonzero(np.bincount(self.places))


@dataclass(frozen=True)
class Calendar:
    """The fitted periods, and how far apart they are."""

    kind: PeriodKind
    labels: NDArray[Any]  # distinct, the earliest first
    steps: Integers  # of each label: ascending, from 0

    def steps_of(self, periods: Periods) -> Integers:
        """Each row's step, which is negative before the first fitted period.

        A date or a label between two fitted periods counts as the earlier of them.
        """
        used = periods.used_places()
        labels = periods.labels[used]
        steps = np.zeros(len(periods.labels), np.int64)
        if periods.kind == self.kind and np.array_equal(labels, self.labels):
            steps[used] = self.steps
        elif self.kind == "ordered labels":
            steps[used] = self._steps_of_labels(periods, used)
        elif self.kind == "numbers":
            steps[used] = self._steps_of_numbers(self._as_fitted(labels))
        else:
            steps[used] = self._steps_of_dates(self._as_fitted(labels))
        return steps.take(periods.places)

    def _as_fitted(self, labels: NDArray[Any]) -> NDArray[Any]:
        """The labels, one for one, in the form of the fitted ones."""
        texts = labels.astype(str)
        try:
            if self.kind == "numbers" and labels.dtype.kind != "M":
                return texts.astype(np.int64)
            if self.kind == "dates" and all(map(_YEAR_FIRST.fullmatch, texts)):
                return texts.astype("datetime64")
        except (ValueError, OverflowError):
            pass
        if self.kind == "year-first text" and _are_year_first([self.labels[0], *texts]):
            return texts
        raise ValueError(
            f"the periods {listed(texts.tolist(), 3)} are not written like the fitted ones, "
            f"which are {self.kind} such as {show(str(self.labels[-1]))}"
        )

    def _steps_of_numbers(self, numbers: Integers) -> Integers:
        gap = np.diff(self.labels).min() if len(self.labels) > 1 else 1
        nearest = np.maximum(np.searchsorted(self.labels, numbers, side="right") - 1, 0)
        steps = self.steps[nearest] + _whole_steps(numbers - self.labels[nearest], gap)
        return np.asarray(np.minimum(steps, np.r_[self.steps[1:], steps.max()][nearest]))

    def _steps_of_dates(self, labels: NDArray[Any]) -> Integers:
        if self.kind == "dates":
            fitted, given = (each.astype("M8[us]").tolist() for each in (self.labels, labels))
        else:
            fitted, given = ([*map(_numbers_in, each)] for each in (self.labels, labels))
        return self._steps_in_order(fitted, given)

    def _steps_of_labels(self, periods: Periods, used: Integers) -> Integers:
        fitted, given = self.labels.astype(str).tolist(), periods.labels.astype(str).tolist()
        known = dict(zip(fitted, self.steps.tolist(), strict=True))
        steps = [known.get(given[place]) for place in used]
        for i, place in enumerate(used.tolist()):
            if steps[i] is not None:
                continue
            if fitted[-1] in given[:place]:
                steps[i] = known[fitted[-1]] + place - given.index(fitted[-1])
            elif fitted[0] in given[place:]:
                steps[i] = place - given.index(fitted[0])
            elif fitted[0] in given and fitted[-1] in given:
                steps[i] = max(known.get(label, 0) for label in given[:place])
            else:
                raise ValueError(
                    f"cannot tell where the period {show(given[place])} lies among the fitted "
                    f"ones, {listed(fitted, 6)}; give an ordered categorical that lists them all"
                )
        return np.array(steps, np.int64)

    def _steps_in_order(self, fitted: list[Any], given: list[Any]) -> Integers:
        """Beyond the fitted periods, too, each distinct period is a step."""
        earlier = [key for key in set(given) if key < fitted[0]]
        later = [key for key in set(given) if key > fitted[-1]]
        line = sorted(earlier) + fitted + sorted(later)
        return np.array([bisect_right(line, key) - 1 - len(earlier) for key in given], np.int64)


def calendar_of(periods: Periods) -> Calendar:
    """The calendar of the periods that have a row."""
    labels = periods.labels[periods.used_places()]
    if periods.kind != "numbers" or len(labels) == 1:
        return Calendar(periods.kind, labels, np.arange(len(labels)))
    gaps = np.diff(labels)
    return Calendar(periods.kind, labels, np.r_[0, np.cumsum(_whole_steps(gaps, gaps.min()))])


def checked_periods(values: Any, origin: Origin = _ARRAYS) -> Periods:
    """A column of periods, put in order only where that order is beyond doubt."""
    if isinstance(values, Periods):
        return values
    column = read_column(values, "periods", origin)
    if not isinstance(column, Categories):
        return _of_array(column, origin)
    if (row := column.first_missing()) is not None:
        value = column.labels[column.codes[row]]
        raise ValueError(origin.error("periods", row, value, "is a missing value"))
    if column.is_ordered:
        return Periods("ordered labels", plain_labels(column.labels), column.codes)
    used, codes = distinct_values(column.codes)
    items = [column.labels[code] for code in used]
    if all(isinstance(item, datetime.date | np.datetime64) for item in items):
        return _of_array(np.array([*map(_without_zone, items)], "M8[us]")[codes], origin)
    labels = plain_labels(items)
    if labels.dtype.kind in "if":
        return _of_array(labels[codes], origin)
    texts = [text.strip() for text in labels.astype(str).tolist()]
    if all(text.isdecimal() and len(text) < 16 for text in texts):
        return _of_array(np.array([*map(int, texts)])[codes], origin)
    if not _are_year_first(texts):
        raise ValueError(
            f"cannot tell the order of {origin.column('periods')}, with "
            f"{listed(sorted(texts), 6)}; {_ADVICE}"
        )
    spelling = {_numbers_in(text): text for text in sorted(texts)}
    place = {key: place for place, key in enumerate(sorted(spelling))}
    places = np.array([place[_numbers_in(text)] for text in texts]).take(codes)
    return Periods("year-first text", np.array([spelling[key] for key in place]), places)


def _of_array(values: NDArray[Any], origin: Origin) -> Periods:
    if values.dtype.kind == "m":
        raise TypeError(f"{origin.column('periods')} holds durations; {_ADVICE}")
    labels, places = distinct_values(values)
    is_bad, problem = np.isnan(labels), "is a missing value"
    if values.dtype.kind != "M" and not is_bad.any():
        wide = labels.astype(np.float64)
        is_bad = (np.abs(wide) > _LARGEST_NUMBER) | (np.floor(wide) != wide)
        problem = f"is not a whole number of at most 15 digits; {_ADVICE}"
    if is_bad.any():
        row = int(np.argmax(is_bad[places]))
        raise ValueError(origin.error("periods", row, values[row], problem))
    if values.dtype.kind != "M":
        return Periods("numbers", labels.astype(np.int64), places)
    days = labels.astype("M8[D]")
    return Periods("dates", days if (days == labels).all() else labels, places)


def _without_zone(moment: Any) -> Any:
    """The time as the clock showed it, so that midnight stays on its date."""
    return moment.replace(tzinfo=None) if isinstance(moment, datetime.datetime) else moment


def _whole_steps(distance: Integers, gap: int) -> Integers:
    """The nearest whole number of gaps, but at least one for any distance but 0."""
    return np.asarray(np.sign(distance) * np.maximum((np.abs(distance) + gap // 2) // gap, 1))


def _are_year_first(texts: list[str]) -> bool:
    patterns = {re.sub(r"\d+", "0", text) for text in texts}
    return len(patterns) == 1 and all(map(_YEAR_FIRST.fullmatch, texts))


def _numbers_in(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", text)))
