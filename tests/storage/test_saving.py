"""Saved fits: they come back whole, go on exactly, and say so when they are damaged."""

import copy
import datetime
import decimal
import hashlib
import io
import json
import pickle
import uuid
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ratemix as rm
from ratemix._storage import archive
from tests.draws import assert_same_draws, small_book

MODELS = ["mixture", "paper", "gamma", "dirichlet"]


def reloaded(saved, tmp_path):
    saved.save(tmp_path / "saved.ratemix")
    return rm.load(tmp_path / "saved.ratemix")


def assert_same_prices(one, other):
    for table in (
        lambda f: f.premiums(),
        lambda f: f.premiums([0, 7], 1),
        lambda f: f.bonus_malus(2),
    ):
        np.testing.assert_equal(dict(table(one)), dict(table(other)))
    assert repr(one) == repr(other)


@pytest.fixture(scope="module", params=MODELS)
def fit(request):
    return rm.fit(*small_book(12), model=request.param, rng=1)


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "small.ratemix"
    with pytest.warns(rm.ConvergenceWarning):
        rm.fit([1, 2, 30], chains=1, draws=8, rng=1).save(path)
    return path.read_bytes()


def test_a_fit_comes_back_whole(fit, tmp_path):
    back = reloaded(fit, tmp_path)
    assert back.model == fit.model
    assert_same_draws(fit, back)
    assert_same_prices(fit, back)


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_fits_models_and_blends_pickle_and_copy(fit, duplicate):
    fit.premiums()  # fills caches, which hold compiled objects
    assert_same_draws(fit, duplicate(fit))
    assert duplicate(fit.model) == fit.model
    assert duplicate(rm.blend(fit, fit)).collective == pytest.approx(fit.collective)


def test_a_blend_comes_back_whole(tmp_path):
    counts, exposure = small_book(12)
    named = rm.fit(counts, exposure, ids=list("abcdefghijkl"), rng=1)
    blend = rm.blend(named, rm.fit(counts, exposure, model="gamma", rng=1))
    back = reloaded(blend, tmp_path)
    assert_same_prices(blend, back)
    assert [each.portfolio.ids[0] for each in back.fits] == ["a", 0]


@pytest.mark.parametrize(
    "ids",
    [
        ["007", "=1+1", "Tromsø\ud800"],
        [7, "7", 7.5],
        [("north", 1), ("north", 2), ("south", (1, 2))],
        np.array(["2020-01", "2020-02", "2021-01"], "datetime64[M]"),
        [datetime.date(2020, 1, 2), decimal.Decimal("1.10"), uuid.UUID(int=5)],
        [2**70, b"\0x", pd.Timestamp("2020-01-02 03:04", tz="UTC")],
    ],
)
def test_ids_come_back_as_they_were(ids, tmp_path):
    fit = rm.fit([1, 2, 30], ids=ids, model="gamma")
    assert reloaded(fit, tmp_path).portfolio.ids.tolist() == fit.portfolio.ids.tolist()


def test_a_repeated_pandas_index_is_not_summed_on_the_way_back(tmp_path):
    fit = rm.fit(pd.Series([1, 2, 30], index=["a", "a", "b"]), model="gamma")
    assert reloaded(fit, tmp_path).portfolio.counts.tolist() == [1, 2, 30]


@pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
@pytest.mark.parametrize(
    ("model", "moves", "data"),
    [
        *((model, "auto", small_book()) for model in MODELS),
        ("mixture", "paper", small_book()),
        ("mixture", "auto", small_book(3000)),
        ("dirichlet", "auto", small_book(3000)),
        (rm.Mixture(2), "auto", ([10**6, 3 * 10**6, 9 * 10**6], [1, 1, 1])),
    ],
)
def test_extending_after_load_gives_the_draws_of_one_longer_run(model, moves, data, tmp_path):
    options = {"model": model, "moves": moves, "chains": 2, "rng": 1}
    short = rm.fit(*data, draws=101, **options)
    if model != "gamma":
        options |= {"warmup": short.warmup, "thin": short.thin}
    extended = reloaded(short, tmp_path).extend(37).extend(62, threads=1)
    assert_same_draws(extended, rm.fit(*data, draws=200, **options))
    assert_same_draws(extended, short.extend(99))


@pytest.mark.parametrize("change", [{"kernel": "other"}, {"version": "0.0.1"}])
def test_continuing_on_another_kernel_or_version_warns(change):
    fit = rm.fit([1, 2, 30], rng=1)
    fit._state = replace(fit._run, **change)
    with pytest.warns(UserWarning, match="not those of one unbroken run"):
        fit.extend(10)


def load_bytes(content, tmp_path):
    (tmp_path / "damaged.ratemix").write_bytes(content)
    return rm.load(tmp_path / "damaged.ratemix")


def rezipped(content, change, compression=zipfile.ZIP_STORED):
    """With valid zip checksums, as an archive tool would leave it."""
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        members = {name: source.read(name) for name in source.namelist()}
    change(members)
    with zipfile.ZipFile(stream := io.BytesIO(), "w", compression) as target:
        for name, data in members.items():
            target.writestr(name, data)
    return stream.getvalue()


def with_manifest(edit):
    def change(members):
        manifest = json.loads(members["manifest.json"])
        edit(manifest)
        members["manifest.json"] = json.dumps(manifest).encode()
        members["manifest.sha256"] = hashlib.sha256(members["manifest.json"]).hexdigest()

    return change


def test_a_file_cut_off_anywhere_is_refused(content, tmp_path):
    for length in range(0, len(content), 97):
        with pytest.raises(ValueError, match=r"damaged\.ratemix cannot be opened.*cut off"):
            load_bytes(content[:length], tmp_path)


def test_a_flipped_bit_is_refused_or_changes_nothing(content, tmp_path):
    whole, refused = load_bytes(content, tmp_path), 0
    for position in range(0, len(content), 7):
        damaged = bytearray(content)
        damaged[position] ^= 1 << position % 8
        try:
            assert_same_draws(whole, load_bytes(bytes(damaged), tmp_path))
        except ValueError:
            refused += 1
    assert refused > 0.85 * len(content) / 7  # the rest is zip metadata that nothing reads


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.update({"0.npy": m["0.npy"][:-1] + b"\1"}), "0.npy has been altered"),
        (lambda m: m.update({"0.npy": m["0.npy"].replace(b"(3,), }   ", b"(9999,), }")}), "size"),
        (lambda m: m.update({"0.npy": m["0.npy"].replace(b"<i8", b"|O8")}), "kind|altered"),
        (lambda m: m.update({"manifest.json": m["manifest.json"] + b" "}), "manifest has been"),
        (lambda m: m.pop("1.npy"), "altered"),
        (with_manifest(lambda m: m.update(ratemix_format=3)), "format 3.*upgrade ratemix"),
        (with_manifest(lambda m: m["fit"]["run"]["options"].update(chains=2)), "chains differ"),
        (with_manifest(lambda m: m["fit"]["run"].update(thin=0)), "altered"),
    ],
)
def test_an_altered_file_is_refused(content, change, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        load_bytes(rezipped(content, change), tmp_path)


def test_a_file_that_would_unpack_to_more_than_its_size_is_refused(content, tmp_path):
    bomb = rezipped(content, lambda m: m.update({"0.npy": bytes(10**7)}), zipfile.ZIP_DEFLATED)
    with pytest.raises(ValueError, match="larger than the file"):
        load_bytes(bomb, tmp_path)


def test_a_failed_save_leaves_the_old_file(content, tmp_path, monkeypatch):
    fit = load_bytes(content, tmp_path)

    def disk_is_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(archive, "_digest", disk_is_full)
    with pytest.raises(OSError, match=r"No space.*damaged\.ratemix"):
        fit.save(tmp_path / "damaged.ratemix")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]


def test_ids_that_no_plain_type_holds_stay_apart_as_text(tmp_path):
    times = pd.date_range("2020", periods=3, freq="ns", tz="UTC")
    for ids in (times, [np.longdouble(1), "a", 2]):
        rm.fit([1, 2, 3], ids=ids, model="gamma").save(tmp_path / "fit")
        assert len(set(rm.load(tmp_path / "fit").portfolio.ids)) == 3
