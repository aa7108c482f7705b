"""Tell a file's format from its first bytes, and hand it to that format's reader."""

import re

from ratemix._data.origin import show
from ratemix._reader.formats.contents import ZIP_SIGNATURE, Source, contents_of, name_of
from ratemix._reader.formats.delimited import delimited_grid
from ratemix._reader.formats.frames import parquet_grid, r_grid
from ratemix._reader.formats.grid import Grid
from ratemix._reader.formats.workbook import workbook_grid
from ratemix._reader.read_options import ReadOptions

_WORKBOOK_SIGNATURES = (ZIP_SIGNATURE, b"\xd0\xcf\x11\xe0")
_PARQUET_SIGNATURE = b"PAR1\x15"
_R_SIGNATURES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0")
_OTHER_FORMATS = {
    b"<stata_dta>": "a Stata file",
    b"$FL2@": "an SPSS file",
    b"$FL3@": "an SPSS file",
    bytes(12) + b"\xc2\xea\x81\x60": "a SAS file",
    b"HEADER RECORD*******": "a SAS transport file",
    b"ARROW1\0": "an Arrow or Feather file",
    b"SQLite format 3": "an SQLite database",
    b"%PDF-": "a PDF document",
}
_OTHER_TEXT = {
    rb"<(?:!doctype html|html|table|\?xml)[ >\r\n]": "HTML or XML",
    rb'(?:\[\s*)?\{\s*"[^"]*"\s*:': "JSON",
}
_LEAD = rb"(?:\xef\xbb\xbf)?\s*"


def open_grid(source: Source, options: ReadOptions) -> Grid:
    """The table in a file of any format that we read. It has at least one row."""
    name = name_of(source)
    data = contents_of(source, name)
    _refuse_other_formats(data, name)
    if data.startswith(_WORKBOOK_SIGNATURES):
        grid = workbook_grid(data, name, options)
    elif data.startswith(_R_SIGNATURES):
        grid = r_grid(data, name, options)
    elif options.sheet is not None:
        raise ValueError(
            f"{name} has no sheet {show(options.sheet)}: it is not a workbook or an R data file"
        )
    elif data.startswith(_PARQUET_SIGNATURE):
        grid = parquet_grid(data, name, options)
    else:
        grid = delimited_grid(data, name, options)
    if len(grid.rows) == 0:
        problem = "has headings but no rows of data" if grid.headings else "is empty"
        raise ValueError(f"{grid.name} {problem}")
    return grid


def _refuse_other_formats(data: bytes, name: str) -> None:
    kinds = [kind for signature, kind in _OTHER_FORMATS.items() if data.startswith(signature)]
    kinds += [kind for start, kind in _OTHER_TEXT.items() if re.match(_LEAD + start, data, re.I)]
    if kinds:
        raise ValueError(f"{name} is {kinds[0]}; save it as CSV, as a workbook or as Parquet")
