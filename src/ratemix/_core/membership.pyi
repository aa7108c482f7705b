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
    def summarise(
        self, count: Floats, exposure: Floats, ascending: Integers, tail: float
    ) -> Floats: ...
