"""Factors from the columns of every library, and the ones that are refused."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import ratemix as rm
from ratemix._data import categories
from ratemix._data.factor_columns import checked_factors, factor_columns
from ratemix._data.portfolio import as_portfolio

TEXT_COLUMNS = {
    "list": list,
    "unicode": np.array,
    "object": lambda texts: np.array(texts, object),
    "pandas": pd.Series,
    "pandas object": lambda texts: pd.Series(texts, dtype=object),
    "pandas string": lambda texts: pd.Series(texts, dtype="string"),
    "polars": pl.Series,
    "polars categorical": lambda texts: pl.Series(texts, dtype=pl.Categorical),
    "arrow": pa.array,
    "arrow chunks": lambda texts: pa.chunked_array([texts[:2], texts[2:]]),
    "arrow dictionary": lambda texts: pa.chunked_array(
        [pa.array(part).dictionary_encode() for part in (texts[:2], texts[2:])]
    ),
}


def factor(values):
    return checked_factors({"x": values})["x"]


@pytest.mark.parametrize("repeats", [1, 30, 5000])
@pytest.mark.parametrize("form", TEXT_COLUMNS)
def test_text_becomes_levels_in_natural_order(form, repeats):
    found = factor(TEXT_COLUMNS[form](["B10", "b2", "Ö", "a", "B10"] * repeats))
    assert found.levels.tolist() == ["a", "b2", "B10", "Ö"]
    assert found.values.tolist() == [2, 1, 3, 0, 2] * repeats


@pytest.mark.parametrize("rows", [3, 100, 25_000])
@pytest.mark.parametrize("form", sorted(set(TEXT_COLUMNS) - {"unicode"}))
def test_a_missing_level_is_named_by_column_and_row(form, rows):
    with pytest.raises(ValueError, match=rf"factor 'x', position {rows}: .* make it a level"):
        factor(TEXT_COLUMNS[form](["a"] * rows + [None, "b"]))


@pytest.mark.parametrize(
    "column",
    [
        [1.0, np.nan],
        [1, None],
        [1.0, -np.inf],
        ["a", np.nan],
        pd.Series([1, None], dtype="Int64"),
        pd.Series([True, None], dtype="boolean"),
        pd.Categorical(["a", None]),
        pl.Series([1, None]),
        pa.array([True, None]),
    ],
)
def test_other_missing_and_infinite_values(column):
    with pytest.raises(ValueError, match=r"factor 'x', position 1: .* make it a level"):
        factor(column)


@pytest.mark.parametrize("kind", [str, object])
def test_labels_that_share_a_slot_stay_apart(kind):
    texts = np.random.default_rng(1).integers(20_000, size=30_000).astype(str)
    found = factor(texts.astype(kind))
    assert (found.levels[found.values] == texts).all()
    assert found.levels.astype(int).tolist() == np.unique(texts.astype(int)).tolist()


def test_labels_that_share_a_hash_stay_apart(monkeypatch):
    monkeypatch.setattr(categories, "hash_rows", lambda rows: np.zeros(len(rows), np.uint64))
    assert factor(np.array(["b", "a"] * 50)).values.tolist() == [1, 0] * 50


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(pd.Categorical(["low", "high"], ["low", "mid", "high"])),
        pl.Series(["low", "high"], dtype=pl.Enum(["low", "mid", "high"])),
        pa.DictionaryArray.from_arrays([0, 2], ["low", "mid", "high"], ordered=True),
    ],
)
def test_a_categorical_keeps_its_order(column):
    found = factor(column)
    assert (found.levels.tolist(), found.values.tolist()) == (["low", "mid", "high"], [0, 2])


def test_what_is_a_number_and_what_a_level():
    for numbers in ([2, 1], np.array([2, 1], np.uint8), [Decimal(2), 1], pl.Series([2.0, 1.0])):
        assert (factor(numbers).levels, factor(numbers).values.tolist()) == (None, [2, 1])
    assert factor([True, False]).levels.tolist() == [False, True]
    assert factor(pd.Categorical([5, 3])).levels.tolist() == [3, 5]
    assert factor(pd.cut(pd.Series([1, 7]), [0, 5, 10])).levels.tolist() == ["(0, 5]", "(5, 10]"]
    assert factor([1, "1", "x"]).values.tolist() == [0, 0, 1]


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_only_the_named_columns_are_checked(frame):
    factors = frame({"note": [None, "x"], "b": [1.5, 2.5], "a": ["u", "v"]})
    portfolio = as_portfolio([0, 1], None, None, None, factors=factors, factor_names=["a", "b"])
    assert portfolio._factor_names == ("a", "b")
    with pytest.raises(ValueError, match="lacks 'age'"):
        factor_columns(factors, ["a", "age"])
    with pytest.raises(ValueError, match="factor 'note', position 0"):
        rm.Portfolio([0, 1], factors=factors)


def test_a_single_value_stands_for_every_row_and_input_is_copied():
    ages = np.array([30.0, 40.0])
    portfolio = rm.Portfolio([0, 1], factors={"region": "north", "age": ages})
    ages[0] = 0
    factors = portfolio._histories(periods=False).observations.factors
    assert factors["region"].values.tolist() == [0, 0]
    assert factors["age"].values.tolist() == [30, 40]


@pytest.mark.parametrize(
    ("factors", "error", "message"),
    [
        (["age"], TypeError, "data frame or a mapping"),
        (np.zeros((2, 2)), TypeError, "data frame or a mapping"),
        (pd.Series([1, 2]), TypeError, "data frame or a mapping"),
        ({"x": [1]}, ValueError, "factor 'x' has 1 row, but the other columns have 2"),
        ({"x": []}, ValueError, "factor 'x' has 0 rows"),
        ({"x": [[1], [2]]}, TypeError, "one flat column"),
        ({"x": [1e200, 1]}, ValueError, "another unit"),
        ({"x": [10**400, 0.5]}, ValueError, "factor 'x', position 0"),
        ({"x": [datetime.date(2020, 1, 1)] * 2}, TypeError, "holds dates"),
        ({"x": np.array(["2020", "2021"], "M8[D]")}, TypeError, "holds dates"),
        (pd.DataFrame([[1, 2]] * 2, columns=["x", "x"]), ValueError, "more than one column"),
        (pd.DataFrame({"x": [1, 2]}, index=[1, 0]), ValueError, "different pandas indexes"),
        ({"x": pd.Series([1, 2], index=[1, 0])}, ValueError, "different pandas indexes"),
        ({f"x{i}": [1, 2] for i in range(101)}, ValueError, "the limit is 100"),
    ],
)
def test_refusals(factors, error, message):
    with pytest.raises(error, match=message):
        rm.Portfolio(pd.Series([0, 1]), factors=factors)
