from typing import final

from cellsched.kernels.paper._breeder import Breeder

@final
class Evolution(Breeder):
    def population(self) -> list[list[int]]: ...
