from typing import final

from cellsched.kernels.paper._breeder import Breeder

@final
class Hybrid(Breeder): ...
