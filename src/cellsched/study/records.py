"""What a study stores: its settings, and a record of each run."""

from typing import Any, Final, Literal

import msgspec

IMPORTED: Final = "imported"
LEAST_CPU_SHARE = 0.8
_CPU_CLOCK_ERROR = 0.04  # seconds; Windows counts CPU time in steps of 1/64 s

# The columns of the table of runs. Those of the first release keep their places.
RUN_COLUMNS = (
    "method", "instance", "seed", "makespan", "lower_bound", "status", "seconds", "cpu_seconds", "evaluations",
    "version", "error", "objective", "value", "time_limit", "starved", "code_hash",
)  # fmt: skip


class Settings(msgspec.Struct, kw_only=True):
    """What must be the same for all runs of a folder, and what it is to hold. Methods go by their labels."""

    format: Literal["cellsched-study/1"] = "cellsched-study/1"
    time_scale: float | None = None
    time_limit: float | None = None
    evaluations: int | None = None
    seeds: int = 1
    methods: dict[str, dict[str, Any] | Literal["imported"]] = {}  # each one's parameters
    method_of: dict[str, str] = {}  # where the label is not the method's own name
    from_python: list[str] = []  # given as classes or objects, which a name cannot bring back
    changes: dict[str, Any] = {}  # made to every instance
    instances: list[str] = []
    set_of: dict[str, str] = {}  # where each instance came from
    best_known: dict[str, float] = {}

    @property
    def budget(self) -> tuple[float | None, float | None, int | None]:
        return self.time_scale, self.time_limit, self.evaluations

    def budget_text(self) -> str:
        limits = [
            self.time_scale and f"{self.time_scale:g} x jobs x machines seconds",
            self.time_limit and f"{self.time_limit:g} s",
            self.evaluations and f"{self.evaluations:,} evaluations",
        ]
        return " or ".join(str(limit) for limit in limits if limit)

    def method(self, label: str) -> str:
        return self.method_of.get(label, label)


class Record(msgspec.Struct, kw_only=True):
    """One run. It has a value and a plan, or else an error."""

    format: Literal["cellsched-run/1"] = "cellsched-run/1"
    method: str  # its label
    instance: str
    seed: int
    version: str
    parameters: dict[str, Any] = {}
    code_hash: str | None = None  # of a user's method
    hardware: str | None = None
    time_limit: float | None = None
    objective: str = "makespan"
    value: float | None = None
    makespan: float | None = None
    lower_bound: float | None = None
    status: str = "failed"
    error: str | None = None
    traceback: str | None = None
    seconds: float | None = None
    cpu_seconds: float | None = None
    evaluations: int | None = None
    history: list[tuple[float, int, float]] = []  # seconds, evaluations, value
    plan: dict[str, Any] | None = None

    def __post_init__(self) -> None:
        if self.value is None:  # the first release knew only the makespan
            self.value = self.makespan

    @property
    def starved(self) -> bool:
        """Whether it ran against the clock with much less than a core, so that its value may be unfairly poor."""
        if not (self.time_limit and self.seconds) or self.cpu_seconds is None or self.status == "optimal":
            return False
        ran_out = self.seconds >= 0.9 * self.time_limit
        return ran_out and self.cpu_seconds < min(LEAST_CPU_SHARE * self.seconds, self.seconds - _CPU_CLOCK_ERROR)

    def row(self) -> dict[str, Any]:
        return {column: getattr(self, column) for column in RUN_COLUMNS}
