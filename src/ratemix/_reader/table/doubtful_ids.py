"""Where ids repeat, a slip in one splits a risk in two, and a placeholder joins strangers."""

import re
from collections import Counter

import numpy as np

from ratemix._data.label_groups import group_rows
from ratemix._data.origin import option, show
from ratemix._reader.formats.grid import Grid
from ratemix._reader.table.label_columns import Labels, spelling_key
from ratemix._utils.arrays import Integers

_ROWS_COMPARED = 20_000
_PLACEHOLDERS = (
    "NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N", "-", ".", "?",
    "#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!",
)  # fmt: skip
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")  # what Excel makes of a long number


def vet_ids(ids: Labels, grid: Grid, column: int) -> list[str]:
    """Refuse ids that may sum the wrong rows, and note a lone placeholder among repeated ones."""
    placeholders = _placeholders(ids)
    doubt = (
        _first_repeated(ids, placeholders, "a missing id")
        or _first_repeated(ids, _rounded(ids), "several rounded ids")
        or _second_spelling(ids)
    )
    if doubt is not None:
        row, problem = doubt
        advice = f"Correct it, or take the ids as written with {option('ids', grid.title(column))}"
        raise grid.error(column, row, f"{problem}. {advice}")
    if len(placeholders) == 0 or group_rows(ids) is None:
        return []
    row = int(placeholders[0])
    return [f"Took {show(ids[row])} in {grid.place(row)} as an id, though it may mean none."]


def _placeholders(ids: Labels) -> Integers:
    rows = _rows_with(ids, 0, "".join(text[0] for text in _PLACEHOLDERS))
    rows = rows[_rows_with(ids[rows], 1, "".join(text[1:2] or "\0" for text in _PLACEHOLDERS))]
    return rows[np.isin(ids[rows], _PLACEHOLDERS)]


def _rounded(ids: Labels) -> Integers:
    rows = _rows_with(ids, 1, ".,")
    rows = rows[np.char.find(ids[rows], "E+") > 0]
    return rows[[bool(_ROUNDED.fullmatch(label)) for label in ids[rows].tolist()]]


def _first_repeated(ids: Labels, rows: Integers, meaning: str) -> tuple[int, str] | None:
    labels = ids[rows].tolist()
    for label, times in Counter(labels).items():
        if times > 1:
            problem = f"may mean {meaning}, and its rows would be summed"
            return int(rows[labels.index(label)]), problem
    return None


def _second_spelling(ids: Labels) -> tuple[int, str] | None:
    head = ids[:_ROWS_COMPARED].tolist()
    distinct = dict.fromkeys(head)
    if len(distinct) == len(head):
        return None
    spellings: dict[str, str] = {}
    for label in distinct:
        key = spelling_key(label)
        if spellings.setdefault(key, label) != label:
            return head.index(label), f"is nearly the same id as {show(spellings[key])}"
    return None


def _rows_with(ids: Labels, position: int, letters: str) -> Integers:
    """The rows whose id may have one of these ASCII letters at this position."""
    width = ids.itemsize // 4
    if position >= width:
        return np.arange(len(ids))
    is_wanted = np.zeros(129, dtype=bool)
    is_wanted[list(letters.encode())] = True
    return np.flatnonzero(is_wanted.take(ids.view(np.uint32)[position::width], mode="clip"))
