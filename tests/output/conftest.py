import warnings

import numpy as np
import pytest

import ratemix as rm


@pytest.fixture(scope="package")
def small_fit():
    """Six risks, with ids that HTML, mathtext or a terminal would act on."""
    ids = ["<script>alert(1)</script>", "$x_1$", r"$\nonsense{$", "_a&b", "東京", "bell\a"]
    return rm.fit([2, 3, 1, 40, 38, 0], [1, 2, 0.5, 1, 1.2, 0], ids=ids, rng=1)


@pytest.fixture(scope="package")
def large_fit():
    """20,000 risks, each with an exposure of its own."""
    rng = np.random.default_rng(1)
    exposure = rng.uniform(0.1, 2, 20_000)
    counts = rng.poisson(exposure * rng.choice([0.1, 1.5], 20_000, p=[0.8, 0.2]))
    return rm.fit(counts, exposure, model=rm.Mixture(k=2), draws=500, rng=1)


@pytest.fixture(scope="package")
def table_fit():
    """A table of policies by their number of claims, under Gamma-Poisson."""
    return rm.fit(range(5), multiplicity=[300, 60, 15, 0, 2], model="gamma", draws=250, rng=1)


@pytest.fixture(scope="package")
def panel():
    """Sixty risks with a gap in their years, a shuffled order, and names that could do harm."""
    rng = np.random.default_rng(1)
    risk, year = (each.ravel() for each in np.meshgrid(range(60), [2019, 2020, 2022, 2023]))
    use, age = np.array(["<b>home", "$taxi$"])[risk % 2], rng.uniform(20, 70, 60)[risk]
    rate = rng.gamma(3, 1 / 3, 60)[risk] * (1 + 2 * (risk % 2)) * np.where(year == 2023, 2, 1)
    exposure, order = rng.uniform(1, 3, 240), rng.permutation(240)
    return rm.Portfolio(
        rng.poisson(rate * exposure)[order],
        exposure[order],
        ids=risk[order],
        periods=year[order],
        factors={"$use/<i>$": use[order], "age": age[order]},
    )


@pytest.fixture(scope="package")
def panel_fit(panel):
    short = {"chains": 2, "draws": 300, "warmup": 300, "thin": 1, "rng": 1}
    with warnings.catch_warnings(action="ignore", category=rm.ConvergenceWarning):
        return rm.fit(panel, model="auto", effects={"age": rm.Linear()}, **short)


@pytest.fixture(scope="package")
def postcode_fit():
    """So many levels that the tariff is kept in only every second draw."""
    counts = np.random.default_rng(1).poisson(1, 2100)
    factors = {"postcode": [f"P{number}" for number in range(2100)]}
    with pytest.warns(rm.ConvergenceWarning):
        return rm.fit(counts, factors=factors, chains=2, draws=21, warmup=20, thin=1, rng=1)
