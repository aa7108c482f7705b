import numpy as np
import pytest

import ratemix as rm
from ratemix._output.summary import summarise

pytestmark = pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")


def words(fit):
    return " ".join(str(fit).split())


def test_the_parts_come_in_order(panel_fit):
    text = words(panel_fit)
    parts = ["Data ", "Tariff,", "The classes if", "Within a class", "How long", "Run "]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    tariff = panel_fit.tariff()
    low, high = np.sort(tariff["relativity"][:2])
    assert f"2 levels {low:.2f} <b>home {high:.2f} $taxi$" in text


def test_converged_does_not_vouch_for_the_model(small_fit):
    assert words(small_fit).endswith("not whether the model suits the data.")


def test_doubts_about_the_run_lead_and_thousands_of_levels_take_a_line(postcode_fit):
    text = str(postcode_fit)
    assert text.startswith("DOUBT  ")
    assert "2,100 levels" in text
    assert text.count("\n") < 60


@pytest.mark.parametrize(
    ("drift", "said"),
    [
        (0.5, "halves in 1.0 periods, and"),
        (0.9, "halves in 6.6 periods, and"),
        (0.9999, "halves in over 100 periods"),
        (1.0, "set to 1, so an old claim counts as much"),
        (0.0, "set to 0"),
        (False, "no drift, so an old claim counts as much"),
    ],
)
def test_the_persistence_is_put_in_words(panel, drift, said):
    model = rm.GammaPoisson(drift=drift)
    assert said in words(rm.fit(panel, model=model, chains=1, draws=20, warmup=20, thin=1, rng=1))


def test_ranges_are_owned_up_to(table_fit):
    table = rm.Portfolio(["0", "1", "2+"], multiplicity=[80, 15, 5], open_class="range")
    assert "count a range at its minimum" in words(rm.fit(table, draws=50, rng=1))
    assert "range" not in words(table_fit)


def test_per_scales_the_rates_and_not_the_relativities(large_fit):
    plain, scaled = (summarise(large_fit._view(), per).splitlines() for per in (1, 1000))
    row = next(number for number, line in enumerate(plain) if line.startswith("The classes")) + 2
    assert "claims per 1,000 units" in scaled[row - 2]
    assert float(scaled[row].split()[1]) == pytest.approx(1000 * float(plain[row].split()[1]))
    assert scaled[row].split()[5:] == plain[row].split()[5:]


def test_a_fit_without_its_data_still_shows_its_tariff(panel, tmp_path):
    fit = rm.fit(panel, model="auto", chains=1, draws=50, warmup=50, thin=1, rng=1)
    fit.save(tmp_path / "fit", data=False)
    text = words(rm.load(tmp_path / "fit"))
    assert all(part in text for part in ("saved without data", "Tariff,", "$taxi$", "4 periods"))
