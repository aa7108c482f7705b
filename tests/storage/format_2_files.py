"""How the files in format_2 were made: python -m tests.storage.format_2_files

Released files are never rewritten, so this refuses to run while the folder exists.
"""

import json
from pathlib import Path

import numpy as np

import ratemix as rm
from tests.draws import simulated_panel

FOLDER = Path(__file__).with_name("format_2")
DRAWS = 20
_OPTIONS = {"chains": 2, "draws": DRAWS, "warmup": 300, "thin": 2, "rng": 1}
_NEW = {
    "ids": ["a", "a", "b"],
    "periods": [0, 1, 1],
    "factors": {"region": ["a", "d", "b"], "age": [30.0, 31.0, 55.5]},
}


def prices(saved):
    """Those that later releases must reproduce."""
    found = {"new": saved.premiums([0, 3, 1], 1.0, level=None, **_NEW)["rate"]}
    found["predicted"] = saved.predict(2.0, factors=_NEW["factors"], level=None).risks["mean"]
    if hasattr(saved, "tariff"):
        found["tariff"] = saved.tariff()["relativity"]
    if hasattr(saved, "portfolio"):
        found["fitted"] = saved.premiums(level=None)["rate"][:12]
    return {name: values.tolist() for name, values in found.items()}


def write_files(folder):
    small, large = simulated_panel(12, 3)[0], simulated_panel(3200, 2)[0]
    large |= {"factors": {"region": large["factors"]["region"]}, "exposure": np.ones(6400)}
    ranges = rm.Portfolio(["0", "1", "2-3", "4+"], multiplicity=[70, 20, 8, 2], open_class="range")
    exposure = np.linspace(1, 9, 300)
    counts = np.random.default_rng(0).poisson(exposure * np.resize(np.arange(1, 20), 300))
    auto = rm.fit(**small, model="auto", **_OPTIONS)
    plain = rm.fit(small["counts"], small["exposure"], ids=small["ids"], **_OPTIONS)
    fits = {
        "factors": rm.fit(**small, **_OPTIONS),
        "drift": rm.fit(**large, model=rm.GammaPoisson(drift=True), **_OPTIONS),
        "sketch": rm.fit(counts, exposure, **_OPTIONS | {"warmup": 1024, "thin": 8}),
        "ranges": rm.fit(ranges, model="dirichlet", **_OPTIONS),
        "blend": rm.Blend([auto, plain], [0.7, 0.3]),
        "without_data": auto,
        "points_without_data": plain,
    }
    assert fits["sketch"]._state.sketch is not None, "no sketch was found"
    assert fits["drift"]._state.surrogate is not None, "the fast path was not taken"
    folder.mkdir()
    expected = {}
    for name, fit in fits.items():
        fit.save(path := folder / f"{name}.ratemix", data="without_data" not in name)
        expected[name] = prices(rm.load(path))
    lines = (f"{json.dumps(name)}: {json.dumps(each)}" for name, each in expected.items())
    (folder / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    write_files(FOLDER)
