"""Compressed files, workbooks, Parquet, R data, and the command line's flags."""

import argparse
import bz2
import gzip
import inspect
import io
import lzma
import struct
import sys
import tarfile
import zipfile
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import rdata
import xlwt

from ratemix._cli.input_flags import add_input_flags, read_input
from ratemix._data import limits
from ratemix._reader.read import read
from tests.reader.test_text import CLEAN, EXPECTED, contents, read_text

HEADINGS = ["id", "claims", "exposure"]
TABLE = [HEADINGS, *zip(*EXPECTED, strict=True)]
FRAME = pd.DataFrame(TABLE[1:], columns=HEADINGS).astype({"id": object})


def zipped(data):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("claims.csv", data)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def parse(*flags):
    parser = argparse.ArgumentParser()
    add_input_flags(parser)
    return parser.parse_args(flags)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_text(compress, monkeypatch):
    data = compress(CLEAN.encode() + b"\n" * 2000)
    assert contents(read_text(data)) == EXPECTED
    with pytest.raises(ValueError, match="damaged, cut off"):
        read_text(data[:-12])
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    with pytest.raises(ValueError, match="more than the limit"):
        read_text(data)


def test_too_many_lines_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    with pytest.raises(ValueError, match="has 3 rows; the limit is 2"):
        read_text(CLEAN)


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        read(tmp_path / "absent.csv")


def test_a_workbook_with_notes_titles_and_numbers_as_text():
    rows = [["Claims"], [], HEADINGS, ["007", 2, "1.234,5"], [], [7, "0", 0.25], TABLE[3]]
    data = workbook(Notes=[["Read me"]], Data=[[None, *row] for row in rows])
    assert contents(read_text(data)) == EXPECTED


def test_a_workbook_names_the_sheet_and_row_of_a_fault():
    with pytest.raises(ValueError, match="sheet 'Data', column 'claims', row 6: 'many'"):
        read_text(workbook(Data=[[], *TABLE, ["d", "many", 1]]))


def test_merged_labels_hold_for_each_row_but_merged_numbers_do_not():
    panel = pd.DataFrame({"id": [7, 7, 8], "year": [1, 2, 1], "claims": [3, 3, 1], "exposure": 1})
    panel.set_index(["id", "year"]).to_excel(stream := io.BytesIO())
    assert contents(read_text(stream.getvalue())) == (["7", "8"], [6, 1], [2, 1])
    panel.set_index(["claims", "year"]).to_excel(stream := io.BytesIO())
    with pytest.raises(ValueError, match="'claims', row 3: an empty cell, an error such as"):
        read_text(stream.getvalue())


def test_other_sheets_are_named():
    assert "Sheets not used: 'Notes'." in read_text(workbook(Data=TABLE, Notes=[["x"]]))._source


def test_an_old_excel_workbook():
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate(TABLE):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(stream)
    assert contents(read_text(stream.getvalue())) == EXPECTED


def test_an_opendocument_workbook():
    FRAME.to_excel(stream := io.BytesIO(), engine="odf", index=False)
    assert contents(read_text(stream.getvalue())) == EXPECTED


def test_two_sheets_of_data_need_a_choice():
    data = workbook(Motor=TABLE, Home=TABLE[:2])
    with pytest.raises(ValueError, match=r"'Motor', 'Home'.*--sheet"):
        read_text(data)
    with pytest.raises(ValueError, match="no sheet 'Life'"):
        read_text(data, sheet="Life")
    assert len(read_text(data, sheet="home")) == 1


def test_parquet():
    assert contents(read_text(FRAME.to_parquet())) == EXPECTED
    assert read_text(FRAME.assign(id=[2**60, 1, 2]).to_parquet()).ids[0] == str(2**60)
    with pytest.raises(
        ValueError, match="column 'claims', row 2: an empty cell is a missing value"
    ):
        read_text(FRAME.assign(claims=pd.array([1, None, 2])).to_parquet())
    with pytest.raises(ValueError, match="cannot be read as Parquet"):
        read_text(FRAME.to_parquet()[:-9])


@pytest.mark.parametrize(
    ("frame", "ids"),
    [
        (FRAME.drop(columns="id").set_index(pd.RangeIndex(5, 8, name="policy")), ["5", "6", "7"]),
        (FRAME.assign(id=[b"007", b"7", b"x"]), ["007", "7", "x"]),
        (
            FRAME.assign(id=[Decimal(f"{10**17 + i}.00") for i in range(3)]),
            [str(10**17 + i) for i in range(3)],
        ),
    ],
)
def test_parquet_ids_come_whole(frame, ids):
    assert contents(read_text(frame.to_parquet())) == (ids, *EXPECTED[1:])


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_parquet_text_is_read_as_delimited_text_is(dtype):
    columns = {
        "id": [" 007", "7\xa0", "Ka\u0308rnten", "Total"],
        "claims": ["2", "0", "1 500", "1502"],
    }
    columns |= {"exposure": ["1234,5", "0,25", "3", "1237,75"], "note": [None, "x" * 999, "", "y"]}
    frame = pd.DataFrame(columns).astype(dtype).iloc[[0, 3, 1, 2]]
    data = frame.to_parquet(index=False, row_group_size=3)
    with pytest.raises(ValueError, match="row 2: this looks like a total"):
        read_text(data)
    assert contents(read_text(data, total_row="drop")) == EXPECTED
    with pytest.raises(ValueError, match=r"'note', row 3: .* longer than the limit"):
        read_text(data, ids="note", total_row="keep")


def test_parquet_with_empty_rows_and_a_column_that_python_cannot_hold():
    table = pa.table({"claims": [1, None, 2], "at": pa.array([1, None, 2], pa.time64("ns"))})
    pq.write_table(table, stream := io.BytesIO())
    assert "Skipped 1 row with no values" in read_text(stream.getvalue())._source


def test_r_data(tmp_path):
    rdata.write_rds(tmp_path / "one.rds", FRAME)
    rdata.write_rda(tmp_path / "two.rda", {"motor": FRAME, "home": FRAME.assign(claims=1)})
    assert contents(read(tmp_path / "one.rds")) == EXPECTED
    assert contents(read(tmp_path / "two.rda", sheet="motor")) == EXPECTED
    with pytest.raises(ValueError, match="'motor', 'home'"):
        read(tmp_path / "two.rda")


@pytest.mark.parametrize(
    ("module", "start", "extra"),
    [
        ("python_calamine", b"\xd0\xcf\x11\xe0", "excel"),
        ("pyarrow", b"PAR1\x15", "parquet"),
    ],
)
def test_a_missing_extra_is_named(module, start, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"ratemix\[{extra}\]"):
        read_text(start)


def test_every_option_of_read_has_a_flag_with_the_same_default():
    _, *options = inspect.signature(read).parameters.values()
    assert vars(parse("f")) == {"file": "f"} | {option.name: option.default for option in options}


def test_flags_apply_to_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    portfolio = read_input(parse("-", "--counts", "claims", "--no-exposure", "--no-ids"))
    assert contents(portfolio) == ([0, 1, 2], [2, 0, 1500], [1, 1, 1])


def test_archives_and_dbase_files_are_named():
    member = tarfile.TarInfo("claims.csv")
    member.size = len(CLEAN.encode())
    for form in (tarfile.GNU_FORMAT, tarfile.PAX_FORMAT):
        with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:gz", format=form) as archive:
            archive.addfile(member, io.BytesIO(CLEAN.encode()))
        with pytest.raises(ValueError, match="is a tar archive; unpack"):
            read_text(stream.getvalue())
    header = struct.pack("<4BIHH20x", 3, 124, 2, 9, 1, 65, 4)
    with pytest.raises(ValueError, match="is a dBase file; save it as CSV"):
        read_text(header + struct.pack("<11sc4xB15x", b"CASES", b"N", 3) + b"\r   7")


def test_only_the_parquet_columns_that_are_used_count_towards_the_limit(monkeypatch):
    notes = [f"{row:0>1000}" for row in range(20_000)]
    table = pa.table({"notes": notes, "same": [notes[0]] * 20_000, "claims": [1] * 20_000})
    pq.write_table(table, stream := io.BytesIO(), compression="zstd")
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10**6)
    assert read_text(stream.getvalue()).total_count == 20_000
    for column in ("notes", "same"):
        with pytest.raises(ValueError, match="more than the limit"):
            read_text(stream.getvalue(), ids=column)


def workbook_with(address, value, number_format="General"):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=TABLE, Other=TABLE[:2])))
    book["Data"][address], book["Data"][address].number_format = value, number_format
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_a_stray_cell_far_from_the_table_does_not_fill_memory():
    data = workbook_with("XFD1048576", "x")
    with pytest.raises(ValueError, match=r"sheet 'Data'.*as far out as XFD1048576"):
        read_text(data)
    assert len(read_text(data, sheet="Other")) == 1
    assert contents(read_text(workbook_with("XFD1048576", None, "0.0"), sheet="Data")) == EXPECTED
    assert contents(read_text(workbook_with("E20000", "x"), sheet="Data")) == EXPECTED


def test_a_stray_cell_in_an_opendocument_workbook():
    FRAME.to_excel(stream := io.BytesIO(), engine="odf", index=False)
    stray = (
        '<table:table-row table:number-rows-repeated="1048571">'
        "<table:table-cell/></table:table-row>"
        '<table:table-row><table:table-cell table:number-columns-repeated="16383"/>'
        '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    )
    with zipfile.ZipFile(stream) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        for name in old.namelist():
            end = b"</table:table>"
            new.writestr(name, old.read(name).replace(end, stray.encode() + end))
    with pytest.raises(ValueError, match="as far out as XFD1048576"):
        read_text(result.getvalue())


def test_a_panic_in_the_workbook_library_is_an_ordinary_error():
    with pytest.raises(ValueError, match=r"sheet 'Data' cannot be read.*impossible date"):
        read_text(workbook_with("D2", -1e15, "yyyy-mm-dd"), sheet="Data")
