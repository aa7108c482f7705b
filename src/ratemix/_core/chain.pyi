from typing import Any

import numpy as np
from typing_extensions import disjoint_base

from ratemix._utils.arrays import Bytes, Floats

SUMMARIES: int

@disjoint_base
class Chain:
    measures_progress: bool
    span: int
    def __init__(
        self, rows: Any, prior: Any, bit_generator: np.random.BitGenerator, kernel: str, tariff: Any
    ) -> None: ...
    def set_position(
        self,
        components: Floats,
        log_shape: float,
        log_mean: float,
        concentration: float,
        directions: Bytes,
        iteration: int,
        further: Floats,
    ) -> None: ...
    def position(self) -> tuple[Floats, float, float, float, Bytes, int, Floats]: ...
    def set_plan(
        self, frequencies: Floats, steps: Floats, classic: bool, redraws_empties: bool
    ) -> None: ...
    def take_tallies(self) -> Floats: ...
    def stop(self) -> None: ...
    def log_likelihood(self) -> float: ...
    def run(
        self, thin: int, summaries: Floats, atoms: Floats, further: Floats
    ) -> tuple[int, int]: ...
