"""Find where a table's rows end and the text below it begins."""

import re

from ratemix._reader.formats.grid import Records
from ratemix._reader.notation import MISSING, is_numeral

_MOST_LINES = 1000
_HEAD_ROWS = 20
_START_OF_NUMBER = re.compile(r"[-+.,]?\d|[<>≥]")
_NUMBERED_NOTE = re.compile(r"\d{1,2}[.)]? \D\S* \S+ \S")
_PROSE = re.compile(r"(?s)(?=.* )(?=.*[^\W\d]{2})")  # a space and a word
# No row of data starts so.
_OPENING = re.compile(
    r"(?:sources?|notes?|quelle|fuente|fonte|copyright|completion time)\s*:|©|[-=_+]{3}[-=_+ ]*$"
    r"|\(?\d+ (?:rows?|record\(s\))(?:\)| affected| selected| in set)",
    re.IGNORECASE,
)
_SIGN = re.compile(r"[#*]|```|[-=_]{3}|\(\d+ rows?\b")


def end_of_data(records: Records, start: int) -> int:
    """The index, among the filled records, of the first line of the notes below the table.

    Notes have no number where the table has numbers. They start with a usual opening, after an
    empty line, or in a leading column that the table leaves empty.
    """
    filled = records.filled
    head = [records.row(record) for record in filled[start : start + _HEAD_ROWS].tolist()]
    rows = [row for row in head if any(map(is_numeral, row))]
    is_wide = bool(rows) and sum(map(bool, rows[0])) > 1
    rows = [row for row in rows if sum(map(bool, row)) > is_wide]
    numeric = {column for row in rows for column, cell in enumerate(row) if is_numeral(cell)}
    has_margin = is_wide and 2 * sum(not row[0] for row in rows) > len(rows)
    stop = len(filled)
    for index in range(stop - 1, max(start, stop - _MOST_LINES), -1):
        row = records.row(filled[index])
        cells = [cell for cell in row if cell] or [""]
        is_opening = bool(_OPENING.match(" ".join(cells)))
        is_in_margin = has_margin and cells == row[:1]
        is_short = len(cells) == 1 or (is_wide and len(row) < len(rows[0]))
        prose = _PROSE if is_wide else _NUMBERED_NOTE
        is_prose = is_short and not any(map(is_numeral, cells)) and prose.match(" ".join(cells))
        in_place = [cell for i, cell in enumerate(row) if cell and (i in numeric or not numeric)]
        if not (is_opening or is_in_margin or is_prose) and any(map(_may_be_data, in_place)):
            break
        is_set_apart = filled[index] - filled[index - 1] > 1
        is_signed = (is_in_margin or _SIGN.match(cells[0])) and stop == index + 1
        if is_set_apart or is_opening or is_signed:
            stop = index
    return stop


def _may_be_data(cell: str) -> bool:
    return cell.casefold() in MISSING or bool(_START_OF_NUMBER.match(cell))
