"""Chooses the new plan of a line: the running one, its old order, or a search's plan that gains enough."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from cellsched.methods.crews import nearest_crew
from cellsched.model.errors import InputError, NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.operations import Activity, Operations
from cellsched.model.plan import Plan
from cellsched.model.tolerances import OPTIMALITY, is_later
from cellsched.planning.edits import Digest
from cellsched.planning.evaluate import quick_bound
from cellsched.planning.line_search import improvements
from cellsched.planning.pins import Pins, with_crew
from cellsched.planning.pricing import WORTH_A_CHANGE, Pricer, setups_of
from cellsched.planning.replan.commitment import Commitment
from cellsched.planning.replan.ordering import Orderer, n_moved, unmoved, with_new_jobs
from cellsched.planning.replan.planned import Followed
from cellsched.planning.replan.running import Running
from cellsched.planning.replan.under_way import is_same_time
from cellsched.planning.rest import rest_after, settled_score
from cellsched.planning.rush import pinned_order
from cellsched.planning.solver import Solver
from cellsched.planning.stages import prepared, searched, value_with_fewer_pins
from cellsched.planning.state import in_time
from cellsched.planning.task import Found
from cellsched.planning.timetable import Timed, timed
from cellsched.timing._problem import beats

_PLACING_SHARE = 8  # an eighth of the time may go to placing new jobs in the old order
_SETTERS_SHARE = 5  # a fifth of the budget may go to better setters for the old order
_SETTERS_ITERATIONS = 300
_WAY_BACK = 0.1  # the share of the time that is kept for undoing a search's needless changes


class Outcome(NamedTuple):
    """The new plan, and the pins that it records."""

    found: Found
    pins: Pins
    unpinned_value: float | None = None
    stays: bool = False  # it is the running plan


@dataclass(frozen=True)
class Replanner:
    """`pins` are those that were given, and the workbook's rush orders."""

    followed: Followed
    running: Running
    solver: Solver
    pins: Pins
    frozen: float
    reassign: bool = False
    keep_order: bool = False

    def outcome(self) -> Outcome:
        """Return the plan that changes least, among those that are about as good as the best."""
        plan = self.followed.plan
        carried = None if self._has_new_pins else self._valid(self._carried_on())
        if carried and not self.reassign and not self.running.new_jobs:
            stays = self._is_unchanged(carried)
            if stays or self._is_only_delayed(carried):
                return Outcome(found_of(carried), Pins(plan.first, plan.assign), stays=stays)

        draft = self._in_old_order(Commitment(self.running, self.frozen).draft(self.crew), self.pins)
        options = [option for option in (self._valid(draft), carried) if option]
        if options and (restaffed := self._restaffed(options[0])):
            options.append(restaffed)
        if not self.keep_order:
            return self.improved(self.running.instance, draft, options, WORTH_A_CHANGE)
        if not options:
            raise NoPlanError(f"the old order no longer works: {self._fault(draft)}; plan again without keeping it")
        least = min(n_moved(self.running, option.schedule) for option in options)
        options = [option for option in options if n_moved(self.running, option.schedule) == least]
        return Outcome(found_of(self._least_changed(options, WORTH_A_CHANGE)), self.pins)

    @cached_property
    def crew(self) -> dict[str, str]:
        """A fixed crew, with as few moves as absences and pins allow."""
        instance = self.running.instance
        return nearest_crew(with_crew(instance, self.pins.assign), self.followed.plan.workers)

    @cached_property
    def _has_new_pins(self) -> bool:
        plan = self.followed.plan
        group_of = self.running.instance.group_of
        covered = {job for job in self.running.instance.shop.rush if group_of.get(job) in plan.first}
        covered = covered.difference(plan.first) | self.running.state.finished
        first = [name for name in self.pins.first if name not in covered]
        is_known = [name for name in plan.first if name in first] == first
        return not (is_known and self.pins.assign.items() <= plan.assign.items())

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
            return self._in_old_order(draft, Pins(assign=self.pins.assign), keeps_rounds=self._is_unedited)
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
        return settled_score(self.running.instance, Operations.of(self.followed.rows)).value

    def _in_old_order(self, draft: Plan, pins: Pins, keeps_rounds: bool = False) -> Plan:
        """Give a draft the old order behind the pinned jobs, and the new jobs their best places."""
        running = self.running
        if (rest := rest_after(running.instance, draft)) is None:
            return draft
        pins = pins.within(rest.instance)
        pricer = Pricer(pins.staffed(rest), draft.workers, running.setups)
        old, new = (
            [job for job in jobs if job in rest.instance.job_index] for jobs in (running.old_order, running.new_jobs)
        )
        order = with_new_jobs(old, new, rest.instance.group_of)
        order, n_fixed = pinned_order(pricer, order, pins, running.instance.shop.rush)
        if new:
            with self.solver.budget.part(_PLACING_SHARE):
                order = Orderer(pricer, n_fixed, self.solver.budget).best_places(order, set(new))
        return pricer.plan_of(draft, order, pricer.of_order(order, at_any_cost=keeps_rounds))

    def _restaffed(self, option: Timed) -> Timed | None:
        """Search for better setters while every job keeps its place, if the edits have cost anything."""
        instance = self.running.instance
        is_shared = instance.staffing == "shared" and is_later(option.score.value, self._old_value)
        if option.rest is None or not (is_shared or (self.reassign and self.crew and self.keep_order)):
            return None
        solver = self.solver.aside()
        task = prepared(solver, instance, option.plan, Pins(assign=self.pins.assign, order=option.plan.jobs))
        with solver.budget.part(_SETTERS_SHARE, _SETTERS_ITERATIONS), suppress(NoPlanError):
            return timed(instance, searched(solver, task).plan)
        return None

    def improved(self, instance: Instance, draft: Plan, options: Sequence[Timed], margin: float) -> Outcome:
        """Search from a draft. The options and the ways back to the draft's order win within a margin of its value."""
        solver = self.solver
        rest = rest_after(instance, draft)
        pins = self.pins.within(rest.instance) if rest else Pins()
        task = prepared(
            solver, instance, draft, pins if self.reassign or not self.crew else replace(pins, assign=self.crew), True
        )
        unpinned = None
        if self.pins:
            own_crew = {} if self.reassign else nearest_crew(instance, self.followed.plan.workers)
            unpinned = value_with_fewer_pins(solver, task, Pins(assign=own_crew))
        if options and (best := self._least_changed(options, margin)).score.value == 0:
            return Outcome(found_of(best), self.pins, unpinned)

        clock = solver.budget.clock
        limit = clock.limit
        clock.limit = clock.seconds + (1 - _WAY_BACK) * (limit - clock.seconds)
        try:
            found = searched(solver, task)
        except NoPlanError:
            if not options:
                raise
            return Outcome(found_of(self._least_changed(options, margin)), self.pins, unpinned)
        finally:
            clock.limit = limit
        options = [*options, timed(instance, found.plan)]
        if self._least_changed(options, margin) is options[-1]:
            options += self._ways_back(options[-1], draft, pins, _limit(options, margin))
        best = self._least_changed(options, margin)
        bound = found.bound if best.plan.committed == found.plan.committed else min(found.bound, quick_bound(best))
        if len(best.plan.sequence) > len(found.plan.sequence) and not instance.split_groups:
            bound = min(bound, quick_bound(best))
        history = improvements(
            (point for point in found.history if point.value >= best.score.value), best.score.value, bound
        )
        return Outcome(Found(best.plan, best.score, bound, history, found.tolerance), self.pins, unpinned)

    def _ways_back(self, found: Timed, draft: Plan, pins: Pins, limit: float) -> list[Timed]:
        """Return plans within a limit that lie nearer to a draft: by undoing a search's moves, or by a few others."""
        if found.rest is None:
            return []
        instance = found.schedule.instance
        rest = pins.staffed(found.rest)
        budget = self.solver.budget
        plans = []
        pricer = Pricer(rest, found.plan.workers, setups_of(found.schedule.activities))
        with budget.part(2):
            order = Orderer(pricer, pins.n_placed(instance, found.plan.jobs), budget).nearest(
                found.plan.jobs, draft.jobs, limit
            )
        if order != found.plan.jobs:
            plans.append(pricer.plan_of(found.plan, order, pricer.of_order(order)))

        n_moves = len(order) - len(unmoved(draft.jobs, order))
        pricer = Pricer(rest, found.plan.workers, self.running.setups)
        if repaired := Orderer(pricer, pins.n_placed(instance, draft.jobs), budget).repaired(
            draft.jobs, limit, n_moves - 1
        ):
            plans.append(pricer.plan_of(found.plan, repaired, pricer.of_order(repaired)))
        return [timed(instance, plan) for plan in plans]

    def _least_changed(self, options: Sequence[Timed], margin: float) -> Timed:
        """Return the option that moves the fewest steps, of those within a margin of the best. Then scores decide."""
        limit = _limit(options, margin)
        good = [option for option in options if option.score.value <= limit]
        counts = [n_moved(self.running, option.schedule) for option in good]
        best, *others = (option for option, count in zip(good, counts, strict=True) if count == min(counts))
        for option in others:
            if beats(option.score, best.score):
                best = option
        return best

    def _valid(self, plan: Plan | None) -> Timed | None:
        with suppress(InputError):
            return timed(self.running.instance, plan) if plan else None
        return None

    def _fault(self, plan: Plan) -> str:
        try:
            timed(self.running.instance, plan)
        except InputError as error:
            return error.faults[0].removeprefix("sequence: ")
        return ""


def caught_up(running: Running) -> tuple[Plan, list[Activity]] | None:
    """Return a plan and its rows as they went on from an earlier report. Nobody knew of the new jobs then."""
    instance = running.instance
    with suppress(InputError, NoPlanError):
        draft = Commitment(running, 0.0, keeps_plan=True).draft(nearest_crew(instance, running.plan.workers))
        if rest := rest_after(instance, draft):
            order = [job for job in (*running.old_order, *running.new_jobs) if job in rest.instance.job_index]
            pricer = Pricer(rest, draft.workers, running.setups)
            draft = pricer.plan_of(draft, order, pricer.of_order(order))
        rows = timed(instance, draft).schedule.activities
        n_committed = len(draft.committed)
        known = [*rows[:n_committed], *(row for row in rows[n_committed:] if row.job not in running.new_jobs)]
        return replace(running.plan, committed=draft.committed, now=running.now), sorted(known, key=in_time)
    return None


def found_of(option: Timed) -> Found:
    """Return a plan that no search has seen, with a quick bound."""
    return Found(option.plan, option.score, quick_bound(option))


def _limit(options: Collection[Timed], margin: float) -> float:
    """Return the highest value on which the best option gains less than a margin."""
    return min(option.score.value for option in options) * (1 + OPTIMALITY / 4) / (1 - margin * (1 - OPTIMALITY))


def _are_same(rows: Sequence[Activity], others: Sequence[Activity]) -> bool:
    """Tell whether each machine has the same rows, with the same workers and ends."""
    new, old = (sorted(sorted(own, key=in_time), key=lambda row: row.machine) for own in (rows, others))
    return len(new) == len(old) and all(
        one[:3] == other[:3] and (one.job == other.job or not one.is_step) and is_same_time(one.end, other.end)
        for one, other in zip(new, old, strict=True)
    )
