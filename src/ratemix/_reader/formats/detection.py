"""Tell a file's format from its first bytes, and hand it to that format's reader."""

import re

from ratemix._data.origin import show
from ratemix._reader.formats.contents import ZIP_SIGNATURE, Source, contents_of, is_file, name_of
from ratemix._reader.formats.delimited_text import delimited_grid
from ratemix._reader.formats.grid import Grid
from ratemix._reader.formats.parquet import parquet_grid
from ratemix._reader.formats.r_objects import SIGNATURE as R_SIGNATURE
from ratemix._reader.formats.r_tables import r_grid
from ratemix._reader.formats.workbook import workbook_grid
from ratemix._reader.read_options import ReadOptions

_WORKBOOK_SIGNATURES = (ZIP_SIGNATURE, b"\xd0\xcf\x11\xe0")
_PARQUET_SIGNATURE = b"PAR1\x15"
_TEXT_START = rb"(?i)(?:\xef\xbb\xbf)?\s*"
# From the pattern of a file's first bytes to what it is.
_OTHER_FORMATS = {
    rb"<stata_dta>": "a Stata file",
    rb"\$FL[23]@": "an SPSS file",
    rb"\x00{12}\xc2\xea\x81\x60": "a SAS file",
    rb"HEADER RECORD\*{7}": "a SAS transport file",
    rb"ARROW1\x00": "an Arrow or Feather file",
    rb"SQLite format 3": "an SQLite database",
    rb"%PDF-": "a PDF document",
    # A version, a date, two reserved zeros, and the name and type of the first field.
    rb"(?s)..[\x00-\x0c][\x00-\x1f].{8}\x00\x00.{18}[^\x00].{9}\x00[A-Z]": "a dBase file",
    _TEXT_START + rb"<(?:!doctype html|html|table|\?xml)[ >\r\n]": "HTML or XML",
    _TEXT_START + rb'(?:\[\s*)?\{\s*"[^"]*"\s*:': "JSON",
}
_ARCHIVES = {
    rb"(?s).{257}ustar[\x00 ][0 ][0\x00]": "a tar archive",
    rb"7z\xbc\xaf\x27\x1c": "a 7-Zip archive",
    rb"Rar!\x1a\x07": "a RAR archive",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
}


def open_grid(source: Source, options: ReadOptions) -> Grid:
    """The table in a data frame, or in a file of any format that we read. It has a row or more."""
    if is_file(source):
        name = name_of(source)
        grid = _file_grid(contents_of(source, name), name, options)
    else:
        # narwhals takes a while to import, and files do not need it.
        from ratemix._reader.formats.data_frames import frame_grid

        grid = frame_grid(source)
        _refuse_sheet(grid.name, options)
    if len(grid.rows) == 0:
        problem = "has headings but no rows of data" if grid.headings else "is empty"
        raise ValueError(f"{grid.name} {problem}")
    return grid


def _file_grid(data: bytes, name: str, options: ReadOptions) -> Grid:
    if data.startswith(_WORKBOOK_SIGNATURES):
        return workbook_grid(data, name, options)
    if R_SIGNATURE.match(data):
        return r_grid(data, name, options)
    if data.startswith(_PARQUET_SIGNATURE):
        _refuse_sheet(name, options)
        return parquet_grid(data, name)
    _refuse_other_formats(data, name)
    _refuse_sheet(name, options)
    return delimited_grid(data, name, options)


def _refuse_sheet(name: str, options: ReadOptions) -> None:
    if options.sheet is not None:
        raise ValueError(
            f"{name} has no sheet {show(options.sheet)}: it is not a workbook or an R data file"
        )


def _refuse_other_formats(data: bytes, name: str) -> None:
    for kinds, advice in (
        (_ARCHIVES, "unpack the file to read"),
        (_OTHER_FORMATS, "save it as CSV, as a workbook or as Parquet"),
    ):
        for start, kind in kinds.items():
            if re.match(start, data):
                raise ValueError(f"{name} is {kind}; {advice}")
