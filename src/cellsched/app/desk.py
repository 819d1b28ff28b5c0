"""All the work on one workbook: its drafts, its accepted plans, and the search that is running.

A plan never changes. Each step gives a new draft, so that tabs cannot disturb each other and Undo is only a name.
"""

import secrets
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from cellsched.app import moves
from cellsched.app.archive import About, Archive
from cellsched.app.comparison import Outcome
from cellsched.app.lists import Lists
from cellsched.app.source import Source
from cellsched.app.task import Report, Task
from cellsched.app.trials import trial_rows
from cellsched.formats.workbook.dates import moment_from_text
from cellsched.model.errors import InputError, located
from cellsched.model.instance import Instance
from cellsched.model.result import Result
from cellsched.planning.replan import replan
from cellsched.planning.solve import solve
from cellsched.planning.solver import usable_cores
from cellsched.planning.what_if import what_if
from cellsched.report.summary import Summary
from cellsched.report.wording import clock_text, duration

_MOST_DRAFTS = 300
_BY_HAND = "changed by hand"


@dataclass(frozen=True)
class Entry:
    """A plan on the desk."""

    instance: Instance  # as it was read; the result's own may have been put on the running plan's clock
    result: Result
    origin: str
    goal: str | None  # the objective, if it was chosen on the page
    replaces: int  # the plan that was running when this one's first draft was begun, or 0
    number: int = 0  # once it is accepted
    is_trial: bool = False  # made for a cell that the workbook does not describe

    @cached_property
    def outcome(self) -> Outcome:
        return Outcome(self.result)

    def without_schedule(self) -> "Entry":
        """Return a copy that is small until its schedule is asked for."""
        return replace(self, result=replace(self.result))

    def followed_by(self, result: Result, step: str, running: int) -> "Entry":
        origin = self.origin if self.origin.endswith(step) else ", ".join(filter(None, [self.origin, step]))
        if self.number:
            return replace(self, result=result, origin=f"Plan {self.number}, {step}", replaces=running, number=0)
        return replace(self, result=result, origin=origin)


class Desk:
    """Accepted plans are named by their number, and drafts by "d" and a random word.

    Where a method takes `running`, it is the running plan as the asking tab knows it.
    """

    def __init__(self, workbook: Path, threads: int | None) -> None:
        self.id = secrets.token_hex(6)
        self.source, self.archive = Source(workbook), Archive(workbook)
        self.task: Task | None = None
        self.running_at_task = 0  # the running plan when the task began
        self._threads = threads or max(1, usable_cores() - 1)  # one core is for the page
        self._lock = threading.Lock()
        self._drafts: dict[str, Entry] = {}
        self._newest: tuple[str, Entry] | None = None  # with its schedule, so that a move is timed only once
        self.entry = lru_cache(6)(self._entry)
        self.lists = lru_cache(2)(lambda name: Lists(self.entry(name).result))

    def _entry(self, name: str) -> Entry:
        if name.isascii() and name.isdigit() and len(name) < 10:
            kept = self.archive.find(int(name))
            about = kept.about()
            return Entry(*kept.load(), about.origin, about.goal, kept.number - 1, kept.number)
        if (newest := self._newest) and newest[0] == name:
            return newest[1]
        if (draft := self._drafts.get(name)) is None:
            raise InputError("This draft is no longer there. Only accepted plans are kept for good.")
        return draft.without_schedule()  # the copy gets it, and leaves with the cache

    def _add(self, entry: Entry) -> str:
        name = "d" + secrets.token_hex(6)
        with self._lock:
            self._drafts[name], self._newest = entry.without_schedule(), (name, entry)
            if len(self._drafts) > _MOST_DRAFTS:
                del self._drafts[next(iter(self._drafts))]
        return name

    def move(self, name: str, orders: Sequence[str], before: str | None, running: int) -> str:
        entry = self.entry(name)
        return self._add(entry.followed_by(moves.moved(entry.result, orders, before), _BY_HAND, running))

    def put_first(self, name: str, orders: Sequence[str], running: int) -> str:
        entry = self.entry(name)
        return self._add(entry.followed_by(moves.put_first(entry.result, orders), _BY_HAND, running))

    def accept(self, name: str, running: int) -> str:
        entry = self.entry(name)
        if entry.is_trial:
            raise InputError("This plan is for a cell that you do not have. Make the change in the workbook, and plan.")
        if entry.number:
            entry = entry.followed_by(entry.result, "taken up again", running)
        about = About(entry.origin, Summary(entry.result).headline, entry.goal)
        return str(self.archive.keep(entry.instance, entry.result, about, entry.replaces))

    def plan(self, goal: str | None, seconds: float, running: int) -> Task:
        instance = self.source.instance(goal)

        def work(report: Report) -> dict[str, Any]:
            result = solve(instance, time_limit=seconds, threads=self._threads, on_progress=report)
            return {"plan": self._add(Entry(instance, result, "Planned from the start", goal, running))}

        return self._begin("plan", instance, seconds, work)

    def improve(self, name: str, seconds: float, running: int) -> Task:
        entry = self.entry(name)
        start = entry.result.plan

        def work(report: Report) -> dict[str, Any]:
            result = solve(
                entry.instance, start=start, first=moves.open_pins(start), assign=start.assign, time_limit=seconds,
                machine_of=start.machine_of, seed=secrets.randbits(31), threads=self._threads, on_progress=report,
            )  # fmt: skip
            return {"plan": self._add(entry.followed_by(result, "improved", running)), "from": name}

        return self._begin("improve", entry.instance, seconds, work)

    def replan(self, now: str, goal: str | None, seconds: float, *, keep_order: bool, reassign: bool) -> Task:
        if not (running := self.archive.running()):
            raise InputError("No plan is running yet. Plan first, and accept the plan.")
        instance, plan = self.source.instance(goal), self.entry(str(running)).result.plan
        with located("The time to replan from"):
            moment = moment_from_text(now, instance.shop.start, instance.shop.time_unit or "minutes")
        since = clock_text(moment) if isinstance(moment, datetime) else duration(moment, instance.shop)
        origin = f"Replanned from {since}"

        def work(report: Report) -> dict[str, Any]:
            result = replan(
                instance, plan, moment, keep_order=keep_order, reassign=reassign, time_limit=seconds,
                threads=self._threads, on_progress=report,
            )  # fmt: skip
            return {"plan": self._add(Entry(instance, result, origin, goal, running)), "from": str(running)}

        return self._begin("replan", instance, seconds, work)

    def what_if(self, name: str, seconds: float, running: int) -> Task:
        entry = self.entry(name)

        def work(report: Report) -> dict[str, Any]:
            found = what_if(
                entry.instance, entry.result.plan, time_limit=seconds, threads=self._threads, on_progress=report
            )

            def add_trial(result: Result, lever: str) -> str:
                return self._add(
                    Entry(result.instance, result, f"What if: {lever}", entry.goal, running, is_trial=True)
                )

            base = self._add(entry.followed_by(found.base, "improved", running))
            return {"base": base, "from": name, **trial_rows(found, add_trial)}

        return self._begin("what-if", entry.instance, seconds, work)

    def _begin(self, kind: str, instance: Instance, seconds: float, work: Callable[[Report], Any]) -> Task:
        with self._lock:
            if self.task and self.task.is_running:
                raise InputError("A search is already running. Wait for it, or stop it.")
            self.running_at_task = self.archive.running()
            self.task = Task(kind, instance, seconds, work)
            return self.task

    def stop(self, wait: float = 0) -> None:
        if self.task:
            self.task.stop(wait)
