"""The relativities of the fitted book: their average, and limits that keep it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ratemix._data.portfolio import Portfolio
from ratemix._utils.arguments import number_between
from ratemix._utils.arrays import Floats

_GRID_STEP = 0.002  # in log relativity
_LEAST_RELATIVITY = 1e-12
_ROUNDING = 1e-12
_KEPT_SCALES = 64


class Limits(NamedTuple):
    floor: float
    cap: float


def checked_limits(floor: object, cap: object) -> Limits | None:
    """The limits on a relativity; None if neither is given."""
    if floor is None and cap is None:
        return None
    limits = Limits(
        0.0 if floor is None else number_between("floor", floor, 0, math.inf),
        math.inf if cap is None else number_between("cap", cap, 0, math.inf),
    )
    if limits.floor > limits.cap:
        raise ValueError(f"floor={floor} is above cap={cap}")
    return limits


@dataclass(frozen=True, eq=False)
class Balance:
    """Relativities in any order, each with its share of the claims that the tariff expects."""

    relativity: Floats
    share: Floats
    _scales: dict[Limits, float] = field(default_factory=dict, init=False)

    @cached_property
    def mean(self) -> float:
        return float((self.relativity * self.share).sum())

    def limited(self, relativity: Floats, limits: Limits) -> Floats:
        """Within the limits, and scaled so that the book's own keep their mean."""
        if (scale := self._scales.get(limits)) is None:
            if len(self._scales) >= _KEPT_SCALES:
                self._scales.clear()
            scale = self._scales[limits] = self._scale(limits)
        return np.minimum(np.maximum(relativity * scale, limits.floor), limits.cap)

    def on_grid(self) -> "Balance":
        """A histogram with the same mean: each share is split between two fixed relativities."""
        relativity = np.maximum(self.relativity, _LEAST_RELATIVITY)
        below = np.floor(np.log(relativity) / _GRID_STEP)
        along = ((relativity * np.exp(-below * _GRID_STEP) - 1) / math.expm1(_GRID_STEP)).clip(0, 1)
        nodes, place = np.unique(np.r_[below, below + 1], return_inverse=True)
        share = np.bincount(place, np.r_[self.share * (1 - along), self.share * along])
        return Balance(np.exp(nodes * _GRID_STEP), share.astype(float))

    def _scale(self, limits: Limits) -> float:
        """The factor at which the limited relativities have the mean of the free ones."""
        floor, cap = limits
        if not floor * (1 - _ROUNDING) <= self.mean <= cap * (1 + _ROUNDING):
            given = f"floor={floor:g} is above" if floor > self.mean else f"cap={cap:g} is below"
            raise ValueError(
                f"{given} the fitted book's average relativity, {self.mean:.4g}, so no scaling "
                "can keep its expected claims. The limits apply to relativity, not book_relativity"
            )
        order = np.argsort(self.relativity)
        ascending, share = self.relativity[order], self.share[order]
        if floor <= ascending[0] and ascending[-1] <= cap:
            return 1.0
        shares, sums = np.r_[0, np.cumsum(share)], np.r_[0, np.cumsum(share * ascending)]
        top = min(cap, 1e100)
        low, high = -50.0, 50.0  # the log of the factor; the limited mean rises with it
        while high - low > 1e-14:
            scale = math.exp(middle := (low + high) / 2)
            i, j = ascending.searchsorted([floor / scale, top / scale])
            mean = floor * shares[i] + scale * (sums[j] - sums[i]) + top * (shares[-1] - shares[j])
            low, high = (middle, high) if mean < self.mean else (low, middle)
        return math.exp(high)


def balance_of(portfolio: Portfolio, rate: Floats, tariff_rate: Floats | float) -> Balance:
    """Of a portfolio whose entries have these rates. Without exposure its mean is 1."""
    expected = portfolio.exposure * portfolio.multiplicity * tariff_rate
    matters = expected > 0
    if not matters.any():
        return Balance(np.ones(1), np.ones(1))
    return Balance((rate / tariff_rate)[matters], expected[matters] / expected.sum())
