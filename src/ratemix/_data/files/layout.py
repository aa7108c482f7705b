"""Find the table among a file's records: below any titles, and above any footnotes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ratemix._data.files.grid import Grid, Records
from ratemix._data.headings import Meaning, matches, meaning_of
from ratemix._data.numerals import MISSING, is_numeral
from ratemix._data.options import ReadOptions
from ratemix._data.origin import counted, listed

HEAD_RECORDS = 200
_MOST_FOOTNOTES = 50
_ROWS_TO_FIRST_NUMBER = 4

_RULE_OR_UNIT = re.compile(r"[-=_:+| ]*|\(\D.*\)|\[\D.*\]")
_START_OF_NUMBER = re.compile(r"[-+.,]?\d|[<>≥]")
_FOOTNOTE_WORD = re.compile(r"(?:sources?|notes?|quelle|fuente|fonte|copyright)\s*:|©", re.I)
_FOOTNOTE_SIGN = re.compile(r"[#*]|```|[-=_]{3}|\(\d+ rows?\b")


class Score(NamedTuple):
    """How much a record looks like the headings. Scores compare field by field."""

    has_counts: bool  # a heading for counts, with numbers under it
    is_wide: bool  # about as wide as the data
    known: int  # kinds of heading that are usual or were asked for


@dataclass(frozen=True)
class Layout:
    """Where the table starts."""

    header: int | None  # an index into the filled records; None if there are no headings
    headings: list[str]  # led by empty text if the rows start with a name that has no heading
    body: list[list[str]]  # the first rows below the headings
    score: Score
    has_row_names: bool = False


def find_layout(records: Records, options: ReadOptions) -> Layout:
    """The likeliest headings among the first records."""
    head = [records.row(record) for record in records.filled[:HEAD_RECORDS].tolist()]
    is_data = [any(map(is_numeral, row)) for row in head]
    extents = [extent(row) for row, holds_data in zip(head, is_data, strict=True) if holds_data]
    width = most_common(extents or [extent(row) for row in head] or [0])
    names = options.named_columns()

    best = None
    for index, row in enumerate(head):
        if best is not None and best.score.has_counts and best.score.is_wide and is_data[index]:
            break
        # Headings may be numbers, such as years, but then one of them is that of the counts.
        if is_data[index] and not _count_columns(row, names):
            continue
        layout = _layout_at(index, head, width, names)
        if best is None or _rank(layout) > _rank(best):
            best = layout

    if best is not None and (best.score.known or not any(is_data[: best.header])):
        return best
    if best is not None and best.score.is_wide and extent(head[0]) < width:
        return best
    return Layout(None, [""] * max(map(len, head), default=0), head, Score(False, False, 0))


def grid_of(records: Records, layout: Layout, name: str) -> Grid:
    """The rows of the table, with a note of every record left out that is not empty."""
    start = 0 if layout.header is None else layout.header + 1
    notes = []
    if layout.header:
        notes.append(f"Skipped {counted(layout.header, 'line')} above the headings.")
    if start and layout.body and _is_rule_or_units(layout.body[0]):
        notes.append(f"Skipped {records.place(records.filled[start])}, a rule or a row of units.")
        start += 1
    stop = _end_of_data(records, start)
    if stop < len(records.filled):
        footnotes = [" ".join(records.row(record)).strip() for record in records.filled[stop:]]
        notes.append(f"Skipped the text below the table: {listed(footnotes, 2)}.")
    return Grid(name, layout.headings, records, records.filled[start:stop], notes)


def extent(row: Sequence[str]) -> int:
    """The number of cells up to the last one that is not empty."""
    return next((length for length in range(len(row), 0, -1) if row[length - 1]), 0)


def most_common(values: Sequence[int]) -> int:
    return Counter(values).most_common(1)[0][0]


def _rank(layout: Layout) -> tuple[Score, int]:
    return layout.score, sum(map(bool, layout.headings))


def _layout_at(index: int, head: list[list[str]], width: int, names: dict[str, str]) -> Layout:
    headings, body = head[index], head[index + 1 :]
    if headings[0] == "#" and len(headings) == width + 1:  # as NumPy writes them
        headings = headings[1:]
    # R writes no heading over its row names.
    has_row_names = len(headings) == width - 1 and all(
        len(row) == width for row in body[:_ROWS_TO_FIRST_NUMBER]
    )
    if has_row_names:
        headings = ["", *headings]
    meanings = [meaning_of(heading) for heading in headings]
    count_columns = _count_columns(headings, names)
    has_counts = any(
        column < len(row) and is_numeral(row[column])
        for row in body[:_ROWS_TO_FIRST_NUMBER]
        for column in count_columns
    )
    known = len(set(meanings) - {None}) + sum(bool(matches(n, headings)) for n in names.values())
    is_wide = extent(headings) >= width and (width == 1 or sum(map(bool, head[index])) > 1)
    return Layout(index, headings, body, Score(has_counts, is_wide, known), has_row_names)


def _count_columns(headings: list[str], names: dict[str, str]) -> list[int]:
    if "counts" in names:
        return matches(names["counts"], headings)
    return [i for i, heading in enumerate(headings) if meaning_of(heading) is Meaning.COUNTS]


def _is_rule_or_units(row: list[str]) -> bool:
    is_all_missing = set(row) == {"-"}
    return all(map(_RULE_OR_UNIT.fullmatch, row)) and not is_all_missing


def _may_be_data(cell: str) -> bool:
    return cell.casefold() in MISSING or bool(_START_OF_NUMBER.match(cell))


def _end_of_data(records: Records, start: int) -> int:
    """Footnotes look like footnotes, or are plain text that an empty line sets apart."""
    filled = records.filled
    stop = len(filled)
    for index in range(stop - 1, max(start, stop - _MOST_FOOTNOTES), -1):
        cells = [cell for cell in records.row(filled[index]) if cell] or [""]
        is_named_note = bool(_FOOTNOTE_WORD.match(cells[0]))
        if not is_named_note and any(map(_may_be_data, cells)):
            break
        is_set_apart = filled[index] - filled[index - 1] > 1
        is_marked = is_named_note or _FOOTNOTE_SIGN.match(cells[0])
        if is_set_apart or (is_marked and stop == index + 1):
            stop = index
    return stop
