"""Data frames of pandas, polars and Arrow."""

import datetime
import io
import subprocess
import sys

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from ratemix._reader.read import read
from tests.reader.test_factors import PANEL, described, rows_of
from tests.reader.test_text import contents

COLUMNS = {
    "policy": [2**60, 2**60 + 1, 2**60],
    "claims": [1, 0, 2],
    "exposure": [1.0, 0.5, 1.5],
    "date": [datetime.date(year, 1, 1) for year in (2020, 2020, 2021)],
    "age": [30, 40, 31],
    "code": ["1", "2", "1"],
    "is new": [True, False, True],
    "drivers named": [[1], [2, 3], []],
}
FRAME = pd.DataFrame(COLUMNS)
LIBRARIES = {
    "pandas": lambda columns: pa.table(columns).to_pandas(integer_object_nulls=True),
    "pandas with Arrow": lambda columns: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.DataFrame,
    "lazy polars": pl.LazyFrame,
    "Arrow": pa.table,
    "Arrow batch": pa.record_batch,
    "Parquet": lambda columns: parquet_of(pl.DataFrame(columns)),
}


def parquet_of(frame):
    frame.write_parquet(stream := io.BytesIO())
    return io.BytesIO(stream.getvalue())


@pytest.mark.parametrize("blank_rows", [0, 1])
@pytest.mark.parametrize("library", LIBRARIES)
def test_every_library_gives_the_same_rows(library, blank_rows):
    frame = LIBRARIES[library]({name: v + [None] * blank_rows for name, v in COLUMNS.items()})
    assert described(rows_of(frame, factors=["age", "code", "is new"])) == {
        "ids": [str(2**60), str(2**60 + 1), str(2**60)],
        "counts": [1, 0, 2],
        "exposure": [1, 0.5, 1.5],
        "periods": ["2020-01-01", "2020-01-01", "2021-01-01"],
        "age": [30, 40, 31],
        "code": ["1", "2", "1"],
        "is new": [True, False, True],
    }


def test_a_frame_reads_as_its_file_does():
    options = {"factors": ["age", "region"], "levels": ["zone"]}
    frame = pd.read_csv(io.StringIO(PANEL), parse_dates=["date"])
    assert described(rows_of(frame, **options)) == described(rows_of(PANEL, **options))


def test_a_long_frame_is_read_beyond_its_sample():
    frame = pl.DataFrame({"id": [f"r{i % 150}" for i in range(300)], "claims": range(300)})
    assert read(frame).counts.tolist() == [2 * i + 150 for i in range(150)]


def test_a_named_index_is_columns_and_another_labels_the_rows():
    assert contents(read(FRAME.set_index(["policy", "date"]))) == contents(read(FRAME))
    assert read(FRAME.drop(columns="policy").iloc[::-1]).ids.tolist() == [2, 1, 0]


@pytest.mark.parametrize("convert", [lambda frame: frame, pa.table, pl.from_pandas])
def test_a_date_keeps_its_day_in_any_time_zone(convert):
    frame = FRAME.assign(date=pd.to_datetime(FRAME["date"]).dt.tz_localize("Asia/Tokyo"))
    assert described(rows_of(convert(frame)))["periods"][1:] == ["2020-01-01", "2021-01-01"]


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.assign(date=pd.Categorical(["z", "z", "a"], ["z", "m", "a"], ordered=True)),
        pl.DataFrame(COLUMNS | {"date": pl.Series(["z", "z", "a"], dtype=pl.Enum([*"zma"]))}),
    ],
)
def test_an_ordered_categorical_orders_the_periods(frame):
    periods = rows_of(frame).periods
    assert (periods.labels.tolist(), periods.places.tolist()) == (["z", "m", "a"], [0, 0, 2])


def test_a_categorical_of_numbers_is_levels_in_its_own_order():
    frame = FRAME.assign(age=pd.Categorical([3, 1, 3], [3, 2, 1]))
    assert rows_of(frame, factors=["age"]).factors["age"].levels.tolist() == ["3", "2", "1"]


@pytest.mark.parametrize(
    ("source", "options", "error", "message"),
    [
        (FRAME.assign(claims=[1, -1, 0]), {}, ValueError, "'claims', position 1: -1"),
        (FRAME.assign(policy=["a", "b", None]), {}, ValueError, "position 2.*missing label"),
        (FRAME.assign(age=[1, None, 2]), {"factors": "age"}, ValueError, "position 1.*a level"),
        (FRAME.assign(exposure=FRAME["date"]), {}, ValueError, "is a date and not a number"),
        (pd.concat([FRAME, FRAME["claims"]], axis=1), {}, ValueError, "two columns headed"),
        (FRAME.iloc[:0], {}, ValueError, "no rows"),
        (FRAME, {"sheet": "a"}, ValueError, "not a workbook"),
        (FRAME, {"drop_unexposed": "no"}, TypeError, "drop_unexposed must be True or False"),
        (FRAME, {"factors": FRAME}, TypeError, "factors must be a list of headings"),
        (FRAME["claims"], {}, TypeError, "a path, an open file or a data frame, not Series"),
    ],
)
def test_a_fault_is_named(source, options, error, message):
    with pytest.raises(error, match=message):
        read(source, **options)


def test_a_file_is_read_without_narwhals():
    program = (
        "import io, sys, ratemix; ratemix.read(io.StringIO('claims\\n1')); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "ratemix._reader" in loaded
    assert "narwhals" not in loaded
