"""All that a Gamma-Poisson fit consists of, besides its data, and how it is found."""

import math
from dataclasses import dataclass

import numpy as np

from ratemix._data.compression import compress
from ratemix._data.histories import Histories
from ratemix._models.gamma_poisson import GammaPoisson
from ratemix._posterior.gamma.log_posterior import exposure_part
from ratemix._posterior.gamma.parameter_grid import Grid, laid_grid
from ratemix._sampling.prior_tables import rate_unit
from ratemix._sampling.run_options import Options
from ratemix._utils.arrays import Floats
from ratemix._utils.silence import ignoring_underflow

MAX_COMPRESSION_ERROR = 1e-3  # in the total log-likelihood
_FEW_ROWS = 300  # are not worth compressing
_LEVELS = range(2, 21, 2)
_CHECKED_DROP = 8.0  # compression is checked out to where the log density has fallen this far


@dataclass(frozen=True)
class GammaState:
    """Plain numbers and arrays. The draws follow from them, so a change of `draws` extends it."""

    seed: int
    chains: int
    draws: int
    unit: float  # a mean of 1 on the grid, in claims per unit of the user's exposure
    log_centre: float  # of the prior of the log mean
    level: int | None  # at which the rows were compressed, if they were
    log_shape: Floats  # this and the next two are a `Grid`
    log_mean: Floats
    log_likelihood: Floats
    quadrature: bool | None = None  # as it was asked for; early saved fits do not say

    @property
    def options(self) -> Options:
        """The options that give this state again."""
        quadrature = self.level is not None if self.quadrature is None else self.quadrature
        return Options(seed=self.seed, chains=self.chains, draws=self.draws, quadrature=quadrature)

    @property
    def grid(self) -> Grid:
        return Grid(self.log_shape, self.log_mean, self.log_likelihood)


@ignoring_underflow()
def integrate(rows: Histories, model: GammaPoisson, options: Options) -> GammaState:
    """Find the posterior, on compressed rows where that is faster and passes its check."""
    unit = rate_unit(rows, model._rate_prior)
    log_centre = math.log((model.prior_mean or unit) / unit)
    full = rows.informative(unit)

    def state(level: int | None, grid: Grid) -> GammaState:
        return GammaState(
            options.seed,
            options.chains,
            options.draws,
            unit,
            log_centre,
            level,
            *grid,
            options.quadrature,
        )

    for level in _LEVELS if options.quadrature and len(full.counts) > _FEW_ROWS else ():
        nodes = compress(full, level)
        if 2 * len(nodes.counts) > len(full.counts):
            break
        grid = laid_grid(nodes, log_centre)
        if _compression_error(full, nodes, grid, log_centre) <= MAX_COMPRESSION_ERROR:
            return state(level, grid)
    return state(None, laid_grid(full, log_centre))


def _compression_error(full: Histories, nodes: Histories, grid: Grid, log_centre: float) -> float:
    """The larger error at two opposite ends of the posterior."""
    i, j = np.argwhere(grid.log_weights(log_centre) > -_CHECKED_DROP)[[0, -1]].T
    at = grid.log_shape[i], grid.log_mean[i, j][:, None]
    return float(np.abs(exposure_part(nodes, *at) - exposure_part(full, *at)).max())
