from typing import final

import numpy as np
from numpy.typing import NDArray

from ratemix._utils.arrays import Floats, Integers

@final
class PanelWeigher:
    def __init__(
        self,
        starts: Integers,
        log_rate: Floats,
        weight: Floats,
        offset: Floats,
        draw: NDArray[np.int32],
        kernel: str,
    ) -> None: ...
    def weigh(
        self, count: Floats, exposure: Floats, tail: float, by_panel: bool
    ) -> tuple[Floats, Floats]: ...
