from dataclasses import replace

import numpy as np
import pytest

import ratemix as rm
from ratemix._diagnostics import screen, verdict
from ratemix._diagnostics.monitored_draws import MonitoredDraws, monitored_run
from tests.diagnostics.synthetic import as_k, autoregression, monitored


def borderline_runs(count):
    """Runs with one quantity on either side of the verdict's limits."""
    rng = np.random.default_rng(1)
    for run in range(count):
        chains, draws = [(4, 2500), (1, 2500), (2, 12_000), (4, 600)][run % 4]
        values = autoregression(rng, 2, chains, draws)
        fault, size = run // 4 % 3, rng.uniform()
        if fault == 0:
            values = autoregression(rng, 1 + size * chains * draws / 200, chains, draws)
        elif fault == 1:
            values[0, : draws // 2] += 0.7 * size
        else:
            values[0, : draws // 2] *= 1 + 1.5 * size
        replaced = {"k": as_k(values)} if rng.integers(2) else {"mixing_mean": values}
        yield monitored(rng, 2, chains, draws, **replaced)


def test_doubts_are_the_warnings_of_the_full_diagnosis(monkeypatch):
    runs = list(borderline_runs(120))
    diagnoses = {id(run): verdict.diagnose(run) for run in runs}
    monkeypatch.setattr(verdict, "diagnose", lambda run: diagnoses[id(run)])  # once is enough
    full = [each.warnings for each in diagnoses.values()]
    assert len(runs) / 4 < sum(map(bool, full)) < 3 * len(runs) / 4
    assert [verdict.convergence_warnings(run) for run in runs] == full

    # A screen with no margin lets doubtful runs through.
    monkeypatch.setattr(screen, "_LEAST_SIZES", screen._LEAST_SIZES / 5)
    monkeypatch.setattr(screen, "_DRIFT_MARGIN", 0.5)
    assert any(screen.clearly_mixed(run) for run, found in zip(runs, full, strict=True) if found)


@pytest.mark.parametrize(
    ("chains", "draws", "time"), [(4, 2500, 2), (4, 50_000, 20), (300, 500, 2)]
)
def test_a_sound_run_is_spared_the_full_diagnosis(chains, draws, time):
    assert screen.clearly_mixed(monitored(np.random.default_rng(2), time, chains, draws))


def test_the_doubts_of_a_long_run_need_no_moments_of_all_its_draws():
    run = rm.fit([2, 3, 1, 40, 38, 45], draws=10_000, rng=1)._monitored().run
    fresh = replace(run, draws=replace(run.draws))
    assert verdict.convergence_warnings(monitored_run(fresh, 50)) == ()
    assert "mixing_moments" not in vars(fresh.draws)


@pytest.mark.parametrize("step", [2, 7, 2500, 9999])
def test_thinned_quantities_are_those_of_the_whole_run(step):
    lazy = rm.fit([2, 3, 1, 40, 38, 45], rng=1)._monitored()
    whole = MonitoredDraws(lazy.log_likelihood, lazy.mixing_mean, lazy.mixing_variance, lazy.k)
    np.testing.assert_equal(lazy.quantities(step), whole.quantities(step))
