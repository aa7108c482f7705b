import numpy as np
import pytest

import ratemix as rm
from ratemix._numerics import interpolation
from ratemix._posterior.history import History
from ratemix._rating import premiums
from ratemix._rating.premiums import INTERVAL_TOLERANCE, RATE_TOLERANCE, SD_TOLERANCE
from tests.rating.cases import (
    MODELS,
    RATERS,
    atom_probabilities,
    fitted,
    mean_and_sd,
    quiet_fit,
    simulated,
)

COLUMNS = ["id", "count", "exposure", "multiplicity", "rate", "sd", "low", "high", "relativity"]
COLUMNS += ["tariff_rate", "book_relativity", "extrapolated"]


def test_fitted_premiums_follow_the_formula():
    fit = fitted("mixture")
    table, rates = fit.premiums(level=0.8), fit._run.draws.rates
    assert list(table) == COLUMNS
    for _, count, exposure, _, rate, sd, low, high, relativity, *_ in zip(
        *table.values(), strict=True
    ):
        probability = atom_probabilities(fit, count, exposure, is_new=False)
        assert (rate, sd) == pytest.approx(mean_and_sd(rates, probability), rel=1e-9)
        assert probability[rates < low].sum() <= 0.1 <= probability[rates <= low].sum()
        assert probability[rates > high].sum() <= 0.1 <= probability[rates >= high].sum()
        assert relativity == pytest.approx(rate / fit.collective)


@pytest.mark.parametrize(
    ("data", "model"),
    [
        (simulated(40), "mixture"),
        (simulated(40), "paper"),
        (([0] * 50,), rm.Mixture.paper(k_max=6)),
        (([10, 12, 10**6, 10**6 + 900],), "mixture"),
        (([400] * 30,), rm.Mixture(k=1)),
    ],
)
@pytest.mark.filterwarnings("ignore:the model cannot follow")
def test_condensing_holds_its_accuracy_for_extreme_histories(data, model):
    fit = quiet_fit(*data, model=model, draws=2500)
    rates, rng = fit._run.draws.rates, np.random.default_rng(2)
    counts = np.floor(10 ** rng.uniform(-1, np.repeat([2, 9], 40)))
    exposure = (counts + 1) / fit.collective * 10 ** rng.uniform(-5, 5, 80)
    table = fit.premiums(counts, exposure)
    for i, history in enumerate(zip(counts, exposure, strict=True)):
        probability = atom_probabilities(fit, *history, is_new=True)
        rate, sd = mean_and_sd(rates, probability)
        alone = fit.premiums(*history, level=None)
        for found, row in ((table, i), (alone, 0)):
            assert found["rate"][row] == pytest.approx(rate, rel=1e-5, abs=0)
            assert found["sd"][row] == pytest.approx(sd, rel=1e-4, abs=1e-7 * rate)
        for end, tail in ((table["low"][i], 0.025), (table["high"][i], 0.975)):
            slack = 0.01 * sd * end / rate + 1e-9 * rate
            assert probability[rates < end - slack].sum() <= tail
            assert probability[rates <= end + slack].sum() >= tail


@pytest.mark.parametrize("is_new", [False, True])
@pytest.mark.parametrize("name", RATERS)
def test_interpolation_holds_its_accuracy(name, is_new, monkeypatch):
    fit = fitted(name, 1500)
    counts, exposure = simulated(1500, seed=int(is_new))
    table = fit.premiums(counts, exposure) if is_new else fit.premiums()
    monkeypatch.setattr(interpolation, "EXACT_ROWS", 10**9)
    exact = fit.premiums(counts, exposure, level=None) if is_new else fit.premiums(level=None)
    assert 0 < np.abs(table["rate"] / exact["rate"] - 1).max() <= RATE_TOLERANCE
    assert np.abs(table["sd"] / exact["sd"] - 1).max() <= SD_TOLERANCE
    if name == "mixture" and not is_new:
        exact, some = fit.premiums(), slice(None)
    else:
        some, exact = slice(0, 100), {"low": [], "high": []}
        law_of = premiums._new_law if is_new else premiums.fitted_law
        for history in zip(counts[some], exposure[some], strict=True):
            law = law_of(fit._engine.parts, History(*map(float, history)))
            exact["low"].append(law.quantile(0.025))
            exact["high"].append(law.quantile(0.975))
    for end in ("low", "high"):
        miss = np.abs(table[end][some] - exact[end]) / table["sd"][some]
        assert miss.max() <= INTERVAL_TOLERANCE


def test_gamma_intervals_are_interpolated_between_large_counts(monkeypatch):
    rng = np.random.default_rng(2)
    exposure = rng.lognormal(0, 0.7, 4000)
    counts = rng.poisson(rng.gamma(3, 20, 4000) * exposure)
    fit, computed = quiet_fit(counts, exposure, model="gamma"), []
    law_of = fit._posterior.fitted_law
    monkeypatch.setattr(fit._posterior, "fitted_law", lambda h: computed.append(h) or law_of(h))
    table = fit.premiums()
    assert len(computed) < 2000
    for i in range(0, 4000, 10):
        law = law_of(History(counts[i], exposure[i]))
        for end, tail in (("low", 0.025), ("high", 0.975)):
            assert abs(table[end][i] - law.quantile(tail)) < INTERVAL_TOLERANCE * table["sd"][i]


def test_rates_do_not_depend_on_what_was_asked_before():
    fits = [quiet_fit(*simulated(40), model="mixture", draws=300) for _ in range(3)]
    fits[1].premiums()
    assert len(fits[2].predict(2.0).risks["low"]) == 40
    first, *others = (fit.premiums(level=None) for fit in fits)
    for table in others:
        assert np.array_equal([table["rate"], table["sd"]], [first["rate"], first["sd"]])


@pytest.mark.parametrize("name", RATERS)
def test_periods_are_summed_and_no_history_pays_the_collective(name):
    fit = fitted(name)
    table = fit.premiums([1, 0, 2], [0.5, 0, 2], ids=["b", "a", "b"])
    assert table["id"].tolist() == ["b", "a"]
    assert table["rate"][0] == pytest.approx(fit.premiums(3, 2.5)["rate"][0], rel=1e-12)
    assert table["rate"][1] == pytest.approx(fit.collective, rel=1e-12)
    assert table["relativity"][1] == pytest.approx(1, rel=1e-12)
    many = fit.premiums(np.zeros(3000), np.arange(3000) % 3, level=None)
    assert list(many) == [column for column in COLUMNS if column not in ("low", "high")]
    np.testing.assert_allclose(many["rate"][::3], fit.collective, rtol=1e-12)


def test_a_blend_averages_the_premiums_and_mixes_the_intervals():
    both, parts = fitted("blend"), [fitted(name) for name in MODELS]
    for history in ((), ([0, 9], [2.0, 3.0])):
        table, (first, second) = both.premiums(*history), (p.premiums(*history) for p in parts)
        np.testing.assert_allclose(table["rate"], 0.6 * first["rate"] + 0.4 * second["rate"])
        squares = [t["sd"] ** 2 + t["rate"] ** 2 for t in (table, first, second)]
        np.testing.assert_allclose(squares[0], 0.6 * squares[1] + 0.4 * squares[2])
        for end in ("low", "high"):
            least, most = np.sort([first[end], second[end]], axis=0)
            assert np.all((least * (1 - 1e-6) <= table[end]) & (table[end] <= most * (1 + 1e-6)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"exposure": [1.0]}, "give their counts"),
        ({"counts": [1, -1]}, "position 1"),
        ({"counts": [1], "exposure": [0]}, "exposure is 0"),
        ({"level": 95}, "level"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        fitted("gamma").premiums(**arguments)
