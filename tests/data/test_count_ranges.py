"""The spellings of a range of counts."""

import io

import numpy as np
import pytest

import ratemix as rm
from ratemix._data.count_ranges import count_range


@pytest.mark.parametrize("text", ["<5", "< 5", "Up to 4", "<=4", "under 5", "4 or fewer", "0-4"])
def test_a_range_may_be_open_below(text):
    assert count_range(text) == (0, 4)


def test_other_ranges_and_an_empty_one():
    found = [count_range(text) for text in ("5+", "over 4", ">=5", "<1", "<0", "4-2")]
    assert found == [(5, np.inf)] * 3 + [(0, 0), None, None]


def test_suppressed_counts_in_a_file_are_priced_as_their_range():
    rates = []
    for small in ("<5", "0-4", "0"):
        text = f"id,cases,expected\na,{small},3\nb,9,6\nc,12,14\nd,7,4\n"
        book = rm.read(io.StringIO(text), open_class="range")
        rates.append(rm.fit(book, model="gamma", rng=1).premiums(level=None)["rate"][0])
    assert rates[0] == rates[1] > 1.1 * rates[2]
