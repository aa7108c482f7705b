import numpy as np
import pytest
import scipy

import ratemix as rm
from ratemix._evaluation import replicated_panel
from tests.evaluation.panels import filter_claims, panel
from tests.rating.cases import fitted, quiet_fit


@pytest.mark.parametrize("risks", [40, 1500])
def test_frequencies_follow_the_formula(risks):
    fit = fitted("mixture", risks)
    table, draws, data = fit.goodness_of_fit().table, fit._run.draws, fit.portfolio
    for first, last, observed, expected, low, high in list(zip(*table.values(), strict=True))[1:2]:
        assert observed == np.sum((first <= data.counts) & (data.counts <= last))
        means = draws.rates[:, None] * data.exposure
        inside = sum(scipy.stats.poisson.pmf(n, means) for n in range(first, int(last) + 1))
        by_draw = np.add.reduceat(draws.weights * inside.sum(axis=1), draws.first_atom)
        # It may use as few as 200 of the draws.
        assert expected == pytest.approx(by_draw.mean(), abs=4 * by_draw.std() / np.sqrt(200))
        assert low < expected < high
    assert table["observed"].sum() == risks
    assert table["expected"].sum() == pytest.approx(risks)
    assert table["claims_to"][-1] == np.inf


def test_the_checks_pass_the_true_model_and_catch_a_wrong_one():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.choice([0.3, 6.0], 2000, p=[0.8, 0.2]))
    sound = quiet_fit(counts).goodness_of_fit()
    assert all(0.001 < p < 0.999 for p in sound.p_values.values())
    assert "p-values" in repr(sound)
    assert quiet_fit(counts, model="gamma").goodness_of_fit().p_values["frequencies"] < 0.001
    poisson = quiet_fit(counts, model=rm.Mixture(k=1)).goodness_of_fit()
    assert max(poisson.p_values.values()) < 0.001


def as_draws(fit):
    return fit._draw_engine.goodness_of_fit(0.95, np.random.default_rng(0)).table


@pytest.mark.parametrize("model", ["mixture", "gamma"])
def test_both_engines_expect_the_same_frequencies(model):
    fit = fitted(model, 1500)
    one, other = fit.goodness_of_fit().table, as_draws(fit)
    np.testing.assert_array_equal(one["observed"], other["observed"])
    # Each is a mean over 200 draws or more, and the interval spans about 4 sd.
    error = (one["high"] - one["low"] + 1) / 4 * np.sqrt(2 / 200)
    assert (np.abs(one["expected"] - other["expected"]) < 4 * error).all()


def replicated_by_hand(fit, data, starts, persistence=None):
    """The frequencies of a replicate for each draw of a fit with one class."""
    rng, draws = np.random.default_rng(1), fit._state.draws
    design, coefficients = fit._design_and_coefficients()
    use, trend = np.split(design.effects_at_points(coefficients), [2], axis=1)
    is_van, found = (data["factors"]["use"] == "van").astype(int), []
    for draw, rate in enumerate(draws.rates):
        mean = rate * data["exposure"] * np.exp(use[draw, is_van] + trend[draw, data["periods"]])
        carry = draws.persistence.flat[draw] if persistence is None else persistence
        claims = filter_claims(mean.reshape(4, -1), draws.spread_shape.flat[draw], carry, rng)[0]
        found.append(np.histogram(claims.sum(axis=0), np.r_[starts, np.inf])[0])
    return np.array(found)


@pytest.mark.parametrize("is_large", [False, True])
def test_replicates_with_drift_and_a_tariff_follow_the_filter(is_large, monkeypatch):
    data = panel(2000, persistence=0.6, growth=0.1)
    fit = quiet_fit(**data, model=rm.GammaPoisson(drift=True), draws=100)
    if is_large:  # so that 1,000 strata stand for the risks
        monkeypatch.setattr(replicated_panel, "_MOST_DRIFTING_ROWS", 4000)
    table = fit.goodness_of_fit().table

    def largest_score(by_hand):
        error = by_hand.std(axis=0) * np.sqrt((1 + 1 + is_large) / 200)
        return np.abs((table["expected"] - by_hand.mean(axis=0)) / error).max()

    by_hand = replicated_by_hand(fit, data, table["claims_from"])
    assert largest_score(by_hand) < 4.5
    assert largest_score(replicated_by_hand(fit, data, table["claims_from"], 0.8)) > 4.5
    width = np.ptp(np.quantile(by_hand, [0.025, 0.975], axis=0), axis=0).sum()
    assert (table["high"] - table["low"]).sum() == pytest.approx(width, rel=0.15)


def test_strata_stand_for_a_book_with_factors_and_multiplicities(monkeypatch):
    rng = np.random.default_rng(0)
    exposure, age, risks = rng.uniform(0.5, 2, 3000), rng.normal(size=3000), np.arange(3000) % 4
    counts = rng.poisson(exposure * np.exp(age / 2) * rng.gamma(2, 0.5, 3000))
    fit = quiet_fit(
        counts, exposure, multiplicity=risks, factors={"age": age}, model="gamma", draws=100
    )
    whole = fit.goodness_of_fit().table
    monkeypatch.setattr(replicated_panel, "_MOST_STEADY_ROWS", 500)
    strata = fit.goodness_of_fit().table
    assert whole["observed"].sum() == risks.sum() == pytest.approx(strata["expected"].sum())
    assert not np.array_equal(strata["expected"], whole["expected"])
    assert (np.abs(strata["expected"] - whole["expected"]) < np.sqrt(whole["expected"]) / 10).all()


def test_a_range_counts_whole():
    counts, risks = ["0", "1", "2-3", "3-5", "4", "7+", "9"], [400, 250, 150, 90, 20, 25, 2]
    book = rm.Portfolio(counts, multiplicity=risks, open_class="range")
    fit = quiet_fit(book, model="gamma", draws=100)
    checks, draws = fit.goodness_of_fit(), fit._state.draws
    assert checks.table["claims_from"].tolist() == [0, 1, 2, 6, 7]
    assert checks.table["observed"].tolist() == [400, 250, 260, 0, 27]
    shape = draws.spread_shape.ravel()
    above = scipy.stats.nbinom.sf(6, shape, shape / (shape + draws.rates)).mean()
    assert checks.table["expected"][-1] == pytest.approx(sum(risks) * above)
    assert checks.p_values["largest"] == 0.5  # nothing exceeds an open range, and all tie with it
