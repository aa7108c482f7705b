"""Where new rows lie in a fitted design, also once it has been saved."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ratemix as rm
from ratemix._data.periods import calendar_of, checked_periods
from ratemix._design.tariff_tables import tariff_table
from ratemix._design.tariff_totals import tariff_totals
from ratemix._storage import design_records as records
from ratemix._storage.archive import DamagedError, read_archive, write_archive
from tests.design.designs import fitted

FACTORS = {"area": ["n", "s", "e"], "age": [20, 30, 50], "new": [True, False, True]}


@pytest.mark.parametrize("repeats", [1, 10_000])
def test_a_curve_stays_level_and_a_line_goes_on(repeats):
    design, _ = fitted({"s": [0, 1, 5], "l": [0, 1, 5]}, effects={"l": rm.Linear()})
    values = np.tile([-1e99, -5, 0.5, 1, 4, 5, 1e99], repeats)
    rows = design.encode_columns({"l": values, "s": values})
    assert_array_equal(rows.index, np.tile([[0, 0, 0, 1, 1, 1, 1], [0] * 7], repeats))
    fraction = [[0, 0, 0.5, 0, 0.75, 1, 1], [-10, -1, 0.1, 0.2, 0.8, 1, 11]]
    assert_allclose(rows.fraction, np.tile(fraction, repeats))
    assert rows.index.dtype == np.int32


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_single_row_is_encoded_as_in_a_batch(frame):
    design, _ = fitted(FACTORS)
    batch = frame({"new": [False, True], "other": [None, 1], "age": [25, 45], "area": ["w", "n"]})
    rows = design.encode_columns(batch)
    assert rows.index.tolist() == [[0, 1], [3, 1], [0, 1]]
    assert rows.unseen == {"area": ["w"]}
    for row in range(2):
        single = design.encode_columns(batch[row : row + 1])
        assert_array_equal(single.index[:, 0], rows.index[:, row])
        assert_array_equal(single.fraction[:, 0], rows.fraction[:, row])
        assert single.unseen == ({} if row else rows.unseen)
    assert design.encode_columns(batch[:0]).index.shape == (3, 0)


@pytest.mark.parametrize(
    ("levels", "given", "expected"),
    [
        ([1, 2], ["2", "1.0", " 01", "3"], [1, 0, 0, 2]),
        ([1, 2], [2.0, 1.0], [1, 0]),
        (["1", "2"], [2.0, 1.5], [1, 2]),
        ([0.1, 1e-7], np.array([0.1, 1e-7], np.float32), [1, 0]),
        ([False, True], ["True", "FALSE", "1"], [1, 0, 1]),
        (["False", "True"], [True], [1]),
        (["North", "South"], ["south ", "NORTH"], [1, 0]),
        (["A", "a"], ["a", "A"], [1, 0]),
        (["1E2", "x"], ["100"], [2]),
        (np.arange(100), [99, 100, 3], [99, 100, 3]),
    ],
)
def test_levels_are_matched_however_they_are_written(levels, given, expected):
    design, _ = fitted({"x": levels}, effects={"x": rm.Levels()})
    rows = design.encode_columns({"x": given})
    assert rows.index[0].tolist() == expected
    assert len(rows.unseen.get("x", [])) == expected.count(len(levels))


def test_a_category_without_a_row_is_not_unseen():
    design, _ = fitted({"x": ["a", "b"]})
    assert design.encode_columns({"x": pd.Categorical(["a", "a"], ["z", "a"])}).unseen == {}


def test_numbers_as_text_and_refusals():
    design, _ = fitted({"area": ["ab", "AB"], "age": [20, 30]})
    assert design.encode_columns({"area": "ab", "age": ["25"]}).fraction.tolist() == [[0.5]]
    for factors, message in [
        ({"area": "Ab", "age": 20}, "factor 'area': 'Ab' could be any of the fitted"),
        ({"area": "ab", "age": ["20", "old"]}, "factor 'age' is fitted as numbers, but 'old'"),
        ({"area": "ab", "age": "nan"}, "'nan' is not a finite number"),
        (pd.DataFrame({"area": ["ab"], "age": [np.nan]}), "factor 'age', position 0"),
        ({"area": "ab"}, "lacks 'age'"),
        (None, "lacks 'area', 'age'"),
    ]:
        with pytest.raises(ValueError, match=message):
            design.encode_columns(factors)
    with pytest.raises(ValueError, match="lacks 'area', 'age'"):
        design.encode_factors({})


def test_steps_in_a_trend():
    design, _ = fitted({}, periods=[2010, 2011, 2014])
    assert design.encode_factors({}, np.arange(-1, 6)).index.tolist() == [[0, 0, 1, 1, 1, 2, 3]]
    assert design.encode_factors({}, rows=2).index.tolist() == [[3, 3]]


def test_a_saved_design_gives_the_same_tariff(tmp_path):
    periods = ["2020Q4", "2021Q1", "2021Q2"]
    design, histories = fitted(FACTORS | {"one": [1, 1, 1]}, counts=[1, 0, 2], periods=periods)
    totals, calendar = tariff_totals(design, histories), calendar_of(checked_periods(periods))
    parts = {
        "design": records.design_record(design),
        "totals": records.totals_record(totals),
        "calendar": records.calendar_record(calendar),
    }
    write_archive(tmp_path / "design", parts)
    parts = read_archive(tmp_path / "design")
    copy = records.restored_design(parts["design"])
    draws = np.random.default_rng(1).normal(size=(9, design.coefficient_count))
    table = tariff_table(copy, draws, records.restored_totals(parts["totals"], copy), 0.9)
    np.testing.assert_equal(table, tariff_table(design, draws, totals, 0.9))
    rows = histories.observations
    np.testing.assert_equal(copy.encode(rows), design.encode(rows))
    steps = records.restored_calendar(parts["calendar"]).steps_of(checked_periods(["2021Q3"]))
    assert steps.tolist() == [3]


@pytest.mark.parametrize(
    ("term", "key", "value"),
    [
        (0, "points", {"values": np.array([20.0, 50, 30])}),
        (0, "basis", np.zeros((3, 1))),
        (0, "prior_sd", np.array([np.nan, 2])),
        (0, "factor_sd", 0),
        (1, "prior_sd", np.ones(2)),
        (1, "shares", np.ones(3)),
        (1, "kind", "spline"),
        (1, "name", "age"),
    ],
)
def test_a_damaged_design_is_refused(term, key, value):
    record = records.design_record(fitted(FACTORS)[0])
    record["terms"][term][key] = value
    with pytest.raises(DamagedError):
        records.restored_design(record)
