"""The portfolios that the benchmarks run on."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ratemix as rm

REAL = (
    "norberg", "scottish_lip", "thai_illness", "belgian_motor", "swiss_motor", "wisconsin_panel",
    "glasgow_panel", "kidney",
)  # fmt: skip


def simulated() -> Iterator[tuple[str, rm.Portfolio]]:
    """Small and large, with few classes or a continuum, and with equal exposures or not."""
    generator = np.random.default_rng(0)
    few, fleets = generator.lognormal(1, 1, 40), generator.lognormal(2, 1, 400)
    areas = generator.lognormal(3, 0.7, 800)
    for name, exposure, rates in (
        ("40 groups", few, generator.gamma(2, 0.5, 40)),
        ("400 fleets", fleets, generator.choice([0.3, 1, 3], 400)),
        ("800 areas", areas, generator.lognormal(0, 0.4, 800)),
        ("3,000 patients", np.ones(3000), generator.gamma(1.5, 2, 3000)),
        ("300,000 drivers", np.ones(300_000), generator.gamma(1.2, 0.15, 300_000)),
    ):
        yield name, rm.Portfolio(generator.poisson(rates * exposure), exposure)


def real(folder: Path) -> Iterator[tuple[str, rm.Portfolio]]:
    for name in REAL:
        if (path := folder / f"{name}.csv").exists():
            yield name, rm.read(path)


def all_different(risks: int, spread: str) -> rm.Portfolio:
    """Three classes, with exposures like those of "motor" policies or of "fleet" policies."""
    generator = np.random.default_rng(1)
    is_motor = spread == "motor"
    exposure = (
        generator.uniform(0.01, 1, risks) if is_motor else generator.lognormal(0.5, 1.2, risks)
    )
    rates = generator.choice([0.05, 0.2, 0.9], risks, p=[0.6, 0.35, 0.05])
    return rm.Portfolio(generator.poisson(rates * exposure), exposure)
