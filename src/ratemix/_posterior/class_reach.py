"""How low and how high point classes reach. Beyond that a rate would hang on a few draws."""

import math

import numpy as np

from ratemix._sampling.draws import Draws

UNBOUNDED = (0.0, math.inf)
_FEW_DRAWS = 0.05


def class_reach(draws: Draws) -> tuple[float, float]:
    """The rates below and above which only a few draws have a class. A spread has no bounds."""
    if draws.has_spread:
        return UNBOUNDED
    rates = draws.rates
    lowest, highest = (end.reduceat(rates, draws.first_atom) for end in (np.minimum, np.maximum))
    return float(np.quantile(lowest, _FEW_DRAWS)), float(np.quantile(highest, 1 - _FEW_DRAWS))
