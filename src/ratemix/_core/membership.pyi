import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from ratemix._utils.arrays import Floats, Integers

@disjoint_base
class Memberships:
    def __init__(
        self,
        groups: Integers,
        log_weight: Floats,
        log_rate: Floats,
        rate: Floats,
        share: Floats,
        kernel: str,
    ) -> None: ...
    def of_history(self, count: float, exposure: float) -> tuple[Floats, Floats]: ...
    def moments(self, count: Floats, exposure: Floats, centre: Floats) -> Floats: ...
    def histograms(
        self, count: Floats, exposure: Floats, bin_of_atom: NDArray[np.int32], bins: int
    ) -> tuple[Floats, Floats, Floats]: ...
    def panel_moments(
        self, count: Floats, exposure: Floats, panel: NDArray[np.int32], x: Floats, panels: int
    ) -> tuple[Floats, Floats]: ...
    def sums_by_draw(
        self, count: Floats, exposure: Floats, weight: Floats, of_variance: bool
    ) -> Floats: ...
    def rate_sums(self, count: float, exposure: float, uniforms: Floats) -> Floats: ...
