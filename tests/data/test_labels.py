"""Finding repeated ids by their hashes."""

import numpy as np
import pytest

from ratemix._data import label_groups
from ratemix._data.portfolio import Portfolio


def test_ids_whose_hashes_collide_stay_apart(monkeypatch):
    monkeypatch.setattr(label_groups, "hash_rows", lambda rows: np.zeros(len(rows), np.uint64))
    assert Portfolio([1, 2, 4], ids=["a", "b", "a"]).counts.tolist() == [5, 2]


@pytest.mark.parametrize("size", [0, 1, 7, 8, 1000, 100_000])
def test_the_sieve_keeps_every_repeated_hash_and_few_others(size):
    distinct = np.random.default_rng(size).integers(0, 2**64, size, dtype=np.uint64)
    repeated = np.concatenate([distinct[::50], np.array([0, 2**64 - 1], np.uint64)])
    kept = label_groups.crowded_hashes(np.concatenate([distinct, repeated, repeated[-2:]]))
    is_repeated = np.isin(kept, repeated)
    assert sorted(kept[is_repeated]) == sorted([*repeated, *repeated])
    assert (~is_repeated).sum() <= size / 6


@pytest.mark.parametrize("twin", [0, 2500, 4999])
def test_one_repeated_id_among_thousands_is_summed(twin):
    ids = [f"POL-{number}" for number in [*range(5000), twin]]
    portfolio = Portfolio(np.ones(len(ids)), ids=ids)
    assert portfolio.ids[portfolio.counts == 2].tolist() == [ids[-1]]
