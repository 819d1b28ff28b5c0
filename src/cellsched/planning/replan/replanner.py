"""Chooses between keeping the running plan, keeping its order, and solving what is left."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from cellsched.model.errors import InputError, NoPlanError
from cellsched.model.operations import Operation
from cellsched.model.plan import Plan
from cellsched.model.result import Result
from cellsched.model.tolerances import is_later
from cellsched.planning.alignment import digest_of
from cellsched.planning.evaluate import bound_for
from cellsched.planning.pins import Pins, with_crew
from cellsched.planning.remarks import listed
from cellsched.planning.replan.commitment import frozen_work, whole_jobs
from cellsched.planning.replan.drafts import carried_draft, draft_of, opened_by, opening_of, with_old_setters
from cellsched.planning.replan.insertion import with_best_places
from cellsched.planning.replan.running import Running
from cellsched.planning.replan.under_way import is_same_time
from cellsched.planning.rest import rest_after
from cellsched.planning.solver import Solver
from cellsched.planning.staffing import nearest_crew
from cellsched.planning.stages import prepared, reported, searched, value_with_fewer_pins
from cellsched.planning.task import Found
from cellsched.planning.timetable import Timed, timed
from cellsched.timing._problem import beats

STAYS = ("Note", "no edit touches the running plan, so it stays as it is")


@dataclass(frozen=True)
class Replanner:
    running: Running
    solver: Solver
    given: Pins
    pins: Pins  # those given, and the workbook's rush orders
    frozen: float | None  # None commits whole jobs
    reassign: bool
    keep_order: bool

    def result(self) -> Result:
        plan, carried = self.running.plan, self._carried_on()
        if carried and not self.reassign and self._is_unchanged(carried):
            kept = self._result_of(carried, Pins(plan.first, plan.assign))
            return replace(kept, remarks=(STAYS,))
        if carried and carried.rest and carried.plan.rounds:
            staffed = with_old_setters(self.running, self.pins.staffed(carried.rest), carried.plan)
            carried = timed(self.running.instance, staffed)
        if carried and self.keep_order:
            return self._in_old_order(carried.plan)
        if self.frozen is None and self.pins.first:
            self._require_pins_outside_line()
        draft = self._draft(self._rush)
        if self.keep_order:
            return self._in_old_order(draft)
        result = self._solved(draft)
        # With more of it committed, the running plan can do what no single sequence from now on can.
        if carried and self._is_worse(result, carried):
            standing = Pins(plan.first, self.pins.assign) if self.pins.first else self._listed(carried.plan)
            return self._result_of(carried, standing)
        return result

    def _is_worse(self, result: Result, carried: Timed) -> bool:
        if is_later(result.value, carried.score.value):
            return True
        ends_later = is_later(result.makespan, carried.score.makespan)
        return ends_later and beats(carried.score, timed(self.running.instance, result.plan).score)

    @cached_property
    def _crew(self) -> dict[str, str]:
        instance, assign = self.running.instance, self.pins.assign
        return nearest_crew(with_crew(instance, assign) if assign else instance, self.running.plan.workers)

    @cached_property
    def _rush(self) -> list[str]:
        """The pinned jobs before the first pinned group."""
        return list(itertools.takewhile(lambda name: name not in self.running.instance.group_index, self.pins.first))

    def _draft(self, rush: Sequence[str]) -> Plan:
        running = self.running
        legs = whole_jobs(running, rush) if self.frozen is None else frozen_work(running, self.frozen)
        return draft_of(running, legs, self._crew, self.frozen)

    def _carried_on(self) -> Timed | None:
        """Time the running plan under the edits. None if it no longer works, or if there are new pins."""
        running, plan = self.running, self.running.plan
        if self._has_new_pins():
            return None
        with suppress(InputError, NoPlanError):
            draft = carried_draft(running, self._crew, self.frozen)
            if rest := rest_after(running.instance, draft):
                draft = with_old_setters(running, rest, draft, at_any_cost=True)
                standing = Pins(plan.first if self.pins.first else (), self.pins.assign)
                if not all(
                    pins.within(rest.instance).are_kept_by(rest.instance, draft) for pins in (self.given, standing)
                ):
                    return None
            return timed(running.instance, draft)
        return None

    def _has_new_pins(self) -> bool:
        plan, group_of = self.running.plan, self.running.instance.group_of
        rush = self.pins.first[len(self.given.first) :]
        return (
            tuple(plan.first[: len(self.given.first)]) != tuple(self.given.first)
            or any(job not in plan.first and group_of[job] not in plan.first for job in rush)
            or not self.given.assign.items() <= plan.assign.items()
        )

    def _is_unchanged(self, carried: Timed) -> bool:
        running, plan = self.running, self.running.plan
        if plan.as_planned().made_for and plan.as_planned().made_for != digest_of(running.instance):
            return False
        new, old = (sorted(rows, key=_machine) for rows in (carried.schedule, running.rows))
        return len(new) == len(old) and all(
            one[:4] == other[:4] and is_same_time(one.end, other.end) for one, other in zip(new, old, strict=True)
        )

    def _require_pins_outside_line(self) -> None:
        """Whole jobs run in the order in which they were committed, which no pin can change."""
        running, faults = self.running, []
        order = [leg[0].job.name for leg in whole_jobs(running, self._rush)]
        for number, name in enumerate(self.pins.first):
            if name in running.plan.first:
                continue
            if name in running.instance.group_index:
                jobs = running.instance.groups[running.instance.group_index[name]].jobs
                if all(job.name in order or job.name in running.state.finished for job in jobs):
                    faults.append(f"first: all orders of {name} are committed")
                continue
            if name not in order:
                continue
            ahead = [job for job in order[: order.index(name)] if job not in self.pins.first[:number]]
            if name in running.state.of_job and ahead:
                faults.append(f"first: {name} is already in the line, behind {listed(ahead)}")
            elif name not in self._rush:
                faults.append(f"first: {name} is committed, so it cannot wait for the pins before it")
        if faults:
            remedy = "committed orders keep their order, unless there is a Goal or a frozen time (--frozen 0)"
            raise InputError(*(f"{fault}; {remedy}" for fault in faults))

    def _listed(self, draft: Plan) -> Pins:
        """Return the pins that the new plan records. An earlier rush job stays one while it is committed whole."""
        committed = {row.job for row in draft.committed} if self.frozen is None else set()
        return Pins(self.pins.first or [job for job in self.running.plan.first if job in committed], self.pins.assign)

    def _solved(self, draft: Plan) -> Result:
        instance, pins, unpinned = self.running.instance, self.pins, self._value_without_pins()
        if rest := rest_after(instance, draft):
            pins = pins.within(rest.instance)
            draft = opened_by(instance, opening_of(rest.instance, pins, draft), draft)
            draft = with_old_setters(self.running, pins.staffed(rest), draft)
        kept = Pins(pins.first, pins.assign if self.reassign or not self._crew else self._crew)
        found = searched(self.solver, prepared(self.solver, instance, draft, kept, is_draft=True))
        return reported(self.solver, instance, found, self._listed(draft), unpinned_value=unpinned)

    def _value_without_pins(self) -> float | None:
        if not self.pins:
            return None
        free, instance = replace(self, pins=Pins((), {})), self.running.instance
        with suppress(InputError, NoPlanError):
            draft = free._draft(())
            if rest_after(instance, draft):
                task = replace(prepared(self.solver, instance, draft, free.pins, is_draft=True), pins=self.pins)
                return value_with_fewer_pins(self.solver, task, Pins((), {} if self.reassign else free._crew))
            return timed(instance, draft).score.value
        return None

    def _in_old_order(self, draft: Plan) -> Result:
        running, instance = self.running, self.running.instance
        if rest := rest_after(instance, draft):
            pins = self.pins.within(rest.instance)
            opening, rest = opening_of(rest.instance, pins, draft), pins.staffed(rest)
            draft = with_old_setters(running, rest, opened_by(instance, opening, draft))
            draft = with_best_places(rest, draft, running.new_jobs, len(opening), self.reassign, self.solver.budget)
        return self._result_of(timed(instance, draft), self._listed(draft))

    def _result_of(self, found: Timed, pins: Pins) -> Result:
        plan = replace(found.plan, first=pins.first, assign=pins.assign)
        bound = bound_for(found.rest, plan) if found.rest else found.score.value
        return reported(self.solver, self.running.instance, Found(plan, found.score, bound), pins)


def _machine(row: Operation) -> str:
    return row.machine
