"""The checked claims experience that every model starts from."""

from collections.abc import Sequence
from typing import Any, Literal, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ratemix._data.categories import distinct_values
from ratemix._data.factor_columns import factor_columns
from ratemix._data.histories import Histories, Observations
from ratemix._data.input_rows import Rows, checked_rows, exposed_rows, summed_by_id
from ratemix._data.label_groups import checked_labels
from ratemix._data.label_lookup import LabelLookup
from ratemix._data.origin import Origin, counted, option
from ratemix._data.periods import Calendar, calendar_of
from ratemix._data.value_checks import weighted_total
from ratemix._utils.arguments import flag
from ratemix._utils.arrays import Floats, Integers

_Array = TypeVar("_Array", bound=NDArray[Any])
_ROW_COLUMNS = ("the entry of a row", "the count of a row", "the exposure of a row")


class Portfolio:
    """Claim counts and exposures, checked and read-only.

    There is one *entry* per id, or else per row. The input is copied, never changed.

    Parameters
    ----------
    counts : array_like, shape (rows,)
        Numbers of claims: a list, an array, or a pandas, polars or Arrow column.
        A single number is one row.
    exposure : array_like, shape (rows,), or float, optional
        Exposure in any unit, such as policy-years or expected claims. By default 1 each.
        It may be 0 where the count is 0.
    multiplicity : array_like, shape (rows,), or int, optional
        How many identical risks each row stands for, as in a table of policies by number
        of claims. By default 1 each. It is an error together with repeated `ids`.
    ids : array_like, shape (rows,), optional
        Labels. Rows with the same label are one risk's periods and are summed, in the order
        of first appearance. Without it, a pandas index or else the position labels the rows,
        and nothing is summed.
    periods : array_like, shape (rows,), optional
        Each row's period: whole numbers, dates, an ordered categorical, or text with the year
        first, such as ``2024Q1``. For numbers a step is the least gap between two periods, so a
        missing year is a gap. Otherwise each distinct period is a step.
    factors : data frame or mapping of str to array_like, optional
        Rating factors, with a value for each row. Text, booleans and categoricals are levels.
        A risk's factors may change between its rows.
    open_class : {"minimum", "range"}, optional
        Take counts written as ``"5+"`` or ``"4-10"`` as their lowest count, or as ranges.
        Either way, `counts` and the totals hold the lowest count.
    drop_unexposed : bool, default False
        Drop the rows that have claims but no exposure, which are otherwise an error.

    Raises
    ------
    ValueError, TypeError
        For bad input, naming the argument, the position and the value.

    See Also
    --------
    read : Read a portfolio from a file.

    Examples
    --------
    >>> import ratemix as rm
    >>> portfolio = rm.Portfolio([1, 0, 2], [1.0, 0.5, 1.0], ids=["van", "car", "van"])
    >>> portfolio
    <Portfolio: 2 risks, 3 claims, exposure 2.5>
    >>> portfolio.ids.tolist(), portfolio.counts.tolist()
    (['van', 'car'], [3, 0])
    >>> rm.Portfolio([0, 1, 2], multiplicity=[900, 90, 10])
    <Portfolio: 1,000 risks in 3 entries, 110 claims, exposure 1,000>
    """

    __slots__ = ("_id_lookup", "_ones", "_positions", "_rows")

    def __init__(
        self,
        counts: ArrayLike,
        exposure: ArrayLike | None = None,
        *,
        multiplicity: ArrayLike | None = None,
        ids: ArrayLike | None = None,
        periods: ArrayLike | None = None,
        factors: Any = None,
        open_class: Literal["minimum", "range"] | None = None,
        drop_unexposed: bool = False,
    ) -> None:
        rows = checked_rows(
            counts,
            exposure,
            multiplicity,
            ids,
            periods=periods,
            factors=factors,
            open_class=open_class,
        )
        self.__setstate__(summed_by_id(exposed_rows(rows, drop_unexposed)))

    @classmethod
    def _from_rows(cls, rows: Rows) -> Self:
        """Sum rows that are already checked. Their arrays become read-only."""
        if len(rows.counts) == 0:
            raise ValueError("the portfolio has no rows")
        portfolio = cls.__new__(cls)
        portfolio.__setstate__(summed_by_id(rows))
        return portfolio

    def __getstate__(self) -> Rows:
        return self._rows

    def __setstate__(self, rows: Rows) -> None:
        for values in (
            rows.counts,
            rows.exposure,
            rows.multiplicity,
            rows.ids,
            rows.highest_counts,
        ):
            if values is not None:
                _read_only(values)
        self._rows = rows
        # The default multiplicities and ids take memory only once they are asked for.
        self._ones: Integers | None = None
        self._positions: Integers | None = None
        self._id_lookup: LabelLookup | None = None

    def __len__(self) -> int:
        return len(self._rows.counts)

    def __repr__(self) -> str:
        risks = counted(self.risks, "risk")
        if self.risks != len(self):
            risks += f" in {len(self):,} {'entry' if len(self) == 1 else 'entries'}"
        claims = counted(self.total_count, "claim")
        return f"<Portfolio: {risks}, {claims}, exposure {self.total_exposure:,.12g}>"

    @property
    def counts(self) -> Integers:
        """Each entry's number of claims, shape (entries,)."""
        return self._rows.counts

    @property
    def exposure(self) -> Floats:
        """Each entry's exposure, shape (entries,)."""
        return self._rows.exposure

    @property
    def multiplicity(self) -> Integers:
        """How many identical risks each entry stands for, shape (entries,)."""
        if self._rows.multiplicity is not None:
            return self._rows.multiplicity
        if self._ones is None:
            self._ones = _read_only(np.ones(len(self), dtype=np.int64))
        return self._ones

    @property
    def ids(self) -> NDArray[Any]:
        """Each entry's label, or its position in the input if it has none, shape (entries,)."""
        if self._rows.ids is not None:
            return self._rows.ids
        if self._positions is None:
            self._positions = _read_only(np.arange(len(self), dtype=np.int64))
        return self._positions

    @property
    def risks(self) -> int:
        """The number of risks, multiplicities counted."""
        multiplicity = self._rows.multiplicity
        return len(self) if multiplicity is None else int(multiplicity.sum())

    @property
    def total_count(self) -> int:
        """The number of claims, multiplicities counted."""
        return int(weighted_total(self.counts, self._rows.multiplicity))

    @property
    def total_exposure(self) -> float:
        """The sum of the exposures, multiplicities counted."""
        return weighted_total(self.exposure, self._rows.multiplicity)

    @property
    def _source(self) -> str | None:
        """Which file and columns were used and what was left out; None for arrays."""
        return self._rows.source

    @property
    def _given_rows(self) -> Rows:
        """The rows that hold the periods and the factors."""
        return self._rows if self._rows.unsummed is None else self._rows.unsummed.rows

    @property
    def _calendar(self) -> Calendar | None:
        periods = self._given_rows.periods
        return None if periods is None else calendar_of(periods)

    @property
    def _factor_names(self) -> tuple[str, ...]:
        return tuple(self._given_rows.factors)

    @property
    def _has_ranges(self) -> bool:
        return self._rows.highest_counts is not None

    @property
    def _has_panel(self) -> bool:
        """Whether some risk has two periods."""
        unsummed = self._rows.unsummed
        if unsummed is None or unsummed.rows.periods is None:
            return False
        places, one_of_each = unsummed.rows.periods.places, np.empty(len(self), np.int64)
        one_of_each[unsummed.entry_of_row] = places
        return bool((one_of_each[unsummed.entry_of_row] != places).any())

    def _histories(self, *, periods: bool, calendar: Calendar | None = None) -> Histories:
        """A history per entry, with steps if `periods`. New histories take the fit's calendar."""
        rows, given = self._rows, self._given_rows
        steps = None
        if periods:
            if given.periods is None:
                raise ValueError(
                    rows.period_fault
                    or "a model with drift or a trend needs the period of each row; give "
                    f"{option('periods')}"
                )
            steps = (calendar or calendar_of(given.periods)).steps_of(given.periods)
        observations = _observations(rows, steps) if periods or given.factors else None
        counts, multiplicity = rows.counts.astype(float), self.multiplicity.astype(float)
        return Histories(counts, rows.exposure, multiplicity, rows.highest_counts, observations)


def as_portfolio(
    counts: ArrayLike | Portfolio,
    exposure: ArrayLike | None,
    multiplicity: ArrayLike | None,
    ids: ArrayLike | None,
    drop_unexposed: bool = False,
    *,
    periods: ArrayLike | None = None,
    factors: Any = None,
    factor_names: Sequence[str] | None = None,
) -> Portfolio:
    """The portfolio that the data arguments of `fit` or `premiums` describe.

    With `factor_names`, just those columns of `factors` are taken, and each must be there.
    """
    if not isinstance(counts, Portfolio):
        rows = checked_rows(
            counts,
            exposure,
            multiplicity,
            ids,
            periods=periods,
            factors=factors,
            factor_names=factor_names,
        )
        return Portfolio._from_rows(exposed_rows(rows, drop_unexposed))
    flag("drop_unexposed", drop_unexposed)
    factor_columns(counts._given_rows.factors, factor_names)
    given = {"exposure": exposure, "multiplicity": multiplicity, "ids": ids}
    for name, value in (given | {"periods": periods, "factors": factors}).items():
        if value is not None:
            raise ValueError(f"a Portfolio has its own {name}, so do not give that argument too")
    return counts


def entries_of(portfolio: Portfolio, ids: ArrayLike) -> Integers:
    """The entry that has each of the ids, or -1. A number matches the text that spells it."""
    if portfolio._id_lookup is None:
        portfolio._id_lookup = LabelLookup(portfolio.ids, "ids", is_loose=False)
    return portfolio._id_lookup.places(checked_labels(ids, "ids", Origin()))


def first_difference(one: Portfolio, other: Portfolio) -> str | None:
    """How two portfolios differ in their entries' numbers, if they do."""
    if one is other:
        return None
    if len(one) != len(other):
        return f"they have {len(one):,} and {len(other):,} entries"
    return _first_unequal(_entry_columns(one), _entry_columns(other))


def first_difference_in_rows(one: Portfolio, other: Portfolio) -> str | None:
    """`first_difference`, but the periods, the factors and the rows that hold them count too."""
    if difference := first_difference(one, other):
        return difference
    ours, theirs = _row_columns(one), _row_columns(other)
    if list(ours) != list(theirs):
        names = [[name for name in each if name not in _ROW_COLUMNS] for each in (ours, theirs)]
        first, second = (", ".join(each) or "no periods or factors" for each in names)
        return f"one has {first} and the other has {second}"
    return _first_unequal(ours, theirs)


def _entry_columns(portfolio: Portfolio) -> dict[str, NDArray[Any]]:
    highest = portfolio._rows.highest_counts
    return {
        "counts": portfolio.counts,
        "exposure": portfolio.exposure,
        "multiplicity": portfolio.multiplicity,
        "the highest count": portfolio.counts if highest is None else highest,
    }


def _row_columns(portfolio: Portfolio) -> dict[str, NDArray[Any]]:
    given, unsummed = portfolio._given_rows, portfolio._rows.unsummed
    columns = {}
    if (periods := given.periods) is not None:
        columns[f"periods ({periods.kind})"] = periods.labels[periods.places]
    for name, factor in given.factors.items():
        if factor.levels is None:
            columns[f"factor {name!r}"] = factor.values
        else:
            columns[f"factor {name!r} (levels)"] = factor.levels.astype(str)[
                factor.values.astype(int)
            ]
    if not columns:
        return {}
    entries = np.arange(len(portfolio)) if unsummed is None else unsummed.entry_of_row
    return dict(zip(_ROW_COLUMNS, (entries, given.counts, given.exposure), strict=True)) | columns


def _first_unequal(one: dict[str, NDArray[Any]], other: dict[str, NDArray[Any]]) -> str | None:
    for name, ours in one.items():
        theirs = other[name]
        if len(ours) != len(theirs):
            return f"they have {len(ours):,} and {len(theirs):,} rows"
        if not np.array_equal(ours, theirs):
            row = int(np.argmax(ours != theirs))
            return f"{name}, position {row}, is {ours[row]} in one and {theirs[row]} in the other"
    return None


def _observations(entries: Rows, steps: Integers | None) -> Observations:
    """The rows of the entries, sorted by entry and then by period, with ties as they were given."""
    rows, entry = entries.unsummed or (entries, np.arange(len(entries.counts)))
    order: Integers | slice = slice(None)
    factors = rows.factors
    if entries.unsummed is not None:
        keys = entry
        if rows.periods is not None:
            keys = entry * len(rows.periods.labels) + rows.periods.places
            if steps is not None:  # a fit's calendar may order labels in another way
                ranks = distinct_values(steps)[1]
                keys = keys + (entry * ranks.max() + ranks) * len(rows.periods.labels)
        if (keys[1:] < keys[:-1]).any():
            order = positions = np.argsort(keys, kind="stable")
            factors = {name: factor.take(positions) for name, factor in factors.items()}
    return Observations(
        entry[order],
        rows.counts[order].astype(float),
        rows.exposure[order],
        None if steps is None else steps[order],
        factors,
    )


def _read_only(values: _Array) -> _Array:
    values.setflags(write=False)
    return values
