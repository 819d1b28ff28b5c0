"""What the built-in methods have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar

from cellsched._core import ChromosomeEncoding, Encoding, Problem
from cellsched.methods.bounds import lower_bound
from cellsched.methods.run import Run
from cellsched.model.checks import Range
from cellsched.model.errors import Faults, shown
from cellsched.model.instance import ROUTE_FEATURES

if TYPE_CHECKING:
    from cellsched.methods.route_run import RouteRun

# What the timeline gives every method that prices through it.
LINE_FEATURES = frozenset({
    "objective", "release", "split_groups", "skip_zero_times", "downtime", "buffers", "staffing", "away",
    "setup_needs_job", "wear", "committed work",
})  # fmt: skip
ALL_FEATURES = LINE_FEATURES | ROUTE_FEATURES


def setting(default: Any, allowed: Range | tuple[object, ...]) -> Any:
    """Declare a method's parameter. One whose default is None may also be None."""
    return field(default=default, metadata={"allowed": allowed})


def whole(low: int, high: int = 1_000_000) -> Range:
    return Range(low, high, whole=True)


@dataclass(frozen=True, kw_only=True)
class Method:
    """A method's settings, checked when it is made. It keeps no state, so one object serves many runs.

    `features` lists the keys beyond the paper's problem that it can model. It refuses any other.
    """

    features: ClassVar[frozenset[str]] = frozenset()
    plans_sequences: ClassVar[bool] = True  # false for a method that plans only cells with routes
    breaks_ties: ClassVar[bool] = False
    starts_from_line: ClassVar[bool] = False  # with overtaking, it first plans the line in one sequence
    _name: ClassVar[str]
    _starts_as_listed: ClassVar[bool] = False  # the paper's methods owe nothing to the order of the file
    _has_own_bound: ClassVar[bool] = False

    @property
    def name(self) -> str:
        return self._name

    def encoding(self, problem: Problem) -> Encoding:
        """Return the form in which it writes a line's plans."""
        return ChromosomeEncoding(problem)

    def perform(self, run: Run) -> None:
        """Solve a line, and leave the run with the best plan that there is, also after Ctrl-C."""
        if run.has_start or self._starts_as_listed:
            run.offer(run.encoding.listed())
        with _to_its_end(run):
            if not self._has_own_bound:
                run.raise_bound(lower_bound(run.problem))
            self._solve(run)

    def perform_on_routes(self, run: "RouteRun") -> None:
        """The same for a cell with routes, whose bound the caller has set."""
        with _to_its_end(run):
            self._solve_routes(run)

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

    def _solve(self, run: Run) -> None:
        """Improve a line's plan and bound until the run is over."""
        raise NotImplementedError

    def _solve_routes(self, run: "RouteRun") -> None:
        """The same for a cell with routes, if `features` lists them."""
        raise NotImplementedError


@contextmanager
def _to_its_end(run: Run) -> Iterator[None]:
    """Take Ctrl-C for the end of the budget, and fall back on the order as listed."""
    try:
        yield
    except KeyboardInterrupt:
        run.budget.interrupt()
    finally:
        run.close()
    if run.best is None:
        run.offer(run.encoding.listed())
