import csv
import io
import pickle
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest

from ratemix._utils.table import Table
from ratemix._utils.text import format_column


@pytest.fixture
def table():
    return Table({"id": ["miners", "Kärnten"], "count": [12, 3], "rate": [0.5, 12.25]})


def csv_rows(table, **dialect):
    stream = io.StringIO()
    table.to_csv(stream)
    return list(csv.reader(io.StringIO(stream.getvalue(), newline=""), **dialect))


def test_text_is_flush_left_and_numbers_flush_right(table):
    assert str(table).splitlines() == [
        "id       count     rate",
        "miners      12   0.5000",
        "Kärnten      3  12.2500",
    ]


def test_wide_letters_keep_the_columns_in_line():
    assert str(Table({"id": ["東京", "abcd"], "k": [1, 2]})).endswith("東京  1\nabcd  2")


def test_a_long_table_shows_both_ends():
    table = Table({"k": np.arange(1000)})
    lines = str(table).split("\n")
    assert [line.strip() for line in lines[10:13]] == ["9", "...", "990"]
    assert lines[-1] == "[1,000 rows]"
    assert "1,000 rows" in table._repr_html_()


def test_a_table_may_be_empty():
    assert str(Table({"k": []})) == "k"
    assert csv_rows(Table({"k": []})) == [["k"]]
    assert "<table" in Table()._repr_html_()


def test_a_notebook_does_not_typeset_text_as_mathematics():
    page = Table({"id": ["$a$"]})._repr_html_()
    assert page.startswith('<table class="tex2jax_ignore mathjax_ignore">')
    assert "<td>$a$</td>" in page


@pytest.mark.parametrize(
    ("values", "cells"),
    [
        ([1.0, 20.0], ["1", "20"]),
        ([0.9, 1e-9, 0.0], ["0.900000", "1.0e-09", "0.000000"]),
        ([3e-40, 1e-42], ["3.000e-40", "1.000e-42"]),
        ([np.nan, np.inf, 1.5], ["nan", "inf", "1.500"]),
    ],
)
def test_no_float_is_shown_as_zero_unless_it_is(values, cells):
    assert format_column(np.array(values)) == cells


def test_text_cannot_steer_a_terminal_or_a_notebook():
    table = Table({"<b>\x1b": ["\x1b[31mred\n\u202e", "<script>"]})
    assert all(line.isprintable() for line in str(table).split("\n"))
    assert len(str(table).split("\n")) == 3
    assert "<script>" not in table._repr_html_()
    assert "&lt;b&gt;" in table._repr_html_()


@pytest.mark.parametrize("columns", [{"a": [1], "b": [1, 2]}, {"a": 1}, {"a": [[1]]}])
def test_columns_must_be_flat_and_equally_long(columns):
    with pytest.raises(ValueError, match="equally long"):
        Table(columns)


def test_data_frame_libraries_take_it(table):
    assert table.to_pandas().equals(pd.DataFrame(table))
    assert pl.DataFrame(table).row(1) == ("Kärnten", 3, 12.25)


def test_to_pandas_names_the_missing_extra(table, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"ratemix\[pandas\]"):
        table.to_pandas()


def test_it_pickles(table):
    copy = pickle.loads(pickle.dumps(table))
    assert type(copy) is Table
    assert str(copy) == str(table)


def test_csv_keeps_every_digit_of_every_row():
    rates = np.random.default_rng(1).lognormal(0, 50, 60_000)
    assert [float(row[0]) for row in csv_rows(Table({"rate": rates}))[1:]] == rates.tolist()


def test_csv_is_utf8(table, tmp_path):
    table.to_csv(tmp_path / "out.csv")
    expected = "id,count,rate\nminers,12,0.5\nKärnten,3,12.25\n"
    assert (tmp_path / "out.csv").read_bytes() == expected.encode()


def test_csv_keeps_awkward_text_and_empty_cells():
    ids = ['say "no"', "a,b", "two\nlines", "", "-5", "40-54"]
    assert csv_rows(Table({"id": ids}))[1:] == [[text] for text in ids]
    assert csv_rows(Table({"low": [np.nan, -1.5]}))[1:] == [[""], ["-1.5"]]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-1+1", "@SUM(A1)", "\t=1", " =1", "a;=1+1"])
@pytest.mark.parametrize("delimiter", [",", ";"])
def test_no_cell_becomes_a_formula(text, delimiter):
    rows = csv_rows(Table({"k": [1], text: np.array([text], dtype=object)}), delimiter=delimiter)
    assert not any(cell.strip().startswith(tuple("=+-@")) for row in rows for cell in row)
