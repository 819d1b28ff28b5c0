"""How much is left of a row that is under way, and when it then ends."""

import math
from dataclasses import dataclass
from functools import cached_property

from cellsched._core import Problem
from cellsched.model.errors import NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.operations import Operation
from cellsched.model.tolerances import LATENESS
from cellsched.model.windows import overlap
from cellsched.timing._timeline import span_of_work
from cellsched.timing.packing import pack


def lot_time(row: Operation) -> float:
    """Return the time that a job's row was planned for. Its `nominal` has that, if the row took more or less."""
    return row.end - row.start - row.paused if row.nominal is None else row.nominal


def is_same_time(one: float, other: float, scale: float = 0.0) -> bool:
    return math.isclose(one, other, rel_tol=LATENESS, abs_tol=LATENESS * scale)


@dataclass(frozen=True)
class UnderWay:
    instance: Instance
    now: float
    last_planned_at: float  # the running plan's own now

    @cached_property
    def _problem(self) -> Problem:
        return Problem(pack(self.instance))

    def left_as_planned(self, row: Operation, machine: int) -> float:
        """Return the work left of a row that ends after now. A stop that the plan did not know of has cost work."""
        unexplained = row.paused - self._stopped(machine, row.start, self.now)
        pause_to_come = min(unexplained, max(0.0, row.resumed - self.now))
        if row.start < self.last_planned_at and row.resumed > self.now:
            # Its pauses may include an earlier breakdown, of which the instance says nothing any more.
            resumes = self._resumes(machine)
            known = resumes - self.now + self._stopped(machine, resumes, row.end)
            stops_until_then = self._stopped(machine, row.resumed * (1 - LATENESS), row.resumed) > 0
            if stops_until_then and not self._stopped(machine, row.resumed, row.end):
                pause_to_come = min(pause_to_come, known)
        return max(0.0, row.end - self.now - pause_to_come)

    def continued(self, row: Operation, machine: int, left: float, time: float | None = None) -> Operation:
        """Return the row with so much work after now. `time` is that of a job's whole lot."""
        now, start = self.now, min(row.start, self.now)
        goes_on, end, resumed = now, now, 0.0
        if left:
            goes_on, end, resumed = span_of_work(self._problem, machine, self._resumes(machine), left)
        if end == math.inf:
            raise NoPlanError(f"the work on {row.machine} never ends, as it hardly ever works; check its shifts")
        is_same_lot = time is None or is_same_time(time, lot_time(row), end)
        if start == row.start and is_same_time(end, row.end) and is_same_lot:
            return row
        paused_before = self._stopped(machine, start, now)
        if row.start < now:
            worked_after = self.left_as_planned(row, machine) if row.end > now else 0.0
            paused_before = max(paused_before, row.paused - (max(0.0, row.end - now) - worked_after))
        paused = min(paused_before, now - start) + (end - now - left if resumed or goes_on > now else 0.0)
        resumed = resumed or (goes_on if goes_on > now else min(row.resumed or now, now))
        row = row._replace(start=start, end=end, paused=paused, resumed=resumed if paused else 0.0)
        if time is None:
            return row
        return row._replace(nominal=None if is_same_time(end - start - paused, time, end) else time)

    def _resumes(self, machine: int) -> float:
        return max(self.now, float(self.instance.available_from[machine]))

    def _stopped(self, machine: int, start: float, end: float) -> float:
        """Return how much of a stretch of time lies in a machine's downtime."""
        return overlap(self.instance.down_windows[machine].until(end), start, end)
