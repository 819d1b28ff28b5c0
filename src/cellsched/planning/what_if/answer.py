"""What what_if returns, and what it tells on the way."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cellsched.model.result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    """One lever, and the best plan found with it. The result's instance is the cell with the lever pulled.

    `kind` is "setter", "training", "machine", "resource", "setups", "hours", "shift", "room", "downtime", "material",
    "outside", "transfer" or "overtaking". `edit` says which cells of a workbook to change, and `value` is the
    result's, which that workbook gives too. `gain` is the base's value less that or, if the answer ranks `by_end`, by
    how much sooner all is done, in the base's working time.
    `saved` names the jobs that are late in the base plan and no longer here, and `newly_late` the reverse.
    `within_noise` tells that the search alone could account for the gain.
    """

    description: str
    kind: str
    edit: str = field(default="", repr=False)
    result: Result = field(repr=False)
    value: float
    gain: float
    saved: tuple[str, ...] = field(repr=False)
    newly_late: tuple[str, ...] = field(repr=False)
    within_noise: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class WhatIf:
    """The best plan found for the cell as it is, and a trial for each lever, the largest gain first.

    `noise` is how far searches of the unchanged cell differed. `remarks` say what was not tried, and why.
    Gains are `by_end` if the objective is the makespan, or its value is already 0.
    """

    base: Result
    trials: tuple[Trial, ...]
    noise: float = 0.0
    by_end: bool = False
    remarks: tuple[str, ...] = ()
    interrupted: bool = False

    def __repr__(self) -> str:
        best = f"; {self.trials[0].description!r} gains {self.trials[0].gain:g}" if self.trials else ""
        return f"<WhatIf: {self.base.objective} {self.base.value:g}, {len(self.trials)} trials{best}>"


class WhatIfProgress(NamedTuple):
    """How many searches are done, of how many (0 until that is known), and what the running one tries."""

    done: int
    total: int
    description: str
