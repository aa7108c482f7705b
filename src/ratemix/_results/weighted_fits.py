"""How a blend prices, with or without its data: through its fits' engines, by their weights."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

from ratemix._results.draw_engine import DrawEngine, blended_draws
from ratemix._results.engine import Engine
from ratemix._results.rater import Rater
from ratemix._results.totals_engine import TotalsEngine, blended_totals
from ratemix._utils.arrays import Floats


class _Part(Protocol):
    @property
    def _totals_engine(self) -> TotalsEngine | None: ...
    @property
    def _draw_engine(self) -> DrawEngine: ...
    @property
    def _factor_names(self) -> tuple[str, ...]: ...


class WeightedFits(Rater):
    fits: Sequence[_Part]
    weights: Floats

    @cached_property
    def _engine(self) -> Engine:
        engines = [fit._totals_engine for fit in self.fits]
        return blended_totals(engines, self.weights) or self._draw_engine

    @cached_property
    def _draw_engine(self) -> DrawEngine:
        return blended_draws([fit._draw_engine for fit in self.fits], self.weights)

    @property
    def _factor_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for fit in self.fits for name in fit._factor_names))
