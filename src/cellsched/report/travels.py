"""Each lot's way through a cell with routes: what a step is called, where the lot comes from and where it goes next."""

from collections import defaultdict
from typing import NamedTuple

from cellsched.model.operations import Activity
from cellsched.model.plan import JobStep
from cellsched.model.schedule import Schedule
from cellsched.model.step import Step
from cellsched.report.wording import some_of

OUTSIDE = "Outside"
_MOST_NAMED = 3


class Passage(NamedTuple):
    """One step of a job, in words."""

    step: str  # its number, and its name if it has one
    source: str  # a machine, work outside, or an assembly's parts; empty for a first step
    target: str  # a machine, work outside, an assembly, or "Done"


class Travels:
    """The steps of every job of a schedule, in the order of its route."""

    def __init__(self, schedule: Schedule) -> None:
        self._instance = schedule.instance
        self.of_job: dict[str, list[Activity]] = defaultdict(list)
        for row in sorted((row for row in schedule.activities if row.is_step), key=lambda row: (row.step, row.start)):
            self.of_job[row.job or ""].append(row)

    def step_of(self, row: Activity) -> Step | None:
        """Return the step that a row is, or is for. None if its job is no longer open or has lost that step."""
        index = self._instance.job_index.get(row.job or "")
        if index is None or not 0 < row.step <= len(self._instance.routes[index]):
            return None
        return self._instance.routes[index][row.step - 1]

    def name_of(self, row: Activity) -> str:
        """Return a step's name, or else "step" and its number."""
        step = self.step_of(row)
        return step.name if step and step.name else f"step {row.step}"

    def label_of(self, row: Activity) -> str:
        """Return a step's number and its name. A name like "20 MILL" has the number that the floor knows."""
        step = self.step_of(row)
        if not (step and step.name):
            return str(row.step or "")
        return step.name if step.name[0].isdigit() else f"{row.step} {step.name}"

    def place_of(self, row: Activity) -> str:
        """Return a row's machine, or what work outside it is."""
        step = self.step_of(row)
        return row.machine or (f"{OUTSIDE}: {step.name}" if step and step.name else OUTSIDE)

    def passages(self) -> dict[JobStep, Passage]:
        """Return the words for each step."""
        parts = {job.name: job.after for job in self._instance.jobs if job.after}
        assemblies = defaultdict(list)
        for assembly, own in parts.items():
            for part in own:
                assemblies[part].append(assembly)
        found = {}
        for job, rows in self.of_job.items():
            origin = f"Parts {some_of(parts[job], _MOST_NAMED)}" if job in parts else ""
            goal = f"Into {some_of(assemblies[job], _MOST_NAMED)}" if job in assemblies else "Done"
            places = [origin, *map(self.place_of, rows), goal]
            for index, row in enumerate(rows):
                found[job, row.step] = Passage(self.label_of(row), places[index], places[index + 2])
        return found
