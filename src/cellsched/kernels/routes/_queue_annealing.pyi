from typing import final

from cellsched.kernels.common._kernel import Kernel

@final
class QueueAnnealer(Kernel):
    @property
    def own_value(self) -> float: ...
    def costs(self) -> tuple[float, float]: ...
