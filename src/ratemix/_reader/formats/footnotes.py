"""Find where a table's rows end and the text below it begins."""

import re

from ratemix._reader.formats.grid import Records
from ratemix._reader.numerals import MISSING

_MOST_LINES = 200
_START_OF_NUMBER = re.compile(r"[-+.,]?\d|[<>≥]")
_NUMBERED_NOTE = re.compile(r"\d{1,2}[.)]? \D\S* \S+ \S")
# No row of data starts so.
_OPENING = re.compile(
    r"(?:sources?|notes?|quelle|fuente|fonte|copyright|completion time)\s*:|©|[-=_+]{3}[-=_+ ]*$"
    r"|\(?\d+ (?:rows?|record\(s\))(?:\)| affected| selected| in set)",
    re.IGNORECASE,
)
_SIGN = re.compile(r"[#*]|```|[-=_]{3}|\(\d+ rows?\b")


def end_of_data(records: Records, start: int) -> int:
    """The index among the filled records. Footnotes look so, or an empty line sets them apart."""
    filled = records.filled
    stop = len(filled)
    for index in range(stop - 1, max(start, stop - _MOST_LINES), -1):
        cells = [cell for cell in records.row(filled[index]) if cell] or [""]
        is_opening = bool(_OPENING.match(" ".join(cells)))
        is_numbered_note = len(cells) == 1 and _NUMBERED_NOTE.match(cells[0])
        if not (is_opening or is_numbered_note) and any(map(_may_be_data, cells)):
            break
        is_set_apart = filled[index] - filled[index - 1] > 1
        if is_set_apart or is_opening or (_SIGN.match(cells[0]) and stop == index + 1):
            stop = index
    return stop


def _may_be_data(cell: str) -> bool:
    return cell.casefold() in MISSING or bool(_START_OF_NUMBER.match(cell))
