"""Files with factors, drift, ranges or no data. They are never rewritten, and must always open."""

import json

import numpy as np
import pytest

import ratemix as rm
from tests.storage.format_2_files import DRAWS, FOLDER, prices

EXPECTED = json.loads((FOLDER / "expected.json").read_text("utf-8"))


@pytest.mark.filterwarnings("ignore:a run of", "ignore::ratemix.ConvergenceWarning")
@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_of_format_2_prices_as_it_did_and_goes_on(name):
    saved = rm.load(FOLDER / f"{name}.ratemix")
    found = prices(saved)
    for kind, expected in EXPECTED[name].items():
        np.testing.assert_allclose(found[kind], expected, rtol=1e-4, err_msg=kind)
    for fit in getattr(saved, "fits", [saved]) if "fitted" in found else ():
        longer = fit.extend(5)
        assert longer._shape == (2, DRAWS + 5)
        np.testing.assert_equal(longer._state.draws.k[:, :DRAWS], fit._state.draws.k)
