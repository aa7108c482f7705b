"""The fast path for large books, against the exact moves on the same simulated book."""

import numpy as np
import pytest

import ratemix as rm
from tests.draws import simulated_panel
from tests.monte_carlo import assert_same_means

SLACK = 0.1  # posterior sds, which is what the fast path aims for


def effects_and_classes(fit):
    """Each quantity, and its distance from its mean, so that the widths are compared too."""
    draws, design = fit._state.draws, fit._book.design
    found = {"log-likelihood": draws.log_likelihood, "mean": draws.mixing_moments[0]}
    found["log variance"] = np.log(draws.mixing_moments[1])
    if draws.has_spread:
        found |= {"log shape": np.log(draws.spread_shape), "persistence": draws.persistence}
    if design is not None:
        effects = design.effects_at_points(draws.tariff[..., len(design.terms) :])
        found |= {f"point {j}": effects[..., j] for j in range(design.point_count)}
    return found | {f"width of {name}": abs(each - each.mean()) for name, each in found.items()}


@pytest.mark.parametrize(
    ("model", "periods"),
    [(rm.Mixture(2), 1), (rm.GammaPoisson(), 2), (rm.GammaPoisson(drift=True), 3)],
    ids=["points", "spread", "drift"],
)
def test_it_has_the_posterior_of_the_full_data(model, periods):
    table = simulated_panel(5000, periods)[0]
    fast = rm.fit(**table, model=model, chains=2, draws=2000, rng=1)
    exact = rm.fit(
        **table, model=model, chains=2, draws=1000, warmup=512, thin=6, quadrature=False, rng=2
    )
    assert fast._state.surrogate is not None
    assert exact._state.surrogate is None
    assert_same_means(effects_and_classes(fast), effects_and_classes(exact), SLACK)
