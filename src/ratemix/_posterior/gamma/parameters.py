"""The table of the Gamma-Poisson model's parameters."""

import numpy as np

from ratemix._posterior.gamma.grid_posterior import GammaPosterior
from ratemix._utils.table import Table


def parameter_table(posterior: GammaPosterior, level: float) -> Table:
    """Means and standard deviations from the grid, and equal-tailed intervals from the draws."""
    nodes, (shape, mean, _) = posterior.mean_mixing(), posterior.draws
    at_nodes = np.array([nodes.shape, nodes.rate, nodes.shape / nodes.rate])
    estimate = np.einsum("pj,j->p", at_nodes, nodes.probability)
    variance = np.einsum("pj,j->p", (at_nodes - estimate[:, None]) ** 2, nodes.probability)
    ends = [(1 - level) / 2, (1 + level) / 2]
    low, high = np.quantile([shape, shape / mean, mean], ends, axis=(1, 2))
    columns = {"mean": estimate, "sd": np.sqrt(variance), "low": low, "high": high}
    return Table({"parameter": ["alpha", "beta", "alpha / beta"], **columns})
