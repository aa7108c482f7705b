"""Find the table among a file's records: below any titles, and above any footnotes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ratemix._data.origin import counted, listed
from ratemix._reader.formats.footnotes import end_of_data
from ratemix._reader.formats.grid import Grid, Records
from ratemix._reader.formats.heading_rows import (
    continues_the_headings,
    heads_years,
    is_rule_or_units,
    with_upper_row,
)
from ratemix._reader.headings import Meaning, matches, meaning_of
from ratemix._reader.notation import MISSING, is_numeral
from ratemix._reader.read_options import ReadOptions

HEAD_RECORDS = 200
_ROWS_TO_FIRST_NUMBER = 4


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

    is_set_apart = [True, *(np.diff(records.filled[:HEAD_RECORDS]) > 1).tolist()]
    best = None
    for index, row in enumerate(head):
        is_settled = best is not None and best.score.is_wide
        if best is not None and is_settled and best.score.has_counts and is_data[index]:
            break
        # Headings may be numbers, but then they are years, or one of them is that of the counts.
        if is_data[index] and not count_columns(row, names):
            if not is_settled and not any(is_data[:index]) and heads_years(head, index):
                return _layout_at(index, head, width, names)
            continue
        layout = _layout_at(index, head, width, names)
        follows_best = best is not None and best.header == index - 1
        if is_set_apart[index]:
            # A title may speak of deaths, but real headings are not followed by more of them.
            may_be_data = is_data[index] or any(cell.casefold() in MISSING for cell in row)
            takes_over = layout.score.is_wide and layout.score.known > 0 and not may_be_data
        else:
            headings = with_upper_row(head[index - 1 : index + 2], names)
            takes_over = headings != row and not layout.has_row_names
            if takes_over:
                layout = _layout_at(index, [*head[:index], headings, *layout.body], width, names)
                takes_over = layout.score.has_counts
        if best is None or _rank(layout) > _rank(best) or (follows_best and takes_over):
            best = layout
    if best is not None and (best.score.known or not any(is_data[: best.header])):
        return best
    if best is not None and best.score.is_wide and extent(head[0]) < width:
        return best
    return Layout(None, [""] * max(map(len, head), default=0), head, Score(False, False, 0))


def with_headings(layout: Layout, headings: list[str], options: ReadOptions) -> Layout:
    """The layout with its headings replaced, and scored again."""
    found = _layout_at(0, [headings, *layout.body], len(headings), options.named_columns())
    return replace(found, header=layout.header)


def grid_of(records: Records, layout: Layout, name: str) -> Grid:
    """The rows of the table, with a note of every record left out that is not empty."""
    start = 0 if layout.header is None else layout.header + 1
    notes = []
    if layout.header:
        notes.append(f"Skipped {counted(layout.header, 'line')} above the headings.")
    if start and layout.body and is_rule_or_units(layout.body[0], layout.headings):
        notes.append(f"Skipped {records.place(records.filled[start])}, a rule or a row of units.")
        start += 1
    elif start and layout.body and continues_the_headings(layout.body):
        notes.append(f"Skipped {records.place(records.filled[start])}, a part of the headings.")
        start += 1
    stop = end_of_data(records, start)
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
    """The layout that results if the record at this index holds the headings."""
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
    counts = count_columns(headings, names)
    has_counts = any(
        column < len(row) and is_numeral(row[column])
        for row in body[:_ROWS_TO_FIRST_NUMBER]
        for column in counts
    )
    known = len(set(meanings) - {None}) + sum(bool(matches(n, headings)) for n in names.values())
    is_wide = extent(headings) >= width and (width == 1 or sum(map(bool, head[index])) > 1)
    return Layout(index, headings, body, Score(has_counts, is_wide, known), has_row_names)


def count_columns(headings: list[str], names: dict[str, str]) -> list[int]:
    """The columns with the heading that was given for the counts, or else with a usual one."""
    if "counts" in names:
        return matches(names["counts"], headings)
    return [i for i, heading in enumerate(headings) if meaning_of(heading) is Meaning.COUNTS]
