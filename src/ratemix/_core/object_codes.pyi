from typing import Any

from numpy.typing import NDArray

from ratemix._utils.arrays import Integers

def object_codes(column: NDArray[Any]) -> tuple[list[Any], Integers]: ...
