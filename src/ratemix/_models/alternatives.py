"""Other priors that a reasonable person might have chosen."""

from dataclasses import replace

import numpy as np

from ratemix._models.dirichlet_process import DirichletProcess
from ratemix._models.mixture import DEFAULT_K_MAX, Mixture


def alternative_priors(model: Mixture | DirichletProcess) -> dict[str, Mixture | DirichletProcess]:
    """By a short description. Each changes one part of the model's prior."""
    others: dict[str, Mixture | DirichletProcess] = {}
    if isinstance(model, DirichletProcess):
        others["concentration 0.3"] = replace(model, concentration=0.3)
        others["concentration 3"] = replace(model, concentration=3.0)
    else:
        if model.k is None:
            k = np.arange(1, max(model.k_max, DEFAULT_K_MAX) + 1)
            for name, weights in (("k uniform", np.ones(len(k))), ("k as 4^-k", 0.25 ** (k - 1))):
                others[name] = replace(model, k_max=len(k), k_weights=tuple(weights.tolist()))
        others["concentration 3"] = replace(model, concentration=3.0)
    for shape in (0.5, 10.0):
        others[f"shape {shape:g}"] = replace(model, prior_shape=shape, prior_rate=None)
    return {name: other for name, other in others.items() if other != model}
