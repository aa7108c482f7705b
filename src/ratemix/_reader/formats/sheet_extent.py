"""Refuse a sheet whose few cells lie so far apart that the area between them would fill memory.

The workbook library holds every cell of that area, and ends the process if it cannot.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import reduce
from xml.etree import ElementTree

from ratemix._data.limits import LimitError
from ratemix._data.origin import show

_MOST_EMPTY_CELLS = 10_000_000
_MOST_EMPTY_PER_FILLED = 20
_ROW_NUMBER = re.compile(rb' r="[A-Z]*(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c(?: [^>]*?)? r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_ODS_LONG_RUN = re.compile(rb'rows-repeated="\d{3}')


def check_excel_sheet(data: bytes, title: str, name: str) -> None:
    """Check one sheet of an .xlsx file. Other formats pass."""
    xml = _part(data, _sheet_path(data, title))
    last = _ROW_NUMBER.match(xml, max(xml.rfind(b' r="', 0, xml.rfind(b"sheetData>")), 0))
    if last is None:
        return
    for letters in (1, 2):
        # Nearly every sheet is too short or too narrow to need a look at each cell.
        is_small = int(last[1]) * 27**letters < _MOST_EMPTY_CELLS + len(xml)
        if is_small and not re.search(rb' r="[A-Z]{%d}' % (letters + 1), xml):
            return
    cells = ((int(found[2]), _column_number(found[1])) for found in _FILLED_CELL.finditer(xml))
    _check_area(cells, title, name)


def check_open_document(data: bytes, name: str) -> None:
    """Check every sheet of an .ods file, since they are loaded together. Other formats pass."""
    xml = _part(data, "content.xml")
    tables = xml.split(b"</table:table>")
    if any(_ODS_LONG_RUN.search(table, 0, table.rfind(b"value-type=")) for table in tables):
        for table in ElementTree.fromstring(xml).iterfind(".//{*}table"):
            _check_area(_ods_cells(table), _attribute(table, "name"), name)


def _check_area(cells: Iterator[tuple[int, int]], title: str, name: str) -> None:
    """Refuse filled cells that span a vast, mostly empty area. Each is a row and a column."""
    lowest = rightmost = (0, 0)
    filled = 0
    for row, column in cells:
        lowest, rightmost = max(lowest, (row, column)), max(rightmost, (column, row))
        filled += 1
    if lowest[0] * rightmost[0] > _MOST_EMPTY_CELLS + _MOST_EMPTY_PER_FILLED * filled:
        far = dict.fromkeys([_address(*lowest), _address(*rightmost[::-1])])
        raise LimitError(
            f"{name}, sheet {show(title)}: there is something as far out as {' and '.join(far)}, "
            "and the empty cells between would take too much memory. Delete what lies outside "
            "the table, or copy the table to a new workbook"
        )


def _part(data: bytes, path: str) -> bytes:
    """A file within the workbook, or nothing if there is none."""
    if not data.startswith(b"PK"):
        return b""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.read(path) if path in archive.namelist() else b""


def _sheet_path(data: bytes, title: str) -> str:
    book, links = _part(data, "xl/workbook.xml"), _part(data, "xl/_rels/workbook.xml.rels")
    if not (book and links):
        return ""
    sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
    link = next((_attribute(sheet, "id") for sheet in sheets if sheet.get("name") == title), "")
    targets = {each.get("Id"): each.get("Target", "") for each in ElementTree.fromstring(links)}
    return "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")


def _ods_cells(table: ElementTree.Element) -> Iterator[tuple[int, int]]:
    row = 0
    for line in table.iterfind(".//{*}table-row"):
        row, column = row + int(_attribute(line, "number-rows-repeated") or 1), 0
        for cell in line:
            column += int(_attribute(cell, "number-columns-repeated") or 1)
            if _attribute(cell, "value-type"):
                yield row, column


def _attribute(element: ElementTree.Element, name: str) -> str:
    """The value of an attribute in any namespace, or empty text."""
    return next((value for key, value in element.items() if key.endswith("}" + name)), "")


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _address(row: int, column: int) -> str:
    letters = ""
    while column:
        column, place = divmod(column - 1, 26)
        letters = chr(ord("A") + place) + letters
    return f"{letters}{row}"
