"""A plan on the desk. It never changes: each step gives a new one."""

import secrets
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from cellsched.app.comparison import Outcome
from cellsched.model.instance import Instance
from cellsched.model.result import Result
from cellsched.planning.rearranging import Rearranger

# A "trial" is for a cell that the workbook does not describe, and an "offer" is what-if's plan for the real one.
EntryKind = Literal["accepted", "draft", "trial", "offer"]


def new_id() -> str:
    return "d" + secrets.token_hex(6)


@dataclass(frozen=True, eq=False)
class Entry:
    kind: EntryKind
    instance: Instance  # as it was read; the result's own may have been put on the running plan's clock
    result: Result
    origin: str
    goal: str | None  # the objective, if it was chosen on the page
    replaces: str = ""  # the plan that was running when the first of its drafts was begun
    number: int = 0  # once it is accepted
    is_revived: bool = False  # it comes from an earlier plan, whose past need not be the running plan's
    compared_with: str = ""  # the plan that it is measured against, unless that is the running one
    moved_from: Rearranger | None = None  # the last plan before the moves by hand
    id: str = field(default_factory=new_id)

    @cached_property
    def outcome(self) -> Outcome:
        return Outcome(self.result)

    @cached_property
    def rearranger(self) -> Rearranger:
        """All moves take their setters from one plan, so that moving there and back changes nothing."""
        return self.moved_from or Rearranger(self.result)

    def without_schedule(self) -> "Entry":
        """Return a copy that is small until its schedule is asked for."""
        return replace(self, result=replace(self.result))

    def followed_by(self, result: Result, step: str, running: str, moved_from: Rearranger | None = None) -> "Entry":
        """Return the draft that a step makes of this plan."""
        origin = self.origin if self.origin.endswith(step) else f"{self.origin}, {step}"
        draft = replace(
            self, kind="draft", result=result, origin=origin, compared_with="", moved_from=moved_from, id=new_id()
        )
        if self.kind != "accepted":
            return draft
        origin = f"Plan {self.number}, {step}"
        return replace(draft, origin=origin, replaces=running, number=0, is_revived=self.id != running)
