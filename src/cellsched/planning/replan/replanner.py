"""Chooses the new plan: the running one, its old order, or a search's plan that gains enough."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

from cellsched.methods.crews import nearest_crew
from cellsched.model.errors import InputError, NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.operations import Activity
from cellsched.model.plan import Plan
from cellsched.model.tolerances import is_later
from cellsched.planning.edits import Digest
from cellsched.planning.ordering import Orderer, unmoved, with_new_jobs
from cellsched.planning.pins import Pins, with_crew
from cellsched.planning.pricing import Pricer, setups_of
from cellsched.planning.queue_order import Queuer
from cellsched.planning.replan.choice import Choice, found_of
from cellsched.planning.replan.commitment import Commitment
from cellsched.planning.replan.planned import Followed
from cellsched.planning.replan.running import Running
from cellsched.planning.replan.under_way import is_same_time
from cellsched.planning.rest import rest_after, settled_in
from cellsched.planning.rush import pinned_order, waiting_rush
from cellsched.planning.solver import Solver
from cellsched.planning.stages import prepared, searched, value_with_fewer_pins
from cellsched.planning.state import FloorState, in_time
from cellsched.planning.task import Found, Task
from cellsched.planning.timetable import Timed, timed

PLACING_SHARE = 8  # an eighth of the time may go to placing new jobs in the old order
_SETTERS_SHARE = 5  # a fifth of the budget may go to better setters for the old order
_SETTERS_ITERATIONS = 300


class Outcome(NamedTuple):
    """The new plan, and the pins that it records."""

    found: Found
    pins: Pins
    unpinned_value: float | None = None
    stays: bool = False  # it is the running plan
    is_hasty: bool = False  # there was no time to search


@dataclass(frozen=True)
class Replanner:
    """`pins` are those that were given, and the workbook's rush orders."""

    followed: Followed
    running: Running
    solver: Solver
    pins: Pins
    has_new_pins: bool
    frozen: float
    reassign: bool = False
    keep_order: bool = False
    way_back_share: ClassVar[float] = 0.2  # of the time, for undoing a search's needless changes

    def outcome(self) -> Outcome:
        """Return the plan that changes least, among those that are about as good as the best."""
        plan = self.followed.plan
        # What a plan for a later time took for its past must not stay committed.
        is_too_late = is_later(plan.now, self.running.now)
        carried = None if self.has_new_pins or is_too_late else self._valid(self._carried_on())
        if carried and not self.reassign and not self.running.new_jobs:
            stays = self._is_unchanged(carried)
            if stays or self._is_only_delayed(carried):
                return Outcome(found_of(carried), Pins.of(plan), stays=stays)

        if carried and self.solver.is_out_of_time and not (self.pins or self.keep_order):
            return Outcome(found_of(carried), self.pins, is_hasty=True)
        draft = Commitment(self.running, self.frozen).draft(self.crew)
        self.pins.check_against(draft.committed)
        if carried and carried.plan.committed == draft.committed and not (self.pins.first or self._is_unedited):
            draft = carried.plan
            options = [carried]
        else:
            draft = self._in_old_order(draft, self.pins)
            options = [option for option in (self._valid(draft), carried) if option]
        if not (options and self.solver.is_out_of_time):
            options += filter(None, self._variants(draft, options[0] if options else None))
        choice = Choice(self.running, self.solver, self.ways_back, self.way_back_share)
        if not self.keep_order:
            if options and self.solver.is_out_of_time:
                return Outcome(found_of(choice.least_changed(options)), self.pins, is_hasty=True)
            task = self.task(self.running.instance, draft)
            unpinned = self._unpinned_value(task)
            return Outcome(choice.after_search(task, draft, options), self.pins, unpinned)
        try:
            options = options or [timed(self.running.instance, draft)]
        except InputError as error:
            cause = error.faults[0].removeprefix("sequence: ").removeprefix("queues: ")
            raise NoPlanError(f"the old order no longer works: {cause}; plan again without keeping it") from None
        least = min(self.running.n_moved(option.schedule) for option in options)
        in_order = [option for option in options if self.running.n_moved(option.schedule) == least]
        return Outcome(found_of(choice.least_changed(in_order)), self.pins)

    @cached_property
    def crew(self) -> dict[str, str]:
        """A fixed crew, with as few moves as absences and pins allow."""
        instance = self.running.instance
        return nearest_crew(with_crew(instance, self.pins.assign), self.followed.plan.workers)

    @cached_property
    def _digests(self) -> tuple[Digest | None, Digest]:
        """Of the instance that the running plan was made for, and of the present one."""
        return Digest.read(self.followed.plan.as_planned().made_for), Digest.of(self.running.instance)

    @cached_property
    def _is_unedited(self) -> bool:
        """Whether the floor and the instance are as the plan knew them. One without a digest tells by its times."""
        plan = self.followed.plan
        if not self.running.past.is_as_planned or self.running.past.interrupted or self.running.new_jobs:
            return False
        if plan.as_planned().made_for:
            return self._digests[0] == self._digests[1]
        as_now = self._valid(plan)
        return bool(as_now and _are_same(as_now.schedule.activities, self.followed.rows))

    def _carried_on(self) -> Plan | None:
        """Return the running plan under the edits, for which more may be committed than the rule says."""
        with suppress(NoPlanError):
            commitment = Commitment(self.running, self.frozen, keeps_plan=True)
            draft = commitment.draft(self.crew, as_planned=self._is_unedited and not self.followed.is_edited)
            return self._in_old_order(draft, replace(self.pins, first=()), keeps_rounds=self._is_unedited)
        return None

    def _is_unchanged(self, carried: Timed) -> bool:
        if self.followed.is_edited and self._is_unedited:
            return True
        is_same_cell = not self.followed.plan.as_planned().made_for or self._digests[0] == self._digests[1]
        return is_same_cell and _are_same(carried.schedule.activities, self.followed.rows)

    def _is_only_delayed(self, carried: Timed) -> bool:
        """Tell whether there were only stops and reports of progress, and these cost nothing."""
        before, present = self._digests
        return bool(before and present.only_delays(before)) and not is_later(carried.score.value, self._old_value)

    @cached_property
    def _old_value(self) -> float:
        return settled_in(FloorState(self.running.instance, self.followed.rows)).value

    def _in_old_order(self, draft: Plan, pins: Pins, keeps_rounds: bool = False) -> Plan:
        """Give a draft the old order behind the pinned jobs, and the new jobs their best places."""
        running = self.running
        if (rest := rest_after(running.instance, draft)) is None:
            return draft
        pins = pins.within(rest.instance)
        pricer = Pricer(pins.staffed(rest), draft.workers, running.setups)
        old = [job for job in running.old_order if job in rest.instance.job_index]
        new = [job for job in running.new_jobs if job in rest.instance.job_index]
        order = with_new_jobs(old, new, rest.instance.group_of)
        order, n_fixed = pinned_order(pricer, order, pins, running.instance.shop.rush)
        if new:
            with self.solver.budget.part(PLACING_SHARE):
                order = Orderer(pricer, n_fixed, self.solver.budget).best_places(order, set(new))
        return pricer.plan_of(draft, order, at_any_cost=keeps_rounds)

    def _variants(self, draft: Plan, option: Timed | None) -> Iterator[Timed | None]:
        """Yield plans that differ little from the old order, whose `option` is None if it is not valid."""
        if option:
            yield self._restaffed(option)

    def _restaffed(self, option: Timed) -> Timed | None:
        """Search for better setters while every job keeps its place, if the edits have cost anything."""
        instance = self.running.instance
        is_shared = instance.staffing == "shared" and is_later(option.score.value, self._old_value)
        if (
            option.rest is None
            or self.solver.budget.exhausted
            or self.solver.is_out_of_time
            or not (is_shared or (self.reassign and self.crew and self.keep_order))
        ):
            return None
        solver = self.solver.aside()
        task = prepared(solver, instance, option.plan, Pins(assign=self.pins.assign, order=option.plan.jobs))
        with solver.budget.part(_SETTERS_SHARE, _SETTERS_ITERATIONS), suppress(NoPlanError):
            return timed(instance, searched(solver, task).plan)
        return None

    def ways_back(self, pins: Pins, new: Timed, old: Plan, limit: float) -> Iterator[Plan]:
        """Yield plans within a limit that lie nearer to an old order: by undoing moves, or by a few others."""
        if new.rest is None:
            return
        budget = self.solver.budget
        instance = self.running.instance
        rest = pins.staffed(new.rest)
        pricer = Pricer(rest, new.plan.workers, setups_of(new.schedule.activities))
        orderer = Orderer(pricer, pins.n_placed(instance, new.plan.jobs), budget)
        with budget.part(2):
            order = orderer.nearest(new.plan.jobs, old.jobs, limit)
        rush = instance.shop.rush
        if waiting_rush(pins, rush, rest):
            # The jobs that run until a rush order can may change too, as long as it keeps its turn.
            with budget.part(2):
                order = Orderer(pricer, 0, budget).nearest(
                    order, old.jobs, limit, lambda jobs: pinned_order(pricer, jobs, pins, rush)[0] == jobs
                )
        if order != new.plan.jobs:
            yield pricer.plan_of(new.plan, order)

        n_moves = len(order) - len(unmoved(old.jobs, order))
        pricer = Pricer(rest, new.plan.workers, self.running.setups)
        orderer = Orderer(pricer, pins.n_placed(instance, old.jobs), budget)
        if repaired := orderer.repaired(old.jobs, limit, n_moves - 1):
            yield pricer.plan_of(new.plan, repaired)

    def with_job_last(self, option: Timed, job: str) -> Timed:
        """Return the plan with a job behind all others, if that can be."""
        order = [*(name for name in option.plan.jobs if name != job), job]
        if order == option.plan.jobs:
            return option
        pricer = self._pricer(option)
        if pricer.of_order(order).score.broken:
            return option
        return timed(self.running.instance, pricer.plan_of(option.plan, order))

    def with_job_placed(self, option: Timed, job: str) -> Plan:
        """Return the plan with a job in its best place."""
        plan = option.plan
        pricer = self._pricer(option)
        orderer = Orderer(pricer, self.pins.n_placed(self.running.instance, plan.jobs), self.solver.budget)
        order = orderer.best_places(plan.jobs, [job])
        return plan if order == plan.jobs else pricer.plan_of(plan, order)

    def soonest_end(self, option: Timed, job: str) -> float:
        """Return a job's end if it went before all others."""
        pricer = self._pricer(option)
        at_once = pricer.of_order([job, *(name for name in option.plan.jobs if name != job)])
        return float(at_once.job_ends[pricer.rest.instance.job_index[job]])

    def _pricer(self, option: Timed) -> Pricer:
        assert option.rest is not None
        return Pricer(self.pins.staffed(option.rest), option.plan.workers, setups_of(option.schedule.activities))

    def task(self, instance: Instance, draft: Plan) -> Task:
        """Return the search from a draft, under the pins that still concern it. A fixed crew stays, unless freed."""
        rest = rest_after(instance, draft)
        pins = self.pins.within(rest.instance) if rest else Pins()
        if self.crew and not self.reassign:
            pins = replace(pins, assign=self.crew)
        return prepared(self.solver, instance, draft, pins, is_draft=True)

    def _unpinned_value(self, task: Task) -> float | None:
        crew = {} if self.reassign else nearest_crew(task.instance, self.followed.plan.workers)
        return value_with_fewer_pins(self.solver, task, Pins(assign=crew)) if self.pins else None

    def _valid(self, plan: Plan | None) -> Timed | None:
        with suppress(InputError):
            return timed(self.running.instance, plan) if plan else None
        return None


def caught_up(running: Running, solver: Solver) -> tuple[Plan, list[Activity]] | None:
    """Return a plan and its rows as they went on from an earlier report. Nobody knew of the new jobs then."""
    instance = running.instance
    with suppress(InputError, NoPlanError):
        draft = Commitment(running, 0.0, keeps_plan=True).draft(nearest_crew(instance, running.plan.workers))
        if (rest := rest_after(instance, draft)) and instance.has_routes:
            queuer = Queuer(rest, dict(draft.workers), Pins(), solver.budget)
            draft = queuer.plan_of(draft, queuer.layout_of(running.ahead))
        elif rest:
            order = [job for job in (*running.old_order, *running.new_jobs) if job in rest.instance.job_index]
            draft = Pricer(rest, draft.workers, running.setups).plan_of(draft, order)
        rows = timed(instance, draft).schedule.activities
        n_committed = len(draft.committed)
        known = [*rows[:n_committed], *(row for row in rows[n_committed:] if row.job not in running.new_jobs)]
        return replace(running.plan, committed=draft.committed, now=running.now), sorted(known, key=in_time)
    return None


def _place(row: Activity) -> tuple[str, str]:
    """Work outside has no order but its job's."""
    return row.machine, "" if row.machine else row.job or ""


def _are_same(rows: Sequence[Activity], others: Sequence[Activity]) -> bool:
    """Tell whether each machine has the same rows, with the same workers and ends."""
    new, old = (sorted(sorted(own, key=in_time), key=_place) for own in (rows, others))
    return len(new) == len(old) and all(
        one[:3] == other[:3] and (one.job == other.job or not one.is_step) and is_same_time(one.end, other.end)
        for one, other in zip(new, old, strict=True)
    )
