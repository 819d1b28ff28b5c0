from collections.abc import Sequence
from typing import final

from cellsched.kernels.paper._breeder import Breeder

@final
class Evolution(Breeder):
    def population(self) -> list[list[int]]: ...

def crossed(parent: Sequence[int], other: Sequence[int], positions: Sequence[int]) -> list[int]: ...
def varied(operator: str, size: int, seed: int, alpha: float = 0.8) -> list[int]: ...
