"""The classes and the tariff of some draws, as plain arrays in the user's unit."""

from dataclasses import dataclass

import numpy as np

from ratemix._posterior.draw_posterior import DrawPosterior
from ratemix._posterior.draw_table import draw_table
from ratemix._utils.arrays import Floats

_LEAST_RATE = 1e-200


@dataclass(frozen=True)
class ClassDraws:
    """Arrays of shape (draws, most classes), with a weight of 0 past a draw's own classes."""

    weight: Floats
    rate: Floats
    shape: Floats | None  # None for point classes
    persistence: Floats | None  # None without drift
    effects: Floats  # (points, draws), as in `DrawTable`

    def pooled(self) -> "ClassDraws":
        """The classes of all draws in flat arrays, with weights that sum to 1."""
        is_class = self.weight > np.finfo(float).tiny
        return ClassDraws(
            self.weight[is_class] / self.weight[is_class].sum(),
            self.rate[is_class],
            None if self.shape is None else self.shape[is_class],
            None if self.persistence is None else self.persistence[is_class],
            self.effects,
        )


def class_draws(posterior: DrawPosterior, size: int, *, tariff: bool = False) -> ClassDraws:
    """At most `size` draws that stand for all. They have no effects unless `tariff` is true."""
    design = posterior.book.design if tariff else None
    table = draw_table(posterior.draws, design, posterior.drifts, np.arange(posterior.size), size)
    places, real = table.class_places(), len(table.draw)

    def of_each_class(values: Floats) -> Floats:
        return np.broadcast_to(values[:real, None], places.shape)

    return ClassDraws(
        np.where(places < 0, 0, np.exp(table.log_weight[places])),
        np.maximum(table.rate[places] * posterior.unit, _LEAST_RATE),
        None if table.inverse_shape is None else of_each_class(1 / table.inverse_shape),
        None if table.log_persistence is None else of_each_class(np.exp(table.log_persistence)),
        table.effects[:, :real],
    )
