from typing import final

import numpy as np
from numpy.typing import NDArray

from ratemix._utils.arrays import Integers, Mask

@final
class Splitter:
    starts: NDArray[np.uint32]
    openings: NDArray[np.uint32]
    filled: Integers
    spans_lines: bool
    def __init__(self, text: bytes, delimiter: int, shortest_gap: int) -> None: ...
    def locate(self, positions: Integers) -> tuple[Mask, list[int]]: ...
    def row(self, record: int) -> list[bytes]: ...
    def column(self, column: int, records: Integers, most_bytes: int) -> NDArray[np.bytes_]: ...
