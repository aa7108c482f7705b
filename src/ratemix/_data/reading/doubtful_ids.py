"""Where ids repeat, a slip in one splits a risk in two, and a placeholder joins strangers."""

import re
import unicodedata
from collections import Counter

import numpy as np

from ratemix._arrays import Integers
from ratemix._data.files.grid import Grid
from ratemix._data.labels import group_rows
from ratemix._data.origin import option, show
from ratemix._data.reading.text import Labels

_ROWS_COMPARED = 20_000
_PLACEHOLDERS = (
    "NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N", "-", ".", "?",
    "#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!",
)  # fmt: skip
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")  # what Excel makes of a long number


def refuse_doubtful_ids(ids: Labels, grid: Grid, column: int) -> None:
    """Ids that are all different are never in doubt, since no rows are summed."""
    if doubt := _placeholder(ids) or _rounded_id(ids) or _second_spelling(ids):
        row, problem = doubt
        advice = f"Correct it, or take the ids as written with {option('ids', grid.title(column))}"
        raise grid.error(column, row, f"{problem}. {advice}")


def _placeholder(ids: Labels) -> tuple[int, str] | None:
    rows = _rows_with(ids, 0, "".join(text[0] for text in _PLACEHOLDERS))
    rows = rows[_rows_with(ids[rows], 1, "".join(text[1:2] or "\0" for text in _PLACEHOLDERS))]
    rows = rows[np.isin(ids[rows], _PLACEHOLDERS)]
    if len(rows) == 0 or group_rows(ids) is None:
        return None
    return int(rows[0]), "may mean a missing id, and would be taken for a risk of its own"


def _rounded_id(ids: Labels) -> tuple[int, str] | None:
    rows = _rows_with(ids, 1, ".,")
    rows = rows[np.char.find(ids[rows], "E+") > 0]
    labels = ids[rows].tolist()
    for label, times in Counter(labels).items():
        if times > 1 and _ROUNDED.fullmatch(label):
            problem = "may mean several rounded ids, and its rows would be summed"
            return int(rows[labels.index(label)]), problem
    return None


def _second_spelling(ids: Labels) -> tuple[int, str] | None:
    head = ids[:_ROWS_COMPARED].tolist()
    distinct = dict.fromkeys(head)
    if len(distinct) == len(head):
        return None
    spellings: dict[str, str] = {}
    for label in distinct:
        key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        if spellings.setdefault(key, label) != label:
            return head.index(label), f"is nearly the same id as {show(spellings[key])}"
    return None


def _rows_with(ids: Labels, position: int, letters: str) -> Integers:
    """A quick sieve: the rows that may have one of these ASCII letters at this position."""
    width = ids.itemsize // 4
    if position >= width:
        return np.arange(len(ids))
    is_wanted = np.zeros(129, dtype=bool)
    is_wanted[list(letters.encode())] = True
    return np.flatnonzero(is_wanted.take(ids.view(np.uint32)[position::width], mode="clip"))
