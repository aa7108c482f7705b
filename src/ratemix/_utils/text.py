"""Values and columns as people read them, in a terminal or in HTML."""

import html
import math
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_WIDEST_CELL = 40
# The classes that keep a notebook's MathJax, old or new, from typesetting text such as $a$.
_NOT_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal or reorder a line."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def format_column(values: NDArray[Any]) -> list[str]:
    """Cells for people to read. Floats share their decimals, so that the points line up."""
    if values.dtype.kind == "f":
        return _format_floats(values.astype(np.float64).tolist())
    cells = (printable(text) for text in as_text(values))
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
        f'<table class="{_NOT_MATHEMATICS}">'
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


def as_text(values: NDArray[Any]) -> list[str]:
    """Each value in full."""
    if values.dtype.kind in "Mm":  # tolist would turn nanoseconds into bare integers
        return [str(value) for value in values]
    if values.dtype.kind == "S":
        return [value.decode(errors="backslashreplace") for value in values.tolist()]
    return list(map(str, values.tolist()))
