"""What a portfolio keeps of its rows: periods, factors and ranges, and how ids are found."""

import pickle
import uuid
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ratemix as rm
from ratemix._data.input_rows import checked_rows, summed_by_id
from ratemix._data.portfolio import (
    as_portfolio,
    entries_of,
    first_difference,
    first_difference_in_rows,
)
from ratemix._storage.archive import DamagedError, read_archive, write_archive
from ratemix._storage.portfolio_records import portfolio_record, restored_portfolio

PANEL = {
    "counts": [1, 0, 2, 0, 3],
    "exposure": [1.0, 0.5, 2.0, 0.0, 4.0],
    "ids": ["b", "a", "b", "b", "b"],
    "periods": [2020, 2020, 2017, 2018, 2017],
    "factors": {"age": [33, 50, 30, 31, 29], "area": ["n", "s", "s", "e", "n"]},
}


def panel(**changes):
    return rm.Portfolio(**(PANEL | changes))


def saved(portfolio, folder):
    write_archive(folder / "book", portfolio_record(portfolio))
    return restored_portfolio(read_archive(folder / "book"))


def test_rows_are_sorted_by_risk_and_period_with_ties_as_given():
    histories = panel()._histories(periods=True)
    rows = histories.observations
    assert (histories.counts.tolist(), histories.exposure.tolist()) == ([6, 0], [7, 0.5])
    assert rows.history.tolist() == [0, 0, 0, 0, 1]
    assert rows.step.tolist() == [0, 0, 1, 3, 3]
    assert (rows.counts.tolist(), rows.exposure.tolist()) == ([2, 3, 0, 1, 0], [2, 4, 0, 1, 0.5])
    assert rows.factors["age"].values.tolist() == [30, 29, 31, 33, 50]
    assert "".join(rows.factors["area"].levels[rows.factors["area"].values]) == "snens"


def test_a_model_without_periods_still_gets_the_latest_row_last():
    rows = panel()._histories(periods=False).observations
    assert rows.step is None
    assert rows.factors["age"].values.tolist() == [30, 29, 31, 33, 50]
    assert panel(factors=None)._histories(periods=False).observations is None


def test_new_histories_take_the_steps_of_the_fit():
    new = rm.Portfolio([0, 1], ids=[7, 7], periods=[2022, 2015])
    rows = new._histories(periods=True, calendar=panel()._calendar).observations
    assert (rows.step.tolist(), rows.counts.tolist()) == ([-2, 5], [1, 0])


def test_a_panel_needs_a_risk_with_two_periods():
    assert panel()._has_panel
    assert not panel(periods=[1, 2, 1, 1, 1])._has_panel
    assert not panel(ids=None)._has_panel
    assert not panel(periods=None)._has_panel


def test_missing_periods_are_an_error_only_when_they_are_needed(tmp_path):
    with pytest.raises(ValueError, match="needs the period of each row"):
        panel(periods=None)._histories(periods=True)
    rows = replace(checked_rows([0, 1], ids=[1, 1]), period_fault="column 'year' has a blank")
    portfolio = saved(rm.Portfolio._from_rows(rows), tmp_path)
    assert len(portfolio._histories(periods=False)) == 1
    with pytest.raises(ValueError, match="column 'year' has a blank"):
        portfolio._histories(periods=True)


def test_dropped_rows_take_their_periods_and_factors_with_them():
    portfolio = panel(counts=[1, 0, 2, 9, 3], drop_unexposed=True)
    assert portfolio._calendar.labels.tolist() == [2017, 2020]
    rows = portfolio._histories(periods=True).observations
    assert rows.factors["age"].values.tolist() == [30, 29, 33, 50]
    with pytest.raises(TypeError, match="drop_unexposed must be True or False"):
        panel(drop_unexposed="no")


def test_rows_that_were_summed_beforehand_keep_their_parts():
    risks = replace(summed_by_id(checked_rows(**PANEL)), ids_are_risks=False)
    assert first_difference_in_rows(rm.Portfolio._from_rows(risks), panel()) is None
    second = rm.Portfolio._from_rows(risks.take(np.array([1])))._histories(periods=True)
    assert second.observations.factors["age"].values.tolist() == [50]


def test_a_portfolio_takes_no_second_set_of_columns():
    with pytest.raises(ValueError, match="its own periods"):
        as_portfolio(panel(), None, None, None, periods=[1, 2])
    with pytest.raises(ValueError, match="lacks 'power'"):
        as_portfolio(panel(), None, None, None, factor_names=["age", "power"])


@pytest.mark.parametrize("column", [list, np.array, pd.Series])
def test_ranges(column):
    counts = column(["0", "1", "4-10", "5+", "3 or more", "> 6", "2-2"])
    portfolio = rm.Portfolio(counts, open_class="range")
    assert portfolio.counts.tolist() == [0, 1, 4, 5, 3, 7, 2]
    highest = portfolio._histories(periods=False).highest_counts
    assert highest.tolist() == [0, 1, 10, np.inf, np.inf, np.inf, 2]
    lowest = rm.Portfolio(counts, open_class="minimum")
    assert (lowest.total_count, lowest._has_ranges, portfolio._has_ranges) == (22, False, True)
    assert "the highest count, position 2" in first_difference(portfolio, lowest)
    with pytest.raises(ValueError, match=r"position 2.*'4-10' is a range.*open_class='range'"):
        rm.Portfolio(counts)


def test_a_range_must_be_the_only_row_of_its_risk():
    portfolio = rm.Portfolio([1, "2+", 3], ids=["a", "b", "a"], open_class="range")
    assert portfolio._histories(periods=False).highest_counts.tolist() == [4, np.inf]
    assert not rm.Portfolio([1, "2-2"], open_class="range")._has_ranges
    with pytest.raises(ValueError, match="id 'b' has several rows"):
        rm.Portfolio([1, "2+", 3], ids=["a", "b", "b"], open_class="range")
    with pytest.raises(TypeError, match="position 1: '9-4' is not a number"):
        rm.Portfolio(["1", "9-4"], open_class="range")
    with pytest.raises(ValueError, match="open_class must be one of"):
        rm.Portfolio([1], open_class="maximum")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"periods": [2020, 2020, 2017, 2019, 2017]}, "position 3, is 2018 in one and 2019"),
        ({"factors": PANEL["factors"] | {"area": list("nsseX")}}, "'area' (levels), position 4"),
        ({"factors": {"age": PANEL["factors"]["age"]}}, "one has"),
        ({"counts": [2, 0, 1, 0, 3]}, "the count of a row, position 0"),
    ],
)
def test_only_the_strict_comparison_sees_the_rows(changes, message):
    assert first_difference(panel(), panel(**changes)) is None
    assert message in first_difference_in_rows(panel(), panel(**changes))


@pytest.mark.parametrize(
    "portfolio",
    [
        panel(),
        panel(ids=None, periods=np.arange(5).astype("M8[D]"), factors={"x": [-128, 128, 0, 1, 2]}),
        rm.Portfolio(["0", "2+"], multiplicity=[9, 1], open_class="range", factors={"b": True}),
    ],
)
def test_pickling_and_saving_keep_everything(portfolio, tmp_path):
    for copy in (pickle.loads(pickle.dumps(portfolio)), saved(portfolio, tmp_path)):
        assert first_difference_in_rows(portfolio, copy) is None
        assert copy._factor_names == portfolio._factor_names != ()
        assert copy.ids.tolist() == portfolio.ids.tolist()


@pytest.mark.parametrize("entries", [[0, 2, 0, 0, 0], [0, 0, 0, 0, 0], [1, 0, 0, 0, 0], [0, 1]])
def test_saved_rows_must_add_up(entries):
    record = portfolio_record(panel())
    record["unsummed"]["entry_of_row"] = np.array(entries)
    with pytest.raises(DamagedError):
        restored_portfolio(record)


@pytest.mark.parametrize(
    ("fitted", "given", "expected"),
    [
        (["007", "x", "8"], [8, 7, 9], [2, 0, -1]),
        (["007", "x", "8"], ["7", "X", "x"], [-1, -1, 1]),
        ([7, 8], ["8", "007", "x", 8.0], [1, 0, -1, 1]),
        (np.arange(200, 0, -2), [2, 3, 200, 999], [99, -1, 0, -1]),
        ([uuid.UUID(int=5), uuid.UUID(int=6)], [str(uuid.UUID(int=6))], [1]),
        (["9007199254740993", "9007199254740992"], [9007199254740993], [0]),
    ],
)
def test_ids_are_found_however_they_are_typed(fitted, given, expected):
    portfolio = rm.Portfolio(np.zeros(len(fitted)), ids=fitted)
    assert entries_of(portfolio, given).tolist() == expected


def test_an_id_that_could_be_two_risks_is_refused():
    with pytest.raises(ValueError, match="7 could be any of the fitted '07', '007'"):
        entries_of(rm.Portfolio([0, 0], ids=["07", "007"]), [7])
    with pytest.raises(ValueError, match="labels more than one fitted entry"):
        entries_of(rm.Portfolio(pd.Series([0, 0], index=[3, 3])), [3])
