import sys

import numpy as np
import pytest
from scipy import stats

import ratemix as rm

arviz = pytest.importorskip("arviz")


@pytest.mark.parametrize("which", ["small_fit", "large_fit", "table_fit"])
def test_summary_and_trace_plot_run(request, which):
    from matplotlib import pyplot

    fit = request.getfixturevalue(which)
    data = fit.to_arviz()
    with np.errstate(invalid="ignore", divide="ignore"):  # ArviZ's R-hat of a fixed k is 0 / 0
        summary = arviz.summary(data, round_to=8)
    table = fit.diagnostics().table
    mean = table["mean"][table["quantity"] == "mixing_mean"].item()
    assert float(summary["mean"]["mixing_mean"]) == pytest.approx(mean, rel=1e-6)
    arviz.plot_trace(data.isel(chain=[0], draw=slice(200)))  # all of it would take seconds
    assert len(pyplot.gcf().axes) >= len(summary)
    pyplot.close("all")


def test_multiplicities_are_expanded_and_loo_agrees_with_compare(table_fit):
    data = table_fit.to_arviz(log_likelihood=True)
    counts, pointwise = data.observed_data["count"].values, data.log_likelihood["count"].values
    assert np.bincount(counts).tolist() == [300, 60, 15, 0, 2]
    alpha, beta = table_fit.alpha[..., None], table_fit.beta[..., None]
    np.testing.assert_allclose(pointwise, stats.nbinom.logpmf(counts, alpha, beta / (beta + 1)))

    loo, ours = arviz.loo(data), rm.compare(table_fit, table_fit)
    # The same draws, so only the smoothing of the tails differs; leaving none out moves it by 2.
    elpd = loo.elpd_loo if arviz.__version__.startswith("0.") else loo.elpd
    assert elpd == pytest.approx(ours["elpd"][0], abs=0.05)


def test_risks_without_exposure_are_left_out(small_fit):
    data = small_fit.to_arviz(log_likelihood=True)
    assert data.constant_data["entry"].values.tolist() == [0, 1, 2, 3, 4]
    total = data.log_likelihood["count"].sum("risk")
    np.testing.assert_allclose(total, data.posterior["total_log_likelihood"])


def test_too_many_values_are_refused():
    fit = rm.fit([0, 1], multiplicity=[10**9, 10**8], model="gamma", rng=1)
    with pytest.raises(ValueError, match="1,100,000,000 risks, and the limit is 50,000,000"):
        fit.to_arviz(log_likelihood=True)


def test_a_missing_arviz_is_named(small_fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(ImportError, match=r"ratemix\[arviz\]"):
        small_fit.to_arviz()


def test_the_coefficients_are_labelled(panel_fit):
    posterior, table = panel_fit.to_arviz().posterior, panel_fit.coefficients()
    names = ["effect_$use_<i>$", "effect_age", "effect_period"]
    labels = np.concatenate([posterior[f"{name}_term"] for name in names])
    assert labels.tolist() == [term or "slope" for term in table["term"]]
    means = np.concatenate([posterior[name].mean(["chain", "draw"]) for name in names])
    np.testing.assert_allclose(means, table["mean"])
    assert {"shape", "persistence"} <= set(posterior)


@pytest.mark.parametrize(("which", "draws"), [("panel_fit", 300), ("postcode_fit", 11)])
def test_all_groups_share_their_draws(request, which, draws):
    data = request.getfixturevalue(which).to_arviz(log_likelihood=True)
    total = data.log_likelihood["count"].sum("risk")
    assert total.shape == (2, draws)
    np.testing.assert_allclose(total, data.posterior["total_log_likelihood"])
