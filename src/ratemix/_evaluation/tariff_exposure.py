"""What the tariff multiplies the exposure of each fitted row by."""

import numpy as np

from ratemix._posterior.batch import TariffRows
from ratemix._utils.arrays import Floats


def tariff_factors(rows: TariffRows, effects: Floats) -> Floats:
    """Shape (rows, draws), from the effects of `DrawTable`, of shape (points, draws)."""
    logs, rises = np.zeros((len(rows.point), effects.shape[1])), np.diff(effects, axis=0)
    for term, point in enumerate(rows.point.T):
        logs += effects.take(point, axis=0)
        if term < rows.fraction.shape[1]:
            logs += rows.fraction[:, term, None] * rises.take(point, axis=0)
    return np.exp(logs, out=logs)


def central_factors(rows: TariffRows, effects: Floats) -> Floats:
    """Shape (rows,), at the mean of the draws' effects."""
    return tariff_factors(rows, effects.mean(axis=1, keepdims=True))[:, 0]
