"""A pandas column with a value per entry goes by position, is matched to the ids, or is refused."""

import io

import numpy as np
import pandas as pd
import pytest

import ratemix as rm

VALUES = [5, 1, 0]  # for the three entries, in the fit's order
DAYS = pd.date_range("2024-01-01", periods=3)
PAIRS = pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)])
CALLS = {
    "predict": lambda fit, values: fit.predict(values).risks["mean"],
    "total": lambda fit, values: fit.predict(values, rng=1).total,
    "blend": lambda fit, values: rm.blend(fit).predict(values).risks["mean"],
    "pmf": lambda fit, values: fit.predict(1).pmf(values),
}


def fitted(ids):
    counts = [9, 0, 1] if ids is None else pd.Series([9, 0, 1], ids)
    return rm.fit(counts, model="gamma", chains=1, draws=500, rng=1)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("ids", "column"),
    [
        (list("abc"), pd.Series([1, 0, 5], list("bca"))),
        (list("abc"), pd.Series([1, 0, 5], pd.CategoricalIndex(list("bca")))),
        (list("abc"), pd.Series(VALUES)),
        (list("abc"), pd.Series(VALUES, np.arange(3))),
        (list("aab"), pd.Series(VALUES, list("aab"))),
        ([2, 0, 1], pd.Series(VALUES)),
        ([2, 0, 1], pd.Series([1, 0, 5]).rename_axis("id")),
        ([2, 0, 1], pd.Series([1, 0, 5], np.arange(3))),
        (["30", "10", "20"], pd.Series([1, 0, 5], [10, 20, 30])),
        ([30, 10, 20], pd.Series([1, 0, 5], ["10", "20", "30"])),
        ([30, 10, 20], pd.Series([1, 0, 5], [10.0, 20.0, 30.0])),
        (None, pd.Series(VALUES).iloc[::-1]),
        (DAYS, pd.Series(VALUES, DAYS).iloc[[1, 2, 0]]),
        (PAIRS, pd.Series(VALUES, PAIRS).iloc[[1, 2, 0]]),
    ],
)
def test_each_entry_gets_its_own_value(ids, column, call):
    fit = fitted(ids)
    np.testing.assert_array_equal(CALLS[call](fit, column), CALLS[call](fit, VALUES))


@pytest.mark.parametrize("call", ["predict", "pmf"])
@pytest.mark.parametrize(
    ("ids", "labels", "message"),
    [
        ([1001, 1002, 1003], [1002, 1003, 1004], "lack the fit's id 1001"),
        (list("abc"), list("aab"), "lack the fit's id 'c'"),
        (list("abc"), [3, 7, 9], "to_numpy"),
        (None, list("abc"), "lack the fit's id 0"),
        (list("aab"), list("aba"), "not all different"),
        (["7", "07", "8"], [7, 8, 9], "not all different"),
    ],
)
def test_other_labels_are_refused(ids, labels, message, call):
    with pytest.raises(ValueError, match=message):
        CALLS[call](fitted(ids), pd.Series(VALUES, labels))


def test_a_frames_columns_are_matched_to_the_ids_of_a_file():
    book = rm.read(io.StringIO("policy,claims,exposure\n30,9,3\n10,0,3\n20,1,3\n"))
    prediction = rm.fit(book, model="gamma").predict(1)
    claims = pd.DataFrame({10: [1, 2], 20: [0, 3], 30: [5, 4]})
    np.testing.assert_array_equal(prediction.pmf(claims), prediction.pmf([VALUES, [4, 2, 3]]))
