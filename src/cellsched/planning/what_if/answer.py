"""What what_if returns, and what it tells on the way."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cellsched.model.result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    """One lever, and the best plan found with it. The result's instance is the cell with the lever pulled.

    `kind` is "setter", "training", "setups", "hours", "room", "downtime" or "material". `value` is the result's,
    but counted in the base's working time and from its releases. `gain` is the base's value less that.
    `saved` names the jobs that are late in the base plan and no longer here, and `newly_late` the reverse.
    `within_noise` tells that the search alone could account for the gain.
    """

    description: str
    kind: str
    result: Result = field(repr=False)
    value: float
    gain: float
    saved: tuple[str, ...] = field(repr=False)
    newly_late: tuple[str, ...] = field(repr=False)
    within_noise: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class WhatIf:
    """The best plan found for the cell as it is, and a trial for each lever, the largest gain first.

    `noise` is how far searches of the unchanged cell differed in value. `remarks` say what was not tried, and why.
    """

    base: Result
    trials: tuple[Trial, ...]
    noise: float = 0.0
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
