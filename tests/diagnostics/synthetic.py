"""Chains whose autocorrelation is known, dressed as the evidence of a run."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.signal import lfilter

import ratemix as rm
from ratemix._diagnostics.monitored_draws import MonitoredDraws


def autoregression(rng, time, chains=4, draws=2500):
    """Stationary standard normal chains with this autocorrelation time."""
    rho = (time - 1) / (time + 1)
    shocks = rng.standard_normal((chains, draws))
    shocks[:, 1:] *= np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], shocks)


def as_k(normal):
    """A skewed k from 2 upwards, with some rare values."""
    return 2 + np.exp(0.6 * normal).astype(np.int64)


@cache
def _some_run():
    return rm.fit([2, 3, 1, 40, 38, 45], warmup=500, thin=2, rng=1)._monitored().run


def monitored(rng, time=1, chains=4, draws=2500, **replaced):
    """Sound draws, apart from the replaced fields."""
    run = _some_run()
    run = replace(run, options=replace(run.options, chains=chains, draws=draws))
    first, second, third, fourth = (autoregression(rng, time, chains, draws) for _ in range(4))
    return replace(
        MonitoredDraws(first, second, np.exp(5 * third), as_k(fourth), 1000, run), **replaced
    )
