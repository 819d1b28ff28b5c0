from typing_extensions import disjoint_base

from cellsched.kernels.common._kernel import Kernel

@disjoint_base
class Breeder(Kernel): ...
