"""Periods in every notation, and the steps that a calendar gives them."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

from ratemix._data.periods import calendar_of, checked_periods

DAYS = ["2023-01-01", "2020-01-01", "2021-01-01"]
SEASONS = ["winter", "spring", "summer", "autumn"]


def steps(fitted, given=None):
    calendar = calendar_of(checked_periods(fitted))
    return calendar.steps_of(checked_periods(fitted if given is None else given)).tolist()


def seasons(*labels):
    return pd.Categorical(labels, SEASONS, ordered=True)


@pytest.mark.parametrize(
    ("periods", "expected"),
    [
        ([2023, 2020, 2021], [3, 0, 1]),
        ([2030.0, 2010.0, 2015.0], [4, 0, 1]),
        (["10", "8", " 9"], [2, 0, 1]),
        (pd.Categorical([2023, 2020, 2021]), [3, 0, 1]),
        ([0, 3, 7, 7], [0, 1, 2, 2]),
        ([5], [0]),
        (np.array(DAYS, "M8[ns]"), [2, 0, 1]),
        ([datetime.date.fromisoformat(day) for day in DAYS], [2, 0, 1]),
        (pd.Series(pd.to_datetime(DAYS).tz_localize("UTC")), [2, 0, 1]),
        (pl.Series(DAYS).str.to_date(), [2, 0, 1]),
        (pd.Series(pd.PeriodIndex(DAYS, freq="Q")), [2, 0, 1]),
        (["2024-10", "2024-9", "2023-12", "2024-09"], [2, 1, 0, 1]),
        (seasons("autumn", "winter", "spring"), [2, 0, 1]),
    ],
)
def test_fitted_steps(periods, expected):
    assert steps(periods) == expected


@pytest.mark.parametrize(
    ("fitted", "given", "expected"),
    [
        ([2010, 2012, 2016], [2006, 2014, 2016, 2020], [-2, 2, 3, 5]),
        ([2010, 2020], [2021, 2009], [2, -1]),
        ([2010], ["2012", "2009"], [2, -1]),
        (np.array(DAYS, "M8[ns]"), ["2021-06-30", "2019-01-01", "2024-01-01"], [1, -1, 3]),
        (DAYS, np.array(["2021-01-01", "2024-01-01"], "M8[s]"), [1, 3]),
        (["2023Q4", "2024Q1"], ["2024Q3", "2024Q2", "2023Q4", "2022Q1"], [3, 2, 0, -1]),
        (seasons("spring"), seasons("autumn", "winter"), [2, -1]),
        (seasons("winter", "autumn"), seasons("summer"), [0]),
        (seasons("spring", "summer"), pd.Categorical(["summer"], ordered=True), [1]),
    ],
)
def test_steps_of_new_periods(fitted, given, expected):
    assert steps(fitted, given) == expected


@pytest.mark.parametrize(
    ("fitted", "given", "message"),
    [
        ([2020], np.array(DAYS, "M8[D]"), "not written like the fitted"),
        (np.array(DAYS, "M8[D]"), [2020], "not written like the fitted"),
        (["2020Q1"], ["2020-01"], "not written like the fitted"),
        (seasons("spring"), pd.Categorical(["monsoon"], ordered=True), "cannot tell where"),
        ([2020, 2020.5], None, "position 1: 2020.5 is not a whole number"),
        ([2020, np.inf], None, "position 1: inf is not a whole number"),
        ([2020, np.nan], None, "position 1: nan is a missing value"),
        (["2020Q1", None], None, "position 1: None is a missing value"),
        (np.array(["2020", "NaT"], "M8[D]"), None, "position 1: .* is a missing value"),
        (["Jan", "Feb"], None, "cannot tell the order"),
        (["01/02/2020", "02/01/2020"], None, "cannot tell the order"),
    ],
)
def test_refusals(fitted, given, message):
    with pytest.raises(ValueError, match=message):
        steps(fitted, given)
