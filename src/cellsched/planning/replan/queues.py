"""Chooses the new plan of a cell with routes: the old queues, these with work moved to twins, or a search's."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from cellsched.model.operations import Activity, Kind
from cellsched.model.plan import Plan
from cellsched.model.tolerances import is_later
from cellsched.model.windows import overlap
from cellsched.planning.pins import Pins
from cellsched.planning.queue_order import rush_among
from cellsched.planning.queue_repair import Repairer
from cellsched.planning.replan.replanner import PLACING_SHARE, Replanner
from cellsched.planning.rest import Rest, rest_after
from cellsched.planning.state import in_time, lists_in
from cellsched.planning.timetable import Timed

_REPAIR_SHARE = 4  # a quarter of the time may go to mending the old queues move by move


@dataclass(frozen=True)
class QueueReplanner(Replanner):
    """It commits and chooses as for a line. Only the old order is another thing."""

    way_back_share: ClassVar[float] = 0.4

    def _in_old_order(self, draft: Plan, pins: Pins, keeps_rounds: bool = False) -> Plan:
        running = self.running
        if (rest := rest_after(running.instance, draft)) is None:
            return draft
        if keeps_rounds and (kept := self._valid(self._as_it_was(draft, rest))):
            return kept.plan
        queuer, rush = self._queuer(rest, draft, pins)
        layout = queuer.layout_of(running.ahead)
        with self.solver.budget.part(PLACING_SHARE):
            layout = queuer.best_places(layout, self._jobs_without_place())
        with self.solver.reserving(0):  # the plan has yet to be checked and timed
            layout = queuer.hurried(layout, rush)
        if pins.first and self.solver.is_out_of_time:
            # No variant will be tried, and in their old rounds setters would wait for each step that was put off.
            layout = queuer.with_better_people(layout, rush)
        return queuer.plan_of(draft, layout)

    def _as_it_was(self, draft: Plan, rest: Rest) -> Plan:
        """Return the running plan's own queues, rounds and uses, without what the draft has committed."""
        done = rest.start.steps_done
        is_set_up = {(row.job, row.step) for row in draft.committed.activities if row.kind == Kind.SETUP}
        rows = [row for row in self.running.ahead if row.job in rest.instance.job_index]
        rows = [row for row in rows if row.step > done.get(row.job or "", 0)]
        queues, rounds, uses = lists_in([row for row in rows if row.is_step or (row.job, row.step) not in is_set_up])
        return replace(draft, queues={**draft.queues, **queues}, rounds={} if draft.workers else rounds, uses=uses)

    def _jobs_without_place(self) -> set[str]:
        """Return the jobs with a step that the running plan lacks, or has on a machine that can no longer do it."""
        running = self.running
        found = set()
        for job, route in zip(running.instance.job_index, running.instance.routes, strict=True):
            n_done = running.state.steps_done.get(job, 0)
            for number, step in enumerate(route[n_done:], n_done + 1):
                row = running.to_come.get((job, number))
                if row is None or row.machine not in (step.times or [""]):
                    found.add(job)
        return found

    def _queuer(self, rest: Rest, plan: Plan, pins: Pins) -> tuple[Repairer, list[str]]:
        """Return the rush jobs too, which are not pinned but hurried."""
        pins = pins.within(rest.instance)
        rush = rush_among(pins, self.running.instance.shop.rush, rest)
        return Repairer(rest, dict(plan.workers), pins.without(rush), self.solver.budget), rush

    def _variants(self, draft: Plan, option: Timed | None) -> Iterator[Timed | None]:
        """Yield the old queues with other setters and resources, with a stopped machine's work on twins, or mended."""
        if (rest := rest_after(self.running.instance, draft)) is None:
            return
        queuer, rush = self._queuer(rest, draft, self.pins)
        layout = queuer.layout_of(_planned_rows(option) if option else self.running.ahead)
        layouts = [queuer.by_rule(layout)] if self.running.instance.features & {"staffing", "resources"} else []
        if not (self.keep_order or self.solver.is_out_of_time) and (held_up := self._held_up()):
            with self.solver.budget.part(PLACING_SHARE):
                layouts.append(queuer.rerouted(layout, held_up))
        for own in layouts:
            yield self._valid(queuer.plan_of(draft, queuer.hurried(own, rush)))
        if option and not (self.keep_order or self.solver.is_out_of_time):
            queuer.keep_ends(layout, rush)
            with self.solver.budget.part(_REPAIR_SHARE):
                repaired = queuer.repaired(layout, self._old_value)
            yield self._valid(queuer.plan_of(draft, repaired))

    def _held_up(self) -> list[Activity]:
        """Return the steps to come whose machine stops during them for longer than the running plan knew."""
        instance = self.running.instance
        on_machine: dict[str, list[Activity]] = {}
        for row in self.running.to_come.values():
            on_machine.setdefault(row.machine, []).append(row)
        found: set[Activity] = set()
        for name, windows, available in zip(
            instance.machines, instance.down_windows, instance.available_from.tolist(), strict=True
        ):
            rows = on_machine.get(name, [])
            found.update(row for row in rows if is_later(available, row.start))
            meets = windows.meet(np.array([row.start for row in rows]), np.array([row.end for row in rows]))
            for row in itertools.compress(rows, meets):
                stopped = overlap(windows.until(row.end), row.start, row.end)
                if is_later(row.end + stopped, row.end + row.paused):
                    found.add(row)
        return [row for row in self.running.to_come.values() if row in found]

    def ways_back(self, pins: Pins, new: Timed, old: Plan, limit: float) -> Iterator[Plan]:
        """Yield plans that lie nearer to the old queues: by putting jobs back, or by moving only some."""
        if new.rest is None:
            return
        queuer, rush = self._queuer(new.rest, new.plan, pins)
        best = queuer.layout_of(_planned_rows(new))
        planned = queuer.layout_of(self.running.ahead)
        # A step that the running plan lacks has no place to go back to.
        before = queuer.mixed(planned, best, list(self._jobs_without_place() & new.rest.instance.job_index.keys()))
        queuer.keep_ends(best, rush)
        with self.solver.budget.part(4):
            nearest = queuer.nearest(best, before, limit)
        with self.solver.budget.fraction(2, 3):
            nearest = queuer.undone(nearest, before, limit)
        yield queuer.plan_of(new.plan, nearest)
        if not self.solver.is_out_of_time:
            queuer, _ = self._queuer(new.rest, new.plan, pins)
            hurried = queuer.hurried(before, rush)
            queuer.keep_ends(hurried, rush)
            yield queuer.plan_of(new.plan, queuer.undone(queuer.repaired(hurried, limit), before, limit))

    def with_job_last(self, option: Timed, job: str) -> Timed:
        """Return the plan with a job behind all others, if that can be."""
        assert option.rest is not None
        lists = (*option.plan.queues.values(), *option.plan.rounds.values(), *option.plan.uses.values())
        if not any(one[0] == job != other[0] for own in lists for one, other in itertools.pairwise(own)):
            return option
        queuer, _ = self._queuer(option.rest, option.plan, self.pins)
        layout = queuer.at_the_end(queuer.layout_of(_planned_rows(option)), job)
        return self._valid(queuer.plan_of(option.plan, layout)) or option

    def with_job_placed(self, option: Timed, job: str) -> Plan:
        """Return the plan with a job in its best place."""
        assert option.rest is not None
        queuer, rush = self._queuer(option.rest, option.plan, self.pins)
        placed = queuer.hurried(queuer.best_places(queuer.layout_of(_planned_rows(option)), [job]), rush)
        score = queuer.timed(placed).score
        return option.plan if score.broken or score.value >= option.score.value else queuer.plan_of(option.plan, placed)

    def soonest_end(self, option: Timed, job: str) -> float:
        """Return a job's end if it went before all others."""
        assert option.rest is not None
        queuer, _ = self._queuer(option.rest, option.plan, self.pins)
        at_once = queuer.timed(queuer.hurried(queuer.layout_of(_planned_rows(option)), [job]))
        return float(at_once.job_ends[option.rest.instance.job_index[job]])


def _planned_rows(option: Timed) -> Sequence[Activity]:
    return sorted(option.schedule.activities[option.schedule.n_committed :], key=in_time)
