"""All that is true of one workbook: its Goal, its running plan, its draft, and the search that is under way."""

import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import msgspec

from cellsched.app import present
from cellsched.app.archive import About, Archive, Kept
from cellsched.app.drafts import Drafts
from cellsched.app.entry import Entry
from cellsched.app.memory import note, recalled
from cellsched.app.source import Source
from cellsched.app.standing import Standing, standing_of
from cellsched.app.stored import Stored
from cellsched.app.task import Report, Task
from cellsched.app.trials import Trials
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.planning.solver import usable_cores
from cellsched.report.summary import Summary
from cellsched.report.wording import some_of

_CLOSING_SECONDS = 20


class _Notes(msgspec.Struct):
    running: str = ""  # the plan that was last seen running
    goal: str | None = None  # as chosen on the page
    goal_for: str | None = None  # the plan that it was chosen beside; the choice lapses with that


class Desk:
    """Whoever changes it holds `lock`."""

    def __init__(self, workbook: Path, memory: Path, threads: int | None, is_copy: bool) -> None:
        self.id = secrets.token_hex(6)
        self.lock = threading.RLock()
        self.source = Source(workbook)
        self.is_copy = is_copy
        self.archive = Archive(workbook)
        self.drafts = Drafts(memory)
        self.task: Task | None = None
        self.trials: Trials | None = None
        self.threads = threads or max(1, usable_cores() - 1)  # one core is for the page
        self._notes_file = memory / "desk.json"
        self._accepted = lru_cache(4)(_accepted)
        self._faults: dict[Kept, str] = {}

    def standing(self) -> Standing:
        """Look at the disk, which others may have changed."""
        with self.lock:
            notes = recalled(self._notes_file, _Notes)
            standing = standing_of(self.archive.plans(), notes.running, self._fault_of)
            self.drafts.refresh()
            if not (running := standing.running):
                return standing
            if running.id != notes.running:
                with suppress(InputError):
                    note(self._notes_file, msgspec.structs.replace(notes, running=running.id))
            if self.drafts.present and self.drafts.present.id == running.about.draft:
                self.drafts.clear()
            return standing

    def running(self) -> Entry | None:
        """Return the running plan, or raise InputError if the planner must choose it first."""
        standing = self.standing()
        if standing.choices:
            raise InputError(f"{standing.doubt} Choose the running plan first.")
        return self._accepted(standing.running) if standing.running else None

    def running_id(self) -> str:
        running = self.running()
        return running.id if running else ""

    def entry(self, plan_id: str) -> Entry:
        if plan_id[:1].isdigit():
            return self._accepted(self.archive.find(plan_id))
        if entry := self.drafts.find(plan_id) or (self.trials and self.trials.entries.get(plan_id)):
            return entry
        raise InputError("This draft is no longer there.")

    def _fault_of(self, kept: Kept) -> str:
        """A fault that may pass, such as a file that a scanner holds, is looked at again."""
        if kept not in self._faults:
            try:
                self._accepted(kept)
                self._faults[kept] = ""
            except InputError as error:
                if "cannot be read" in error.faults[0]:
                    return error.faults[0]
                self._faults[kept] = error.faults[0]
        return self._faults[kept]

    @property
    def goal(self) -> str | None:
        """The Goal of the next search."""
        return self.goal_at(self.standing())

    def goal_at(self, standing: Standing) -> str | None:
        """Return the draft's Goal or else the running plan's, unless another was chosen since."""
        plan_id, goal = self._latest_goal(standing)
        notes = recalled(self._notes_file, _Notes)
        return notes.goal if notes.goal_for == plan_id else goal

    def choose_goal(self, goal: str | None) -> None:
        self.source.instance(goal)
        plan_id, _ = self._latest_goal(self.standing())
        note(self._notes_file, _Notes(recalled(self._notes_file, _Notes).running, goal, plan_id))

    def _latest_goal(self, standing: Standing) -> tuple[str, str | None]:
        running = standing.running
        if draft := self.drafts.present:
            return draft.id, draft.goal
        return (running.id, running.about.goal) if running else ("", None)

    def require_no_search(self) -> None:
        """A search ends with a new draft, which would push aside whatever was done in the meantime."""
        if self.task and self.task.is_running:
            raise InputError("A search is running. Wait for it, or stop it.")

    def require_changeable(self, entry: Entry) -> None:
        """Refuse to make a draft of a plan that cannot run, or beside the draft that there is."""
        self.require_no_search()
        if entry.kind == "trial":
            raise InputError("This plan is for a cell that you do not have. Make the change in the workbook, and plan.")
        if entry.kind != "offer" and self.drafts.present and self.drafts.present.id != entry.id:
            raise InputError("There is a draft. Go back to it, or discard it first.")

    def past_changes(self, entry: Entry, standing: Standing | None = None) -> list[str]:
        """Return the orders whose hours that are over would change if a plan were accepted."""
        kept = (standing or self.standing()).running
        if kept is None or kept.id == entry.id or entry.kind == "trial":
            return []
        is_revived = entry.is_revived or entry.kind == "accepted"
        return present.past_changes(self._accepted(kept).result, entry.result, is_revived)

    def follows_floor(self, entry: Entry) -> bool:
        """Tell whether a plan has the past of the running plan, which a search must then leave alone."""
        return bool(self.running_id()) and not self.past_changes(entry)

    def accept(self, plan_id: str) -> None:
        """Make a draft or an earlier plan the running plan."""
        running = self.running_id()
        entry = self.entry(plan_id)
        self.require_changeable(entry)
        if entry.id == running:
            return
        if entry.kind == "accepted":
            entry = entry.followed_by(entry.result, "taken up again", running)
        if entry.replaces != running:
            raise InputError("Another plan was accepted after this draft was begun, so the draft cannot replace it.")
        if orders := self.past_changes(entry):
            raise InputError(f"It is too late to change {some_of(orders, 5)}. Replan from now, which keeps the past.")
        about = About(entry.origin, Summary(entry.result).headline, entry.goal, draft=entry.id)
        self._keep(Stored.of(entry.instance, entry.result), about)
        self.drafts.clear()

    def choose_running(self, plan_id: str) -> None:
        """Settle a doubt. The chosen plan gets the next number, so that every computer learns of it."""
        chosen = next((kept for kept in self.standing().choices if kept.id == plan_id), None)
        if chosen is None:
            raise InputError("There is no longer any doubt about the running plan.")
        about = About(f"Plan {chosen.number}, chosen to run", chosen.about.outcome, chosen.about.goal)
        self._keep(Stored.of(*chosen.load()), about)

    def _keep(self, stored: Stored, about: About) -> None:
        standing = self.standing()
        self.archive.keep(stored, msgspec.structs.replace(about, number=standing.next_number, settles=standing.twins))
        self.standing()

    def begin(self, kind: str, instance: Instance, seconds: float, work: Callable[[Report], str]) -> None:
        self.require_no_search()
        self.task = Task(kind, instance, seconds, work)

    def stop(self) -> None:
        if self.task:
            self.task.stop()

    def close(self) -> None:
        """Stop the search, whose best plan becomes the draft, and save that."""
        if self.task:
            self.task.stop(_CLOSING_SECONDS)
        self.drafts.save()


def _accepted(kept: Kept) -> Entry:
    instance, result = kept.load()
    return Entry("accepted", instance, result, kept.about.origin, kept.about.goal, number=kept.number, id=kept.id)
