"""The columns that were named as rating factors, each as numbers or as levels."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratemix._data.categories import Categories
from ratemix._data.factor_columns import checked_factors
from ratemix._data.histories import Factor
from ratemix._data.origin import option, show
from ratemix._reader.formats.grid import Grid
from ratemix._reader.notation import MISSING, Notation, is_numeral, read_numeral
from ratemix._reader.read_options import ReadOptions
from ratemix._reader.table.label_columns import categories_in, spelling_key
from ratemix._reader.table.number_columns import numbers_in, parsed

# Leading zeros, or more digits than a float keeps.
_CODE = re.compile(r"0\d+(?:[.,]\d+)?|\d{16,}")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+")
_WHOLE = re.compile(r"-?\d+(?:[.,]00?)?")
_LONGEST_CODE = 3
_ADVICE = "fill it in, or make it a level of its own by writing a label such as 'unknown'"


class FactorColumn(NamedTuple):
    values: NDArray[Any] | Factor  # the array holds numbers or booleans
    notes: list[str]


def read_factor(grid: Grid, column: int, name: str, options: ReadOptions) -> FactorColumn:
    """The column as numbers if every cell is one and none is a code, and otherwise as levels."""
    declared = grid.records.column_type(column)
    may_be_numbers = not (declared.is_labels or options.is_levels(name))
    if may_be_numbers and _are_plain_numbers(grid, column):
        return FactorColumn(*numbers_in(grid, column, "factor", options)[:2])

    found = categories_in(grid, column)
    if (row := found.first_row([not text for text in found.labels])) is not None:
        raise grid.error(column, row, f"is a missing value; {_ADVICE}")
    if declared.is_boolean:
        return FactorColumn(np.array([text == "1" for text in found.labels])[found.codes], [])
    if declared.is_labels:
        return FactorColumn(_levels(found), [])
    return _undeclared_factor(found, grid, column, name, options)


def _undeclared_factor(
    found: Categories, grid: Grid, column: int, name: str, options: ReadOptions
) -> FactorColumn:
    """The factor in a column whose cells alone show whether it holds numbers or levels."""
    is_open = not options.is_levels(name)
    is_missing = [text.casefold() in MISSING for text in found.labels]
    is_number = [is_numeral(text) for text in found.labels]
    is_word = [not (gap or number) for gap, number in zip(is_missing, is_number, strict=True)]
    notes = []
    if is_open and any(is_number) and not any(map(_CODE.fullmatch, found.labels)):
        if not any(is_word):
            if (row := found.first_row(is_missing)) is None:
                return FactorColumn(*numbers_in(grid, column, "factor", options)[:2])
            problem = "is a missing value; fill it in, or make it a level, like each number of the"
            raise grid.error(column, row, f"{problem} column, with {option('levels', name)}")
        if sum(is_number) > sum(is_word) and (row := found.first_row(is_word)) is not None:
            notes.append(
                f"Took {show(name)} as levels and not as numbers, since {grid.place(row)} has "
                f"{show(grid.text(column, row))}."
            )
    if (row := found.first_row(is_missing)) is not None:
        notes.append(
            f"Took {show(grid.text(column, row))} in {grid.place(row)} as a level of {show(name)}, "
            "though it may mean a missing value."
        )
    labels = found.labels if any(is_word) else _plain_numerals(found.labels)
    if any(is_word) and is_open:
        labels = _commonest_spellings(found)
        if changed := [(a, b) for a, b in zip(found.labels, labels, strict=True) if a != b]:
            notes.append(
                f"Joined levels of {show(name)} that are spelled nearly alike, such as "
                f"{show(changed[0][0])} and {show(changed[0][1])}; {option('levels', name)} takes "
                "them as written."
            )
    return FactorColumn(_levels(found._replace(labels=labels)), notes)


def _levels(found: Categories) -> Factor:
    """The labels as levels, in the order that the column declares or else in the usual one."""
    labels = np.array(found.labels)
    if found.is_declared:
        return Factor(found.codes, labels)
    return checked_factors({"": labels})[""].take(found.codes)


def _are_plain_numbers(grid: Grid, column: int) -> bool:
    """Whether a quick look shows only numbers. If not, the column may still hold numbers."""
    if not all(map(is_numeral, grid.sample(column))):
        return False
    cells = grid.cells(column)
    if cells.dtype.kind == "O":
        return False
    values, notations = parsed(cells)
    if cells.dtype.kind == "S" and cells.itemsize > 1:
        first, second = (cells.view(np.uint8)[i :: cells.itemsize] for i in (0, 1))
        if ((first == ord("0")) & (second >= ord("0"))).any():
            return False
    return bool((notations != Notation.UNREAD.value).all() and (np.abs(values) < 1e15).all())


def _plain_numerals(texts: list[str]) -> list[str]:
    """Levels that are numbers, written as in any other file: 1,5 as 1.5, and 2.0 as 2."""
    if all(map(_WHOLE.fullmatch, texts)):
        return [re.split("[.,]", text)[0] for text in texts]
    if any(read_numeral(text).notation == Notation.COMMA for text in texts):
        return [t.replace(",", ".") if _DECIMAL_COMMA.fullmatch(t) else t for t in texts]
    return texts


def _commonest_spellings(found: Categories) -> list[str]:
    """For each label, the commonest of those that differ from it only in case or a final point."""
    # In a short code, case may well matter.
    keys = [spelling_key(text) if len(text) > _LONGEST_CODE else text for text in found.labels]
    if len(set(keys)) == len(keys):
        return found.labels
    rows = np.bincount(found.codes).tolist()
    is_plain = [text.casefold() == key for text, key in zip(found.labels, keys, strict=True)]
    ranked = sorted(zip(rows, is_plain, found.labels, keys, strict=True))
    commonest = {key: text for _, _, text, key in ranked}
    return [commonest[key] for key in keys]
