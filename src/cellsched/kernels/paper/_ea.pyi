from collections.abc import Sequence
from typing import final

from cellsched.kernels.common._kernel import Kernel

@final
class Evolution(Kernel):
    def population(self) -> list[list[int]]: ...

def crossed(parent: Sequence[int], other: Sequence[int], positions: Sequence[int]) -> list[int]: ...
def varied(operator: str, size: int, seed: int, alpha: float = 0.8) -> list[int]: ...
