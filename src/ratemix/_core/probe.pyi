import numpy as np
from typing_extensions import disjoint_base

from ratemix._core.chain import Chain
from ratemix._utils.arrays import Floats

@disjoint_base
class ProbedChain(Chain):
    size_fault: float
    jacobian_fault: float
    def proposal(self, move: int, up: bool) -> tuple[Floats, int, float] | None: ...

def vector_exp(kernel: str, x: Floats) -> Floats: ...
def vector_log(kernel: str, x: Floats) -> Floats: ...
def scalar_log_gamma(x: float) -> float: ...
def variates(
    bit_generator: np.random.BitGenerator, name: str, size: int, a: float = 0.0, b: float = 0.0
) -> Floats: ...
