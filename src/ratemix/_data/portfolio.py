"""The checked claims experience that every model starts from."""

from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ratemix._data.input_rows import Rows, checked_rows, exposed_rows, summed_by_id
from ratemix._data.origin import counted
from ratemix._data.value_checks import weighted_total
from ratemix._utils.arrays import Floats, Integers

_Array = TypeVar("_Array", bound=NDArray[Any])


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

    __slots__ = ("_ones", "_positions", "_rows")

    def __init__(
        self,
        counts: ArrayLike,
        exposure: ArrayLike | None = None,
        *,
        multiplicity: ArrayLike | None = None,
        ids: ArrayLike | None = None,
        drop_unexposed: bool = False,
    ) -> None:
        rows = checked_rows(counts, exposure, multiplicity, ids)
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
        for values in (rows.counts, rows.exposure, rows.multiplicity, rows.ids):
            if values is not None:
                _read_only(values)
        self._rows = rows
        # The default multiplicities and ids take memory only once they are asked for.
        self._ones: Integers | None = None
        self._positions: Integers | None = None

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


def as_portfolio(
    counts: ArrayLike | Portfolio,
    exposure: ArrayLike | None,
    multiplicity: ArrayLike | None,
    ids: ArrayLike | None,
    drop_unexposed: bool = False,
) -> Portfolio:
    """The portfolio that the data arguments of `fit` or `premiums` describe."""
    if not isinstance(counts, Portfolio):
        return Portfolio(
            counts, exposure, multiplicity=multiplicity, ids=ids, drop_unexposed=drop_unexposed
        )
    for name, value in (("exposure", exposure), ("multiplicity", multiplicity), ("ids", ids)):
        if value is not None:
            raise ValueError(f"a Portfolio has its own {name}, so do not give that argument too")
    return counts


def first_difference(one: Portfolio, other: Portfolio) -> str | None:
    """How two portfolios differ in their numbers, if they do."""
    if one is other:
        return None
    if len(one) != len(other):
        return f"they have {len(one):,} and {len(other):,} entries"
    for name in ("counts", "exposure", "multiplicity"):
        ours, theirs = getattr(one, name), getattr(other, name)
        if not np.array_equal(ours, theirs):
            row = int(np.argmax(ours != theirs))
            return f"{name}, position {row}, is {ours[row]} in one and {theirs[row]} in the other"
    return None


def _read_only(values: _Array) -> _Array:
    values.setflags(write=False)
    return values
