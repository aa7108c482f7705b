"""A file whose digests are right but whose content is not must not harm the process."""

import copy

import numpy as np
import pytest

import ratemix as rm
from ratemix._storage.archive import read_archive, write_archive
from tests.storage.format_2_files import FOLDER, prices

pytestmark = pytest.mark.filterwarnings("ignore")


def arrays_in(record, path=()):
    """Where each array is, as the keys that lead to it. Only the first chain is searched."""
    if isinstance(record, np.ndarray) and record.size:
        yield path
    elif isinstance(record, dict | list) and path[-2:] != ("chains", 1):
        for key, value in record.items() if isinstance(record, dict) else enumerate(record):
            yield from arrays_in(value, (*path, key))


def changed(record, path, change):
    holder = record = copy.deepcopy(record)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = change(holder[path[-1]])
    return record


def reopened(record, folder):
    write_archive(folder / "damaged", record)
    return rm.load(folder / "damaged")


@pytest.mark.parametrize("name", ["factors", "drift", "sketch", "without_data"])
def test_an_array_that_is_cut_short_is_refused(name, tmp_path):
    record, accepted = read_archive(FOLDER / f"{name}.ratemix"), set()
    for path in arrays_in(record):
        try:
            saved = reopened(changed(record, path, lambda array: array[:-1]), tmp_path)
        except ValueError as error:
            assert "cannot be opened as a saved fit" in str(error)  # noqa: PT017
        else:
            prices(saved)
            accepted.add(path[-1])
    assert accepted <= {"components"}  # a chain may stop with any number of them


RUN = "fit", "run"


@pytest.mark.parametrize(
    ("name", "path", "change", "message"),
    [
        ("factors", ("fit", "design", "terms", 0, "points", "values"), np.flip, "knots"),
        ("factors", ("fit", "design", "terms", 1, "name"), lambda _: "other", "not those of its"),
        (
            "factors",
            ("fit", "design", "terms", 1, "points", "values"),
            lambda _: np.array([*"wxyz"]),
            "lacks a level",
        ),
        ("factors", ("fit", "model", "arguments", "spread"), lambda _: True, "do not match"),
        ("factors", (*RUN, "quadratic", "order"), lambda a: a + 1, "order of its coefficients"),
        ("factors", (*RUN, "chains", 0, "further"), lambda a: a * np.nan, "not finite"),
        ("factors", ("portfolio", "unsummed", "entry_of_row"), lambda a: a + 1, "not there"),
        ("drift", ("fit", "calendar"), lambda _: None, "do not match"),
        ("drift", ("fit", "calendar", "steps"), lambda a: 2 * a, "not those of its rows"),
        ("drift", (*RUN, "surrogate", "periods", "step"), np.negative, "out of order"),
        ("drift", (*RUN, "surrogate", "periods", "counts"), lambda a: a - 1, "impossible count"),
        ("drift", (*RUN, "surrogate", "periods", "history"), lambda a: a + 1, "do not match"),
        ("drift", (*RUN, "surrogate", "quadratic", "curvature"), np.negative, "curvature"),
        ("sketch", (*RUN, "sketch", "rows"), lambda a: a + 1000, "rows that its data lack"),
        ("sketch", (*RUN, "sketch", "multiplicity"), np.negative, "impossible row or mult"),
        ("without_data", ("fit", "draws", "sizes"), lambda a: a + 1, "do not add up"),
        ("without_data", ("fit", "draws", "tariff"), lambda a: a[:, 1:], "do not match"),
        ("without_data", ("fit", "draws", "atoms"), np.zeros_like, "weights"),
        ("without_data", ("fit", "balance"), np.negative, "negative"),
    ],
)
def test_parts_that_contradict_each_other_are_refused(name, path, change, message, tmp_path):
    record = changed(read_archive(FOLDER / f"{name}.ratemix"), path, change)
    with pytest.raises(ValueError, match=message):
        reopened(record, tmp_path).extend(2)
