"""Files that R itself wrote, with r_files/make.R."""

import gzip
from pathlib import Path

import pytest

from ratemix._data import limits
from ratemix._reader.read import read
from tests.reader.test_factors import described, rows_of
from tests.reader.test_text import contents, read_text

FILES = Path(__file__).with_name("r_files")
BOOK = (["a", "b", "c"], [1, 5, 2], [1, 2.5, 1])


@pytest.mark.parametrize("name", ["workspace.rda", "list.rds", "columns.rds", "columns_ascii.rds"])
def test_the_frame_is_found_whatever_lies_beside_it(name):
    assert contents(read(FILES / name)) == BOOK


def test_a_frame_in_a_list_has_a_name():
    assert "table 'study$book'" in read(FILES / "list.rds", sheet="book")._source
    assert read(FILES / "list.rds", sheet="key", counts="code").total_count == 1


@pytest.mark.parametrize("name", ["columns.rds", "columns_ascii.rds"])
def test_each_class_of_column_gives_its_true_values(name):
    expected = {
        "day": ["2020-01-01", "2020-01-02", "2020-01-03"],
        "moment": ["2020-01-01", "2020-07-01", "2021-01-01"],
        "spare_level": ["u", "v", "u"],
        "flag": [True, False, True],
        "digits": ["1", "2", "3"],
        "words": ["Kärnten", 'why "so"?', "ü"],
        "scaled": [-1, 0, 1],
        "pair.2": [4, 5, 6],
    }
    rows = rows_of(FILES / name, factors=[*expected])
    assert {key: described(rows)[key] for key in expected} == expected
    assert rows.periods.labels.tolist() == ["early", "middle", "late"]


def test_long_integers_are_ids_with_every_digit():
    assert read(FILES / "columns.rds", ids="long").ids.tolist() == [
        str(2**60 + i) for i in (1, 2, 3)
    ]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("columns.rds", {"ids": "long_gap"}, "row 2: NA .* missing label"),
        ("columns.rds", {"ids": "gap"}, "row 2: NA .* missing label"),
        ("columns.rds", {"exposure": "day"}, "is a date and not a number"),
        ("twice.rds", {}, "two columns headed 'claims'"),
    ],
)
def test_a_fault_is_named(name, options, message):
    with pytest.raises(ValueError, match=message):
        read(FILES / name, **options)


def test_a_file_that_is_cut_off_anywhere_is_an_error():
    data = gzip.decompress((FILES / "columns.rds").read_bytes())
    for size in range(6, len(data), 7):
        with pytest.raises(ValueError, match="cannot be read as R data"):
            read_text(data[:size])


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", (FILES / "workspace.rda").stat().st_size + 1)
    with pytest.raises(ValueError, match="more than the limit"):
        read(FILES / "workspace.rda")
