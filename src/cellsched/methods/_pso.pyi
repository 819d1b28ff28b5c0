from typing import final

from cellsched.methods._kernel import Kernel

@final
class Swarm(Kernel): ...
