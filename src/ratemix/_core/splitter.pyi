from typing import final

import numpy as np
from numpy.typing import NDArray

from ratemix._arrays import Integers

def count_bytes(text: bytes, byte: int) -> int: ...

@final
class Splitter:
    starts: NDArray[np.uint32]
    openings: NDArray[np.uint32]
    filled: Integers
    spans_lines: bool
    def __init__(self, text: bytes, delimiter: int, shortest_gap: int) -> None: ...
    def row(self, record: int) -> list[bytes]: ...
    def column(self, column: int, records: Integers, most_bytes: int) -> NDArray[np.bytes_]: ...
