"""Files that an earlier release saved. They are never rewritten, and must always open."""

import json
from pathlib import Path

import numpy as np
import pytest

import ratemix as rm

FOLDER = Path(__file__).with_name("format_1")
EXPECTED = json.loads((FOLDER / "expected.json").read_text("utf-8"))


@pytest.mark.filterwarnings("ignore:a run of")  # short, and perhaps of another version or kernel
@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_of_format_1_opens_whole(name):
    saved, expected = rm.load(FOLDER / f"{name}.ratemix"), EXPECTED[name]
    premiums = saved.premiums()
    assert type(saved).__name__ == expected["class"]
    for column in ("id", "count", "exposure", "multiplicity"):
        assert premiums[column].tolist() == expected[column]
    np.testing.assert_allclose(premiums["rate"], expected["rate"], rtol=1e-6)
    np.testing.assert_allclose(saved.premiums(4, 2.0)["rate"], expected["new_rate"], rtol=1e-4)
    for fit, model in zip(getattr(saved, "fits", [saved]), expected["models"], strict=True):
        assert (repr(fit.model), fit.seed) == (model, 1)
        assert fit.extend(5)._shape == (2, 35)
    if "k" in expected:
        assert saved.extend(5).k[:, :30].tolist() == expected["k"]
