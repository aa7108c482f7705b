"""Writes CSV in which text stays text, also in a spreadsheet."""

import re
from collections.abc import Sequence
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from ratemix._utils.text import as_text

_ROWS_PER_BLOCK = 50_000
# A spreadsheet runs a cell that starts with one of these signs, unless it is a plain number.
_FORMULA = re.compile(r"[\t\r]|\s*(?![+-]\d+(?:\.\d+)?\Z)[=+\-@\uff1d\uff0b\uff0d\uff20]")
# Spreadsheets in many countries split at semicolons, which would start a new cell.
_FORMULA_AFTER_BREAK = re.compile(r"([;\t\r\n][ \"]*)(?=[=+\-@])")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEEDS_CARE = re.compile(r'[",;\t\r\n=+\-@\uff1d\uff0b\uff0d\uff20]')


def write_csv(stream: TextIO, names: Sequence[str], columns: Sequence[NDArray[Any]]) -> None:
    """Write equally long columns as CSV."""
    stream.write(",".join(map(_cell, names)) + "\n")
    for start in range(0, len(columns[0]) if columns else 0, _ROWS_PER_BLOCK):
        block = [_cells(values[start : start + _ROWS_PER_BLOCK]) for values in columns]
        # Readers skip an empty line, so a lone empty cell is quoted.
        lines = (line or '""' for line in map(",".join, zip(*block, strict=True)))
        stream.write("\n".join(lines) + "\n")


def _cells(values: NDArray[Any]) -> list[str]:
    cells = as_text(values)
    if values.dtype.kind == "f":
        for row in np.flatnonzero(np.isnan(values)).tolist():
            cells[row] = ""
    elif values.dtype.kind not in "iub" and _NEEDS_CARE.search("".join(cells)):
        return list(map(_cell, cells))
    return cells


def _cell(text: str) -> str:
    if _FORMULA.match(text):
        text = "'" + text
    if _NEEDS_QUOTES.search(text):
        return '"' + _FORMULA_AFTER_BREAK.sub(r"\1'", text).replace('"', '""') + '"'
    return text
