"""With factors, drift or the fast path, neither threads nor a break in the run change the draws."""

import numpy as np
import pytest

import ratemix as rm
from ratemix._sampling import draws, recorder, sampler
from ratemix._sampling.progress import Progress
from tests.draws import assert_same_draws, simulated_panel

pytestmark = pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")

DRAWS, WARMUP, THIN, CHAINS = 41, 128, 2, 2
CASES = {
    "factors": ("mixture", 30, 2),
    "process": ("dirichlet", 30, 2),
    "drift": ("auto", 30, 4),
    "drift with gaps": ("auto", 30, 4),
    "stride": ("auto", 30, 3),
    "ranges": ("auto", 30, 1),
    "fast path": ("mixture", 5000, 1),
    "fast path with drift": (rm.GammaPoisson(drift=True), 5000, 3),
}


@pytest.fixture(params=CASES)
def fitted(request, monkeypatch):
    """Fits the case's book, with any further options."""
    case = request.param
    model, risks, periods = CASES[case]
    table = simulated_panel(risks, periods)[0]
    if case == "drift with gaps":
        table["periods"] = table["periods"] ** 2
    if case == "ranges":
        table |= {"counts": [n if n < 2 else "2+" for n in table["counts"]], "open_class": "range"}
    if case == "stride":
        monkeypatch.setattr(draws, "_MOST_KEPT_IN_EVERY_DRAW", 9)
    given = {"draws": DRAWS, "warmup": WARMUP, "thin": THIN, "chains": CHAINS, "threads": 1}

    def fit(**options):
        found = rm.fit(rm.Portfolio(**table), model=model, rng=1, **given | options)
        assert (found._state.surrogate is not None) == ("fast" in case)
        assert (found._state.draws.stride > 1) == (case == "stride")
        return found

    return fit


def test_threads_pauses_extending_and_resuming(fitted, monkeypatch, tmp_path):
    unbroken = fitted()
    monkeypatch.setattr(recorder, "_SLICE_SECONDS", 2e-4)
    monkeypatch.setattr(sampler, "_SEGMENT_SECONDS", 2e-4)
    short = fitted(draws=17, threads=3)
    short.save(tmp_path / "short")
    for extended in (short.extend(DRAWS - 17), rm.load(tmp_path / "short").extend(5).extend(19)):
        assert_same_draws(extended, unbroken)
        assert extended._state.quadrature == unbroken._state.quadrature
        np.testing.assert_array_equal(
            *(fit.premiums(level=None)["rate"] for fit in (extended, unbroken))
        )

    passed = []

    def advance(_, more):
        passed.append(more)
        if sum(passed) > CHAINS * (WARMUP + 10 * THIN):
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Progress, "advance", advance)
        with pytest.raises(KeyboardInterrupt) as caught:
            fitted(checkpoint=tmp_path / "run")
    assert 0 < caught.value.fit._state.draws.k.shape[1] < DRAWS
    assert (tmp_path / "run").exists()
    assert_same_draws(fitted(checkpoint=tmp_path / "run"), unbroken)
