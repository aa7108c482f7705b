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
