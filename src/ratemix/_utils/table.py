"""The table in which results are handed back."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ratemix._utils.atomic import replacing_text
from ratemix._utils.csv_writer import write_csv
from ratemix._utils.extras import import_extra
from ratemix._utils.text import align, format_column, html_table, printable

if TYPE_CHECKING:
    import pandas

_MOST_ROWS_SHOWN = 60
_ROWS_AT_EACH_END = 10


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
        self._count_rows()
        names = list(map(str, self))
        if not isinstance(path, str | os.PathLike):
            write_csv(path, names, self._arrays())
            return
        with replacing_text(path) as file:
            write_csv(file, names, self._arrays())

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
