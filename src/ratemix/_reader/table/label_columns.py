"""A column's labels, which stay text: 007 is not 7."""

import sys
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ratemix._core.labels import code_points
from ratemix._data.categories import Categories, distinct_values, read_column
from ratemix._data.label_groups import byte_rows, numbered_groups
from ratemix._data.limits import MAX_CELL_BYTES
from ratemix._data.origin import Origin
from ratemix._reader.formats.grid import Grid, cell_text
from ratemix._utils.arrays import Integers

Labels = NDArray[np.str_]

_NATIVE_UTF_32 = f"utf-32-{sys.byteorder[0]}e"


def labels_in(grid: Grid, column: int) -> Labels:
    """The column as text, with one spelling for each accented letter."""
    cells = grid.cells(column)
    if cells.dtype.kind in "iu":
        return cells.astype(f"U{max(len(str(cells.min())), len(str(cells.max())))}")
    if cells.dtype.kind != "S":
        texts = [_normal(cell_text(cell)) for cell in cells.tolist()]
        longest = max(range(len(texts)), key=lambda row: len(texts[row]))
        if len(texts[longest]) > MAX_CELL_BYTES:
            raise grid.error(column, longest, f"is longer than the limit of {MAX_CELL_BYTES} bytes")
        return np.array(texts, dtype=str)

    letters = byte_rows(cells)
    if letters.max() < 128:
        return letters.astype(np.uint32).view(f"U{cells.itemsize}")[:, 0]
    points, is_latin = code_points(letters)
    labels: Labels = points.view(f"U{cells.itemsize}")[:, 0]
    if is_latin:
        return labels
    labels = np.char.strip(labels)
    # Every part of a normal text is normal, so one look at them all mostly does.
    if unicodedata.is_normalized("NFC", str(labels.data, _NATIVE_UTF_32)):
        return labels
    return np.array([_normal(label) for label in labels.tolist()], dtype=str)


def categories_in(grid: Grid, column: int) -> Categories:
    """The column as its distinct texts and a code for each row, in the order that it declares."""
    found = read_column(grid.cells(column), grid.describe(column), Origin())
    if not isinstance(found, Categories):
        values, codes = distinct_values(found)
        found = Categories(codes, values.tolist())
    texts = [_normal(cell_text(cell)) for cell in found.labels]
    if any(len(text) > MAX_CELL_BYTES for text in texts):
        row = found.first_row([len(text) > MAX_CELL_BYTES for text in texts]) or 0
        raise grid.error(column, row, f"is longer than the limit of {MAX_CELL_BYTES} bytes")
    declared = grid.records.column_type(column)
    labels = list(dict.fromkeys([*map(_normal, declared.levels), *texts]))
    if labels != texts:
        places = {label: place for place, label in enumerate(labels)}
        found = found._replace(codes=np.array([places[text] for text in texts])[found.codes])
    return Categories(found.codes, labels, bool(declared.levels), declared.is_ordered)


def groups_by(
    grid: Grid, columns: Sequence[int], within: tuple[Integers, Integers] | None = None
) -> tuple[Integers, Integers]:
    """Each row's group and each group's first row, where a group's rows agree in these columns."""
    groups, first_rows = within or (np.zeros(len(grid.rows), np.int64), np.zeros(1, np.int64))
    for column in columns:
        if len(first_rows) < len(groups):
            own = numbered_groups(grid.cut_cells(column))[0]
            groups, first_rows = numbered_groups(groups * len(groups) + own)
    return groups, first_rows


def require_labels(labels: Labels, grid: Grid, column: int, advice: str = "") -> Labels:
    """Refuse an empty label."""
    is_empty = labels.view(np.uint32)[:: labels.itemsize // 4] == 0
    if is_empty.any():
        raise grid.error(column, int(np.argmax(is_empty)), f"is a missing label{advice}")
    return labels


def spelling_key(label: str) -> str:
    """The text that is the same for labels that differ only in case, width or a final point."""
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")


def _normal(text: str) -> str:
    return unicodedata.normalize("NFC", text).strip()
