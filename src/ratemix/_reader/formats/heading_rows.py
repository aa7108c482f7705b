"""Headings that take more than one row, or that look like data."""

import re

from ratemix._reader.headings import LABELS, Meaning, matches, meaning_of
from ratemix._reader.notation import is_numeral

_RULE_OR_UNIT = re.compile(r"[-=_:+| ]*|\(\D.*\)|\[\D.*\]|<[a-zA-Z]+>")
_YEAR = re.compile(r"(?:19|20)\d\d")
_VAGUE_HEADING = re.compile(r"counts?|number|no\.?|n|total|sum|anzahl", re.IGNORECASE)


def is_rule_or_units(row: list[str], headings: list[str]) -> bool:
    """Whether the row under the headings only underlines them, or gives their units."""
    # Under counts alone, a dash may be a risk with none.
    may_be_data = set(row) == {"-"} and set(map(meaning_of, headings)) <= {None, Meaning.COUNTS}
    return all(map(_RULE_OR_UNIT.fullmatch, row)) and not may_be_data


def heads_years(head: list[list[str]], index: int) -> bool:
    """Whether the row's numbers are years, two or more, over numbers that are not."""
    columns = [column for column, cell in enumerate(head[index]) if is_numeral(cell)]
    below = [row[column] for row in head[index + 1 :] for column in columns if column < len(row)]
    are_years = all(_YEAR.fullmatch(head[index][column]) for column in columns)
    is_distinct = len({head[index][column] for column in columns}) == len(columns) > 1
    return are_years and is_distinct and bool(below) and not any(map(_YEAR.fullmatch, below[:4]))


def continues_the_headings(body: list[list[str]]) -> bool:
    """Whether the first row is part of the headings: a row of years or of column numbers."""
    first, *others = body
    filled = [cell for cell in first if cell]
    is_numbering = len(filled) > 2 and filled == [str(i + 1) for i in range(len(filled))]
    if not others or not (is_numbering or all(map(_YEAR.fullmatch, filled))):
        return False
    return any(
        all(row[column : column + 1] > [""] and not is_numeral(row[column]) for row in others)
        for column, cell in enumerate(first)
        if not cell or is_numbering
    )


def with_upper_row(rows: list[list[str]], names: dict[str, str]) -> list[str]:
    """The headings, with an empty or vague one such as 'Count' replaced by the cell above.

    `rows` are the row above, the headings, and the row below if there is one.
    """
    upper, headings = rows[:2]
    words = [cell for cell in upper if cell]
    if len(words) < 2 or any(map(is_numeral, words)) or not _heads_numbers(rows):
        return headings
    are_headings = sum(meaning_of(word) is not None for word in words) > 1
    named = {column for name in names.values() for column in matches(name, headings)}
    joined = list(headings)
    for column, (above, own) in enumerate(zip(upper, headings, strict=False)):
        if meaning_of(above) is None or column in named:
            continue
        if _VAGUE_HEADING.fullmatch(own) or (are_headings and not own):
            joined[column] = above
        elif are_headings and meaning_of(own) is None:
            joined[column] = f"{above} ({own})"
    # Otherwise the row above is a title, such as 'Region,North'.
    had_counts, has_counts = (Meaning.COUNTS in map(meaning_of, row) for row in (headings, joined))
    return joined if has_counts or not had_counts else headings


def _heads_numbers(rows: list[list[str]]) -> bool:
    """Whether the middle of three rows has a cell that reads as the heading of a number below."""
    return len(rows) == 3 and any(
        is_numeral(below)
        and meaning_of(above) not in LABELS
        and (_VAGUE_HEADING.fullmatch(cell) or meaning_of(cell) not in (None, *LABELS))
        for above, cell, below in zip(*rows, strict=False)
    )
