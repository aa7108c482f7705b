"""In text that is aligned with spaces, position shows which words head which column."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from ratemix._reader.formats.fields import Fields
from ratemix._reader.formats.footnotes import end_of_data
from ratemix._reader.formats.layout import Layout, find_layout, with_headings
from ratemix._reader.headings import meaning_of
from ratemix._reader.notation import is_numeral
from ratemix._reader.read_options import GAPS, SPACES, ReadOptions

_WORD = re.compile(r"\S+")

_Span = tuple[int, int]


def layout_of(fields: Fields, options: ReadOptions) -> Layout:
    """The layout of the text. In aligned text, positions show which words form a heading."""
    layout = find_layout(fields, options)
    headings = _by_position(*_lines(fields, layout)) if fields.delimiter == SPACES else None
    return layout if headings is None else with_headings(layout, headings, options)


def evident_spacing(head: bytes, options: ReadOptions) -> str | None:
    """GAPS if the first lines show that cells hold single spaces, SPACES if not, else None."""
    by_spaces, by_gaps = Fields(head, SPACES), find_layout(Fields(head, GAPS), options)
    is_aligned = _by_position(*_lines(by_spaces, find_layout(by_spaces, options))) is not None
    rows = [row for row in by_gaps.body if any(map(is_numeral, " ".join(row).split()))]
    is_table = set(map(len, rows)) == {len(by_gaps.headings)} != {1} and not by_gaps.has_row_names
    cells = (cell for row in rows for cell in row if cell and not is_numeral(cell))
    joins_columns = is_aligned and any(is_numeral(cell.split()[0]) for cell in cells)
    if is_table and by_gaps.score.has_counts and not joins_columns:
        return GAPS
    return SPACES if is_aligned else None


def is_shifted(fields: Fields, layout: Layout) -> bool:
    """Whether aligned headings match the fields in number only by chance.

    That is so if the first column has a heading but stands left of them all, or the reverse.
    """
    header, lines = _lines(fields, layout) if fields.is_spaced else ("", [])
    if not lines or not all(GAPS in line.strip() and "\t" not in line for line in (header, *lines)):
        return False
    first_end = max(len(line) - len(line.lstrip()) + len(line.split()[0]) for line in lines)
    is_indented = len(header) - len(header.lstrip()) >= first_end
    has_phrases = re.search(r"\S \S", header) is not None
    return has_phrases and is_indented != (layout.headings[0] == "")


def _lines(fields: Fields, layout: Layout) -> tuple[str, list[str]]:
    """The line of headings, and the first lines of data."""
    if layout.header is None:
        return "", []
    records = fields.filled[layout.header + 1 : end_of_data(fields, layout.header + 1)]
    rows = zip(records, layout.body, strict=False)
    lines = [fields.line(record).decode() for record, row in rows if any(map(is_numeral, row))]
    return fields.line(fields.filled[layout.header]).decode(), lines


def _by_position(header: str, lines: Sequence[str]) -> list[str] | None:
    """A heading for each field of the lines, or None if they are not aligned under the header.

    So 'Crude rate' is one heading, and a first column with nothing above it has none.
    """
    text = "\n".join([header, *lines])
    if not lines or GAPS not in text or re.search('[\t"]', text):
        return None
    letters = zip_longest(*lines, fillvalue=" ")
    occupied = "".join("x" if "".join(place).strip() else " " for place in letters)
    columns = [match.span() for match in _WORD.finditer(occupied)]
    words = [match.span() for match in _WORD.finditer(header)]
    below = [[i for i, column in enumerate(columns) if _overlap(word, column)] for word in words]
    if {len(line.split()) for line in lines} != {len(columns)} or max(
        map(len, below), default=0
    ) != 1:
        return None
    owners = [found[0] if found else None for found in below]
    _adopt_overhanging_words(owners, header, words, columns)
    if None in owners or not set(range(1, len(columns))) <= set(owners):
        return None
    pairs = list(zip(header.split(), owners, strict=True))
    return [" ".join(word for word, owner in pairs if owner == i) for i in range(len(columns))]


def _overlap(one: _Span, other: _Span) -> bool:
    return one[0] < other[1] and other[0] < one[1]


def _adopt_overhanging_words(
    owners: list[int | None], header: str, words: list[_Span], columns: list[_Span]
) -> None:
    """Give each word that stands over no column to the column of a word one space away.

    Between two such words it goes right if the left one ends flush with its column and makes
    no usual heading with it.
    """
    for i in range(1, len(words)):
        before = owners[i - 1]
        if owners[i] is None and before is not None and words[i][0] - words[i - 1][1] == 1:
            is_flush_right = words[i - 1][1] == columns[before][1]
            has_other_neighbour = i + 1 < len(words) and words[i + 1][0] - words[i][1] == 1
            is_usual = meaning_of(header[words[i - 1][0] : words[i][1]]) is not None
            owners[i] = None if is_flush_right and has_other_neighbour and not is_usual else before
    for i in reversed(range(len(words) - 1)):
        if owners[i] is None and words[i + 1][0] - words[i][1] == 1:
            owners[i] = owners[i + 1]
