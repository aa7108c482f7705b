"""Rating factors, periods and ranges of counts."""

import io
import math

import pandas as pd
import pytest

from ratemix._cli.input_flags import input_options
from ratemix._cli.main import build_parser
from ratemix._cli.segments import _read_segments
from ratemix._reader.read_options import ReadOptions
from ratemix._reader.table.table_rows import read_rows
from tests.reader.test_text import read_text

PANEL = """policy,date,claims,exposure,age,region,zone
a,2021-01-15,0,0.5,34.5,North,1
a,2022-03-20,1,1,35.5,North,1
b,2022-03-20,2,0.75,1051,South East,12
"""
EXPECTED = {
    "ids": ["a", "a", "b"],
    "counts": [0, 1, 2],
    "exposure": [0.5, 1, 0.75],
    "periods": ["2021-01-15", "2022-03-20", "2022-03-20"],
    "age": [34.5, 35.5, 1051],
    "region": ["North", "North", "South East"],
    "zone": ["1", "1", "12"],
}


def rows_of(source, further=None, **options):
    source = io.StringIO(source) if isinstance(source, str) else source
    return read_rows(source, ReadOptions(**options), further)


def described(rows):
    """Each column of the rows as a list."""
    found = {name: getattr(rows, name).tolist() for name in ("ids", "counts", "exposure")}
    if rows.periods is not None:
        found["periods"] = rows.periods.labels[rows.periods.places].astype(str).tolist()
    for name, factor in rows.factors.items():
        values = factor.values if factor.levels is None else factor.levels[factor.values]
        found[name] = values.tolist()
    return found


def table_with(heading, cells):
    return f"id;claims;{heading}\n" + "".join(f"r{i};1;{cell}\n" for i, cell in enumerate(cells))


def workbook_of(text):
    pd.read_csv(io.StringIO(text), parse_dates=["date"]).to_excel(
        stream := io.BytesIO(), index=False
    )
    return io.BytesIO(stream.getvalue())


@pytest.mark.parametrize(
    "source",
    [
        PANEL,
        workbook_of(PANEL),
        PANEL.replace("2021-01-15", "44211").replace("2022-03-20", "44640"),
        "POLICY;DATE;CLAIMS;EXPOSURE;AGE;REGION;ZONE\na;15.01.2021;0;0,5;34,5;North;1\n"
        "a;20.03.2022;1;1;35,5;North;1\nb;20.03.2022;2;0,75;1.051;South East;12",
        PANEL.replace(",", "\t").replace("2021-01-15", "1/15/21").replace("2022-03-20", "3/20/22"),
    ],
)
def test_the_spelling_of_a_file_does_not_matter(source):
    assert described(rows_of(source, factors=["age", "region"], levels=["zone"])) == EXPECTED


def test_the_account_says_how_each_factor_was_read():
    source = rows_of(PANEL, factors=["age", "Zone"], levels=["zone"]).source
    assert "periods from 'date'. Factors: 'age' (numbers), 'Zone' (2 levels)." in source
    assert "Not used: 'region'." in source


@pytest.mark.parametrize(
    ("cells", "options", "values", "note"),
    [
        (["0", "-1", "0.5"], {}, [0, -1, 0.5], ""),
        (["1,234", "5"], {"decimal": ","}, [1.234, 5], ""),
        (["\u22121", "2"], {}, [-1, 2], ""),
        (["10", "01"], {}, ["10", "01"], ""),
        (["1"] * 60 + ["01"], {}, ["1"] * 60 + ["01"], ""),
        (["1", str(2**60)], {}, ["1", str(2**60)], ""),
        (["1", "2", "3x"], {}, ["1", "2", "3x"], "as levels and not as numbers, since line 4"),
        (["a", "NA"], {}, ["a", "NA"], "Took 'NA' in line 3 as a level of 'x'"),
        (["1", "NA"], {"levels": "x"}, ["1", "NA"], "Took 'NA'"),
        (["1,5", "2"], {"levels": "x"}, ["1.5", "2"], ""),
        (["1.0", "12.0"], {"levels": "x"}, ["1", "12"], ""),
        (["NORTH", "North", "North", "north."], {}, ["North"] * 4, "Joined levels of 'x'"),
        (["NORTH", "North"], {"levels": "x"}, ["NORTH", "North"], ""),
        (["Ab", "AB"], {}, ["Ab", "AB"], ""),
        (["Ka\u0308rnten", "Kärnten"], {}, ["Kärnten"] * 2, "(1 level)"),
    ],
)
def test_a_factor_is_numbers_or_levels(cells, options, values, note):
    rows = rows_of(table_with("x", cells), factors=["x"], **options)
    assert described(rows)["x"] == values
    assert note in rows.source


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["a", ""], "column 'x', line 3: an empty cell is a missing value.*make it a level"),
        (["1", ""], "column 'x', line 3: an empty cell is a missing value.*make it a level"),
        (["1", "NA"], "column 'x', line 3: 'NA' is a missing value.*make it a level.*--levels x"),
        (["1,234", "5"], "may be 1.234 or 1234"),
        (["1,5", "2.5"], "another decimal mark"),
    ],
)
def test_a_fault_in_a_factor_is_named(cells, message):
    with pytest.raises(ValueError, match=message):
        rows_of(table_with("x", cells), factors=["x"])


@pytest.mark.parametrize("heading", ["years licensed", "duration", "vehicles", "x"])
@pytest.mark.parametrize("argument", ["factors", "levels"])
def test_a_factor_is_not_taken_for_a_size(heading, argument):
    assert rows_of(table_with(heading, [2.5, 3]), **{argument: [heading]}).exposure.sum() == 2


def test_a_column_may_be_a_period_and_a_factor_but_not_the_counts_too():
    rows = rows_of(table_with("year", [2020, 2021]), levels=["year"])
    assert described(rows)["periods"] == described(rows)["year"] == ["2020", "2021"]
    with pytest.raises(ValueError, match="counts and factor 'claims' both name"):
        rows_of(PANEL, counts="claims", factors=["claims"])
    with pytest.raises(ValueError, match="no column 'sex' for factor 'sex'"):
        rows_of(PANEL, factors=["sex"])


@pytest.mark.parametrize(
    "cells",
    [
        "2021-03-01|2020-12-25",
        "2021/3/1|2020/12/25",
        "2021-03-01T00:00:00Z|2020-12-25 00:00",
        "20210301|20201225",
        "1.3.2021|25.12.2020",
        "01/03/2021|25/12/2020",
        "3/1/21 12:00 AM|12/25/20 12:00 AM",
        "01MAR2021|25DEC2020",
        "1-Mar-21|25-Dec-20",
        "1. März 2021|25. Dezember 2020",
        "March 1, 2021|Friday, December 25th, 2020",
    ],
)
def test_dates_in_the_usual_spellings(cells):
    rows = rows_of(table_with("when", cells.split("|")), periods="when")
    assert described(rows)["periods"] == ["2021-03-01", "2020-12-25"]


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        ("10|9", ["9", "10"]),
        ("2,021|2,020", ["2020", "2021"]),
        ("FY2021|FY2020", ["2020", "2021"]),
        ("202101|202012", ["2020-12-01", "2021-01-01"]),
        ("Jan 2021|Dec 2020", ["2020-12-01", "2021-01-01"]),
        ("01/2021|12/2020", ["2020-12-01", "2021-01-01"]),
        ("02/01/2020|01/01/2020", ["2020-01-01", "2020-02-01"]),
        ("01/02/2020|01/01/2020", ["2020-01-01", "2020-02-01"]),
        ("Q1 2021|Q4 2020", ["2020Q4", "2021Q1"]),
        ("2021-q1|2020-q4", ["2020Q4", "2021Q1"]),
        ("2020/21|2019/20", ["2019/20", "2020/21"]),
    ],
)
def test_periods_are_put_in_order(cells, labels):
    periods = rows_of(table_with("period", cells.split("|"))).periods
    assert (periods.labels.astype(str).tolist(), periods.places.tolist()) == (labels, [1, 0])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["2020", ""], "line 3: an empty cell is a missing period"),
        (["2020", "2020.5"], "line 3: 2020.5 is not a whole number"),
        (["spring", "autumn"], "cannot tell the order"),
        (["01/02/2020", "02/01/2020"], "the day or the month first"),
    ],
)
def test_a_fault_in_the_periods_waits_unless_they_were_asked_for(cells, message):
    rows = rows_of(table_with("year", cells))
    assert rows.periods is None
    assert message in rows.period_fault
    with pytest.raises(ValueError, match=message):
        rows_of(table_with("year", cells), periods="year")


def test_periods_are_not_guessed():
    text = "id,year,month,claims\na,2020,1,0\na,2020,2,1"
    assert "'year', 'month'. Choose one with periods=" in rows_of(text).period_fault
    assert described(rows_of(text, periods="month"))["periods"] == ["1", "2"]
    assert rows_of(PANEL, periods=False).periods is None
    moments = table_with("date", range(10_001))
    assert "over 10,000 different values" in rows_of(moments).period_fault
    assert len(rows_of(moments, periods="date").periods.labels) == 10_001


def test_a_named_period_is_not_taken_for_an_exposure_and_serves_a_back_test():
    rows = rows_of(table_with("years", [1, 2]), {"period": None}, periods="years")
    assert (rows.exposure.tolist(), rows.further["period"].tolist()) == ([1, 1], ["1", "2"])


@pytest.mark.parametrize(
    ("text", "highest"),
    [
        *((text, math.inf) for text in ("4+", "4 or more", ">=4", "≥ 4", "more than 3")),
        *((text, 10) for text in ("4-10", "4 to 10", "4\u201310")),
    ],
)
def test_a_range_of_counts(text, highest):
    table = f"claims,policies\n0,90\n1-3,8\n{text},2\n"
    with pytest.raises(ValueError, match=r"line 3.*--open-class range.*--open-class minimum"):
        read_text(table)
    rows = rows_of(table + "Total,100", open_class="range", total_row="drop")
    assert (rows.counts.tolist(), rows.multiplicity.tolist()) == ([0, 1, 4], [90, 8, 2])
    assert rows.highest_counts.tolist() == [0, 3, highest]
    assert "totals count a range at its minimum" in rows.source
    assert rows_of(table, open_class="minimum", multiplicity="policies").highest_counts is None


def test_the_flags_name_factors_and_segments_keep_them(tmp_path):
    (tmp_path / "book.csv").write_text(PANEL.replace("age", '"age, years"'))
    flags = ["--factors", '"age, years"', "--levels", "zone", "--periods", "date", "--by", "region"]
    arguments = build_parser().parse_args(["fit", str(tmp_path / "book.csv"), *flags])
    assert input_options(arguments).factor_names() == ["age, years", "zone"]
    north = _read_segments(arguments)["North"]._rows.unsummed.rows
    assert north.factors["age, years"].values.tolist() == [34.5, 35.5]
    assert north.periods.places.tolist() == [0, 1]
