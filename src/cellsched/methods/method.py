"""What the built-in methods have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

from cellsched._core import ChromosomeEncoding, Encoding, Problem
from cellsched.methods.bounds import lower_bound
from cellsched.methods.run import Run
from cellsched.model.checks import Range
from cellsched.model.errors import Faults, shown


def setting(default: Any, allowed: Range | tuple[object, ...]) -> Any:
    """Declare a method's parameter. One whose default is None may also be None."""
    return field(default=default, metadata={"allowed": allowed})


def whole(low: int, high: int = 1_000_000) -> Range:
    return Range(low, high, whole=True)


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A method's settings, checked when it is made. It keeps no state, so one object serves many runs."""

    @property
    def name(self) -> str:
        return self._name

    _name: ClassVar[str]
    _starts_as_listed: ClassVar[bool] = False  # the paper's methods owe nothing to the order of the file
    _breaks_ties: ClassVar[bool] = False
    _has_own_bound: ClassVar[bool] = False

    def _supports(self, feature: str) -> bool:
        """Tell whether it can model a key beyond the paper's problem. The timeline gives a method all of them."""
        return True

    def _encoding(self, problem: Problem) -> Encoding:
        return ChromosomeEncoding(problem)

    def _perform(self, run: Run) -> None:
        """Solve, and leave the run with the best plan that there is, also after Ctrl-C."""
        if run.has_start or self._starts_as_listed:
            run.offer(run.encoding.listed())
        try:
            if not self._has_own_bound:
                run.raise_bound(lower_bound(run.problem))
            self._solve(run)
        except KeyboardInterrupt:
            run.budget.interrupt()
        finally:
            run.close()
        if run.best is None:
            run.offer(run.encoding.listed())

    def __post_init__(self) -> None:
        faults = Faults()
        for parameter in fields(self):
            value, allowed = getattr(self, parameter.name), parameter.metadata["allowed"]
            what = f"method {self._name}: {parameter.name}"
            if value is None and parameter.default is None:
                continue
            if isinstance(allowed, Range):
                allowed.check(value, what, faults)
            elif not any(type(value) is type(choice) and value == choice for choice in allowed):
                faults.add(f"{what} is {shown(value)}; expected {' or '.join(map(shown, allowed))}")
        faults.raise_if_any()

    @abstractmethod
    def _solve(self, run: Run) -> None:
        """Improve the run's plan and bound until it is over."""
