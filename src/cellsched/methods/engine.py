"""What `ig`, `exact` and `auto` need of an engine for a line."""

from abc import ABC, abstractmethod

from cellsched.kernels.common._kernel import Kernel
from cellsched.methods.run import Run


class Searchers(ABC):
    """The search kernels of a run, one for each thread."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._kernels: list[Kernel] = []

    @abstractmethod
    def _current(self) -> list[Kernel]:
        """Return the kernels, which are made when they are first needed."""

    def advance(self, work: int, seconds: float = 0) -> bool:
        """Search for a round, from the best plan of all threads. False if the budget allows no more."""
        self._run.share_best(self._current())
        if kernels := [kernel for kernel in self._kernels if not kernel.halted]:
            self._run.advance(kernels, work, seconds=seconds)
        return bool(kernels)


class Proof(ABC):
    can_go_on: bool
    work: int

    @property
    @abstractmethod
    def share(self) -> float:
        """The work that the proof deserves for each unit of the search's."""

    @abstractmethod
    def advance(self, work: int, allowance: float) -> bool:
        """Work for a round, in steps of at most `allowance`. False if the next step must wait for a larger one."""
