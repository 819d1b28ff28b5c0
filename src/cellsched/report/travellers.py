"""A traveller for each order: the sheet that goes with its lot, with its steps, machines and times."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from cellsched.model.operations import Activity, Kind
from cellsched.model.result import Result
from cellsched.report.lateness import at_risk, delays_of, due_text
from cellsched.report.long_waits import long_waits
from cellsched.report.people import People
from cellsched.report.travels import OUTSIDE, Travels
from cellsched.report.wording import Delays, moment, number, words_of


class Stage(NamedTuple):
    """One step, in words."""

    step: str
    place: str  # its machine, or "Outside"
    setup: str  # when its setup starts, with the day only if that is not the step's, and by whom
    start: str
    end: str
    helpers: str  # the operators who begin it, and its tools
    remark: str


HEADINGS = Stage("Step", "Machine", "Setup", "Start", "End", "With", "Remark")


class Traveller(NamedTuple):
    job: str
    facts: Mapping[str, str]  # its family, quantity, due date, end, parts and carried columns, as far as it has them
    warning: str  # that it is late, or at risk
    stages: list[Stage]

    @property
    def filled(self) -> list[int]:
        """The indices of the HEADINGS under which it has anything."""
        return [index for index, cells in enumerate(zip(*self.stages, strict=True)) if any(cells)]


def travellers(result: Result, most: int | None = None) -> list[Traveller]:
    """Return those of the jobs that have not ended when the plan is made, as listed. The `most` that start first."""
    instance = result.instance
    shop = instance.shop
    stages = _Stages(result)
    spans = Delays(shop)
    warnings = {
        job: f"At risk: {spans.text(spare)} to spare" for job, spare in at_risk(instance, result.job_ends).items()
    }
    warnings |= {job: f"LATE by {spans.text(delay)}" for job, delay in delays_of(instance, result.job_ends).items()}
    assemblies: dict[str, list[str]] = {}
    for job in instance.jobs:
        for part in job.after:
            assemblies.setdefault(part, []).append(job.name)

    listed = dict.fromkeys([*shop.listed_order, *instance.job_index])
    names = [name for name in listed if name in instance.job_index and result.job_ends[name] > result.plan.now]
    first = set(sorted(names, key=stages.start_of)[:most])
    found = []
    for name in (name for name in names if name in first):
        job = instance.jobs[instance.job_index[name]]
        facts = {
            words_of(shop).group.capitalize(): instance.group_of[name],
            "Quantity": number(job.quantity) if job.quantity else "",
            "Due": due_text(job, shop, briefly=True),
            "Ends": stages.when(result.job_ends[name], True),
            "Needs the parts": ", ".join(job.after),
            "Goes into": ", ".join(assemblies.get(name, ())),
        }
        facts |= {heading: text for heading, text in job.notes.items() if heading not in facts}
        filled = {heading: text for heading, text in facts.items() if text}
        found.append(Traveller(name, filled, warnings.get(name, ""), stages.of(name)))
    return found


class _Stages:
    def __init__(self, result: Result) -> None:
        schedule = result.schedule
        shop = result.instance.shop
        self._now = result.plan.now
        self._has_clock = shop.calendar is not None
        self._travels = Travels(schedule)
        self._people = People(shop, result.makespan)
        self._long_waits = long_waits(schedule)
        setups = (row for row in schedule.activities if row.kind == Kind.SETUP and row.end > row.start)
        self._setups = {(row.job, row.step, row.machine): row for row in setups}
        self._committed = set(schedule.activities[: schedule.n_committed])
        self.when = cache(lambda time, ending: moment(time, shop, ending, briefly=True))

    def start_of(self, job: str) -> float:
        return min((row.start for row in self._travels.of_job[job]), default=0.0)

    def of(self, job: str) -> list[Stage]:
        return list(map(self._stage, self._travels.of_job[job]))

    def _stage(self, row: Activity) -> Stage:
        step = self._travels.label_of(row)
        place = row.machine or OUTSIDE
        if row in self._committed and row.end <= self._now:
            return Stage(step, place, "", "", "", "", "done")
        remarks = []
        if row in self._committed and row.start <= self._now:
            remarks.append("under way")
        if wait := self._long_waits.get((row.job or "", row.step)):
            remarks.append(f"WAITS TOO LONG: {wait}")
        start = self.when(row.start, row.start == row.end)
        setting = ""
        if setup := self._setups.get((row.job, row.step, row.machine)):
            day = start[: start.rfind(" ") + 1] if self._has_clock else ""
            setting = ", ".join(filter(None, [self.when(setup.start, False).removeprefix(day), setup.worker]))
        helpers = ", ".join(self._people.at(name, max(row.start, self._now)) for name in row.resources)
        return Stage(step, place, setting, start, self.when(row.end, True), helpers, "; ".join(remarks))
