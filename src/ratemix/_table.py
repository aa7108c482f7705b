"""The table in which results are handed back, and its text, HTML and CSV forms."""

import html
import math
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ratemix._atomic import replacing_text
from ratemix._extras import import_extra

if TYPE_CHECKING:
    import pandas

_MOST_ROWS_SHOWN = 60
_ROWS_AT_EACH_END = 10
_WIDEST_CELL = 40
_CSV_BLOCK_ROWS = 50_000

# A spreadsheet runs a cell that starts with one of these signs, unless it is a plain number.
_FORMULA = re.compile(r"[\t\r]|\s*(?![+-]\d+(?:\.\d+)?\Z)[=+\-@\uff1d\uff0b\uff0d\uff20]")
# Spreadsheets in many countries split at semicolons, which would start a new cell.
_FORMULA_AFTER_BREAK = re.compile(r"([;\t\r\n][ \"]*)(?=[=+\-@])")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEEDS_CARE = re.compile(r'[",;\t\r\n=+\-@\uff1d\uff0b\uff0d\uff20]')


class Table(dict[str, NDArray[Any]]):
    """A ``dict`` of equally long NumPy arrays that prints as a table.

    ``pandas.DataFrame(table)`` and ``polars.DataFrame(table)`` take it as it is.
    As for any ``dict``, ``len(table)`` is the number of columns.

    Parameters
    ----------
    columns : mapping of str to array_like, shape (rows,)
        The columns, in the order in which they are shown.

    Examples
    --------
    >>> import ratemix as rm
    >>> table = rm.Table({"id": ["miners", "clerks"], "rate": [0.0125, 0.003]})
    >>> table
    id          rate
    miners  0.012500
    clerks  0.003000
    >>> table["rate"]
    array([0.0125, 0.003 ])
    """

    def __init__(
        self, columns: Mapping[str, ArrayLike] | Iterable[tuple[str, ArrayLike]] = ()
    ) -> None:
        super().__init__({name: np.asarray(values) for name, values in dict(columns).items()})
        self._count_rows()

    def __repr__(self) -> str:
        if not self:
            return "An empty table"
        cells = self._shown_cells()
        text = align([[name, *shown] for name, shown in cells], self._flush_left())
        rows = self._count_rows()
        return text if rows <= _MOST_ROWS_SHOWN else f"{text}\n[{rows:,} rows]"

    def _repr_html_(self) -> str:
        cells = self._shown_cells()
        rows = self._count_rows()
        caption = "" if rows <= _MOST_ROWS_SHOWN else f"{rows:,} rows"
        return html_table([[name, *shown] for name, shown in cells], caption)

    def to_pandas(self) -> "pandas.DataFrame":
        """Copy the table into a pandas data frame.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import ratemix as rm
        >>> rm.Table({"k": [1, 2], "probability": [0.25, 0.75]}).to_pandas()
           k  probability
        0  1         0.25
        1  2         0.75
        """
        frame: pandas.DataFrame = import_extra("pandas", "pandas", "to_pandas").DataFrame(
            dict(self)
        )
        return frame

    def to_csv(self, path: str | os.PathLike[str] | TextIO) -> None:
        """Write the table as comma-separated UTF-8 text.

        Floats keep every digit, and NaN is an empty cell. Text that a spreadsheet would run
        as a formula gets an apostrophe in front.

        Parameters
        ----------
        path : path or text stream
            Where to write. A stream is left open.

        Examples
        --------
        >>> import sys
        >>> import ratemix as rm
        >>> rm.Table({"id": ["007", "=1+1"], "rate": [0.1, 2.5]}).to_csv(sys.stdout)
        id,rate
        007,0.1
        '=1+1,2.5
        """
        rows = self._count_rows()
        if not isinstance(path, str | os.PathLike):
            self._write_csv(path, rows)
            return
        with replacing_text(path) as file:
            self._write_csv(file, rows)

    def _write_csv(self, stream: TextIO, rows: int) -> None:
        stream.write(",".join(_csv_text(str(name)) for name in self) + "\n")
        for start in range(0, rows, _CSV_BLOCK_ROWS):
            block = [_csv_cells(values[start:][:_CSV_BLOCK_ROWS]) for values in self._arrays()]
            # Readers skip an empty line, so a lone empty cell is quoted.
            lines = (line or '""' for line in map(",".join, zip(*block, strict=True)))
            stream.write("\n".join(lines) + "\n")

    def _arrays(self) -> list[NDArray[Any]]:
        # A column added later, as to any dict, may be a list.
        return [np.asarray(values) for values in self.values()]

    def _count_rows(self) -> int:
        shapes = {name: np.shape(values) for name, values in self.items()}
        distinct = set(shapes.values())
        if len(distinct) > 1 or any(len(shape) != 1 for shape in distinct):
            raise ValueError(f"a table needs equally long, flat columns; the shapes are {shapes}")
        return distinct.pop()[0] if distinct else 0

    def _flush_left(self) -> list[bool]:
        return [values.dtype.kind not in "iuf" for values in self._arrays()]

    def _shown_cells(self) -> list[tuple[str, list[str]]]:
        """Each column's heading and cells, with the middle of a long table left out."""
        is_long = self._count_rows() > _MOST_ROWS_SHOWN
        end = _ROWS_AT_EACH_END
        columns = []
        for name, values in zip(self, self._arrays(), strict=True):
            if is_long:
                cells = format_column(np.concatenate([values[:end], values[-end:]]))
                cells.insert(end, "...")
            else:
                cells = format_column(values)
            columns.append((printable(str(name)), cells))
        return columns


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal or reorder a line."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def format_column(values: NDArray[Any]) -> list[str]:
    """Cells for people to read. Floats share their decimals, so that the points line up."""
    if values.dtype.kind == "f":
        return _format_floats(values.astype(np.float64).tolist())
    cells = (printable(text) for text in _as_text(values))
    return [
        cell if len(cell) <= _WIDEST_CELL else cell[: _WIDEST_CELL - 3] + "..." for cell in cells
    ]


def align(columns: Sequence[Sequence[str]], flush_left: Sequence[bool]) -> str:
    """Lay out columns of cells, each led by its heading, as lines of text."""
    padded = []
    for cells, is_left in zip(columns, flush_left, strict=True):
        widths = [_display_width(cell) for cell in cells]
        gaps = [" " * (max(widths) - width) for width in widths]
        pairs = zip(cells, gaps, strict=True)
        padded.append([cell + gap if is_left else gap + cell for cell, gap in pairs])
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def html_table(columns: Sequence[Sequence[str]], caption: str = "") -> str:
    """Lay out columns of cells, each led by its heading, as HTML. All text is escaped."""

    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    headings, *body = list(zip(*columns, strict=True)) or [()]
    return (
        "<table>"
        + (f"<caption>{html.escape(caption)}</caption>" if caption else "")
        + f"<thead>{row(headings, 'th')}</thead>"
        + f"<tbody>{''.join(row(cells, 'td') for cells in body)}</tbody></table>"
    )


def _format_floats(numbers: list[float]) -> list[str]:
    sizes = [abs(number) for number in numbers if math.isfinite(number) and number != 0]
    largest = max(sizes, default=1.0)
    if not 1e-5 <= largest < 1e12:
        return [f"{number:.3e}" for number in numbers]
    if all(size.is_integer() for size in sizes):
        return [f"{number:.0f}" for number in numbers]
    # Four digits for the smallest value, unless the largest would then need more than six.
    wanted = 3 - math.floor(math.log10(min(sizes)))
    affordable = 5 - math.floor(math.log10(largest))
    decimals = max(min(wanted, affordable), 1)
    return [
        f"{number:.1e}" if 0 < abs(number) < 10.0**-decimals else f"{number:.{decimals}f}"
        for number in numbers
    ]


def _display_width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(unicodedata.combining(letter) > 0 for letter in text)


def _as_text(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind in "Mm":  # tolist would turn nanoseconds into bare integers
        return [str(value) for value in values]
    if values.dtype.kind == "S":
        return [value.decode(errors="backslashreplace") for value in values.tolist()]
    return list(map(str, values.tolist()))


def _csv_cells(values: NDArray[Any]) -> list[str]:
    cells = _as_text(values)
    if values.dtype.kind == "f":
        for row in np.flatnonzero(np.isnan(values)).tolist():
            cells[row] = ""
    elif values.dtype.kind not in "iub" and _NEEDS_CARE.search("".join(cells)):
        return list(map(_csv_text, cells))
    return cells


def _csv_text(text: str) -> str:
    if _FORMULA.match(text):
        text = "'" + text
    if _NEEDS_QUOTES.search(text):
        return '"' + _FORMULA_AFTER_BREAK.sub(r"\1'", text).replace('"', '""') + '"'
    return text
