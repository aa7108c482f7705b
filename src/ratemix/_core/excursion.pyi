from typing import Any, final

import numpy as np

from ratemix._core.chain import Chain

@final
class SketchedChain(Chain):
    excursions: int
    accepted_excursions: int
    def __init__(
        self,
        rows: Any,
        prior: Any,
        bit_generator: np.random.BitGenerator,
        kernel: str,
        tariff: Any,
        sketch: Chain,
    ) -> None: ...
