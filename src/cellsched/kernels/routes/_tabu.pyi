from typing import final

from cellsched.kernels.common._kernel import Kernel

@final
class TabuSearch(Kernel): ...
