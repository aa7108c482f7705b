import copy
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ratemix._data.portfolio import Portfolio

ARRAYS = ("counts", "exposure", "multiplicity", "ids")


def as_lists(portfolio):
    return [getattr(portfolio, name).tolist() for name in ARRAYS]


def test_defaults():
    assert as_lists(Portfolio([0, 2])) == [[0, 2], [1, 1], [1, 1], [0, 1]]
    assert Portfolio([0, 2])._source is None


def test_scalars_are_one_row_or_hold_for_every_row():
    assert as_lists(Portfolio(2, 3.5, ids="a")) == [[2], [3.5], [1], ["a"]]
    assert as_lists(Portfolio([1, 2], 0.5, multiplicity=3))[1:3] == [[0.5, 0.5], [3, 3]]


def test_totals_count_multiplicities():
    portfolio = Portfolio([0, 1, 5], [1, 0.5, 2], multiplicity=[10, 4, 0])
    totals = (len(portfolio), portfolio.risks, portfolio.total_count, portfolio.total_exposure)
    assert totals == (3, 14, 4, 12.0)
    assert [type(total) for total in totals] == [int, int, int, float]


@pytest.mark.parametrize(
    "convert",
    [
        tuple,
        lambda values: [Decimal(value) for value in values],
        lambda values: np.array(values, dtype=np.uint8),
        lambda values: np.array(values, dtype=np.float16),
        lambda values: np.array(values, dtype=np.longdouble),
        lambda values: np.array(values, dtype=">i4"),
        lambda values: np.array(values, dtype=object),
        lambda values: np.repeat(values[::-1], 2)[::-2],
        np.ma.array,
        pd.Series,
        lambda values: pd.Series(values, dtype="Int32"),
        lambda values: pd.Series(values, dtype="category"),
        pl.Series,
        pa.array,
        lambda values: pa.chunked_array([values[:1], values[1:]]),
    ],
)
def test_any_container_gives_the_same_arrays(convert):
    columns = {"counts": [0, 200, 3], "exposure": [1, 2, 250], "multiplicity": [255, 255, 1]}
    portfolio = Portfolio(**{name: convert(values) for name, values in columns.items()})
    assert as_lists(portfolio) == as_lists(Portfolio(**columns))
    assert portfolio.total_count == 51_003
    assert [getattr(portfolio, name).dtype for name in columns] == [np.int64, float, np.int64]
    assert all(getattr(portfolio, name).flags.c_contiguous for name in columns)


def test_the_input_is_neither_frozen_nor_shared():
    given = np.array([1, 2])
    portfolio = Portfolio(given, given, multiplicity=given, ids=given)
    given[0] = 9
    assert as_lists(portfolio) == [[1, 2]] * 4


@pytest.mark.parametrize(
    "duplicate", [lambda p: p, copy.copy, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))]
)
def test_it_and_its_copies_are_read_only(duplicate):
    portfolio = duplicate(Portfolio([1, 2], [3, 4]))
    assert as_lists(portfolio) == [[1, 2], [3, 4], [1, 1], [0, 1]]
    assert not any(getattr(portfolio, name).flags.writeable for name in ARRAYS)
    with pytest.raises(AttributeError):
        portfolio.counts = [0, 0]


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([1.5, 2], "position 0: 1.5 is not a whole number"),
        ([1, -2], "position 1: -2 is negative"),
        ([1, np.inf], "position 1: inf is not finite"),
        ([1, np.nan], "position 1: nan is a missing value"),
        ([1, pd.NA], "position 1: <NA> is a missing value"),
        ([1, None], "position 1: None is a missing value"),
        (np.ma.array([1, 2], mask=[0, 1]), "position 1: masked is a missing value"),
        (pl.Series([1, None]), "position 1: .* missing value"),
        (pa.array([1, None]), "position 1: .* missing value"),
        (pd.Series([1, None], ["a", "b"], "Int64"), r"position 1 \(index 'b'\): .* missing"),
        (np.array([1, 2**64 - 1], dtype=np.uint64), "position 1: .* above the limit"),
        ([1, 10**400], "position 1"),
        ([10**12, 1], "adds up to 1,000,000,000,001 claims"),
        ([], "no rows"),
        ([[1, 2]], r"shape is \(1, 2\)"),
        ([[1], [1, 2]], "one flat column"),
        (range(10**10), "the limit is 100,000,000"),
        (np.broadcast_to(1, 10**10), "the limit is 100,000,000"),
    ],
)
def test_bad_counts_are_named(counts, message):
    with pytest.raises(ValueError, match=f"counts.*{message}"):
        Portfolio(counts)


@pytest.mark.parametrize(
    "counts", [[1, "2"], "claims.csv", {1: 2}, {1, 2}, None, [1j], np.array([1], dtype="m8[D]")]
)
def test_what_is_not_numbers_is_a_type_error(counts):
    with pytest.raises(TypeError, match="counts"):
        Portfolio(counts)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"exposure": [1, -0.5]}, "exposure, position 1: -0.5 is negative"),
        ({"exposure": [1, 1e-101]}, "position 1: 1e-101 is outside"),
        ({"exposure": [1e101, 1]}, r"position 0: 1e\+101 is outside"),
        ({"exposure": [1]}, "counts has 2 rows but exposure has 1"),
        ({"exposure": [0, 1]}, "position 0.*1 row with claims.*drop_unexposed=True"),
        ({"exposure": [0, 0], "drop_unexposed": True}, "leaves no rows"),
        ({"exposure": [1e100, 1e100], "ids": [1, 1]}, "id 1 sums to"),
        ({"multiplicity": [1, 0.5]}, "multiplicity, position 1: 0.5"),
        ({"multiplicity": [10**12, 1]}, "risks; the limit"),
        ({"multiplicity": [0, 10**12]}, "claims; the limit"),
        ({"multiplicity": [1, 2], "ids": ["a", "a"]}, "position 1: 'a' is repeated"),
        ({"ids": ["a", None]}, "ids, position 1: None is a missing label"),
        ({"ids": [1.0, np.nan]}, "ids, position 1: nan is a missing label"),
        ({"ids": pd.Series(["a", None])}, "ids, position 1.* missing label"),
        ({"ids": ["a"]}, "ids has 1"),
    ],
)
def test_other_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        Portfolio([1, 2], **arguments)


def test_the_edges_of_the_limits_are_accepted():
    portfolio = Portfolio([10**12, 0, 0], [1e-100, 1e100, 0], multiplicity=[1, 10**12 - 1, 0])
    assert portfolio.total_count == portfolio.risks == 10**12
    assert Portfolio([0, 0], [0, 0]).total_exposure == 0


def test_rows_keep_their_positions_when_others_are_dropped():
    portfolio = Portfolio([1, 0, 2], [0, 0, 1], drop_unexposed=True)
    assert as_lists(portfolio) == [[0, 2], [0, 1], [1, 1], [1, 2]]


def test_a_pandas_index_labels_rows_without_summing_them():
    frame = pd.DataFrame({"n": [1, 2], "t": [3, 4]}, index=["a", "a"])
    assert as_lists(Portfolio(frame.n, frame.t)) == [[1, 2], [3, 4], [1, 1], ["a", "a"]]


@pytest.mark.parametrize("argument", ["exposure", "multiplicity", "ids"])
def test_pandas_columns_are_not_paired_by_position(argument):
    with pytest.raises(ValueError, match="different pandas indexes: at position 0, 0 and 1"):
        Portfolio(pd.Series([1, 2]), **{argument: pd.Series([1, 2], index=[1, 0])})


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(
    st.lists(st.integers(0, 9), min_size=1, max_size=30),
    st.sampled_from([int, float, str, lambda n: (n, "x"), lambda n: n // 2 if n % 2 else str(n)]),
)
def test_ids_are_summed_in_order_of_first_appearance(numbers, label):
    ids = [label(number) for number in numbers]
    expected = {}
    for count, key in enumerate(ids):
        expected[key] = expected.get(key, 0) + count
    portfolio = Portfolio(range(len(ids)), ids=ids)
    assert portfolio.ids.tolist() == list(expected)
    assert portfolio.counts.tolist() == list(expected.values())
    assert portfolio.exposure.tolist() == [ids.count(key) for key in expected]
