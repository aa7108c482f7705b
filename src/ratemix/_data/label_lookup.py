"""Finds the ids and levels of new rows among the fitted ones, however they are now written."""

import re
from collections.abc import Hashable
from decimal import Decimal
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._data.origin import listed, show
from ratemix._utils.arrays import Integers

_ABSENT, _REPEATED = -1, -2
_FEW_LABELS = 64
# An exponent needs its sign, since 1E5 is more likely a code than a number.
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]\d{1,3})?")
_TRUTH_VALUES = {"true": 1, "false": 0}


class LabelLookup:
    """The place of any label among the fitted ones.

    A number matches text that spells it. With `is_loose`, text also matches text that differs in
    case, in surrounding spaces or in how it spells a number.
    """

    def __init__(self, fitted: NDArray[Any], name: str, *, is_loose: bool) -> None:
        self._fitted, self._name, self._is_loose = fitted, name, is_loose

    def places(self, labels: NDArray[Any]) -> Integers:
        """Each label's place, or -1 if it is new. One that could be either of two is refused."""
        kinds = {labels.dtype.kind, self._fitted.dtype.kind}
        if kinds == {"i"} and len(self._fitted) > _FEW_LABELS and self._ascending is not None:
            ordered, order = self._ascending
            nearest = np.minimum(np.searchsorted(ordered, labels), len(order) - 1)
            return np.where(ordered[nearest] == labels, order[nearest], _ABSENT)
        items, exact = _items(labels), self._exact
        places = [exact.get(item, _ABSENT) for item in items]
        if min(places, default=0) < 0:
            for row, place in enumerate(places):
                if place < 0:
                    places[row] = self._other_spelling(items[row], place)
        return np.array(places, np.int64)

    def _other_spelling(self, label: Any, place: int) -> int:
        if place == _REPEATED:
            raise ValueError(f"{self._name}: {show(label)} labels more than one fitted entry")
        is_text = isinstance(label, str)
        if not self._is_loose and self._are_text == {is_text}:
            return _ABSENT
        found = self._by_meaning.get(_meaning(label), [])
        if not self._is_loose:
            found = [each for each in found if isinstance(each, str) != is_text]
        if len(found) > 1:
            raise ValueError(
                f"{self._name}: {show(label)} could be any of the fitted {listed(found)}; "
                "write it as it was fitted"
            )
        if found and self._exact[found[0]] == _REPEATED:
            return self._other_spelling(label, _REPEATED)
        return self._exact[found[0]] if found else _ABSENT

    @cached_property
    def _ascending(self) -> tuple[Integers, Integers] | None:
        """The fitted numbers in order and their places, or None if one is repeated."""
        order = np.argsort(self._fitted, kind="stable")
        ordered = self._fitted[order]
        return None if (ordered[1:] == ordered[:-1]).any() else (ordered, order)

    @cached_property
    def _exact(self) -> dict[Any, int]:
        items = _items(self._fitted)
        places = dict(zip(items, range(len(items)), strict=True))
        if len(places) < len(items):
            places |= {item: _REPEATED for row, item in enumerate(items) if places[item] != row}
        return places

    @cached_property
    def _are_text(self) -> set[bool]:
        return {issubclass(each, str) for each in set(map(type, self._exact))}

    @cached_property
    def _by_meaning(self) -> dict[Hashable, list[Any]]:
        spellings: dict[Hashable, list[Any]] = {}
        for label in self._exact:
            spellings.setdefault(_meaning(label), []).append(label)
        return spellings


def _items(labels: NDArray[Any]) -> list[Any]:
    if labels.dtype.kind == "M":  # the same date in any unit gives the same text
        labels = np.datetime_as_string(labels, unit="auto")
    elif labels.dtype.kind == "S":
        labels = np.char.decode(labels, errors="replace")
    return list(labels.tolist())


def _meaning(label: Any) -> Hashable:
    """What 1, 1.0, True and " 01" have in common, and so have "North" and "north "."""
    if isinstance(label, Integral):
        return int(label)
    text = str(label).strip().casefold()
    if text in _TRUTH_VALUES:
        return _TRUTH_VALUES[text]
    if not _NUMBER.fullmatch(text):
        return text
    number = Decimal(text)
    # Seven digits, so that a fraction is the same in single and in double precision.
    return number if number == number.to_integral_value() else f"{float(number):.7g}"
