"""The one rule for what is committed: what has begun, what is frozen, and what stands in a limited buffer.

The floor times that work from the state of the past, and the result is a draft that has all else still to be planned.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from cellsched.model.errors import NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.operations import Activity, Kind
from cellsched.model.plan import JobStep, Plan
from cellsched.model.step import Step
from cellsched.model.tolerances import is_later
from cellsched.planning.pins import with_parts
from cellsched.planning.pricing import Pricer
from cellsched.planning.replan.running import Running
from cellsched.planning.rest import Rest, rest_of
from cellsched.planning.state import FloorState, room_before
from cellsched.timing.floor import Trouble

_CAUSES = {
    Trouble.FORBIDDEN: "the changeover to {group} is forbidden on machine {machine}",
    Trouble.UNQUALIFIED: "nobody present may set up {machine} for {group}",
    Trouble.FITS_NO_SHIFT: "the setup of {machine} for {group} fits in nobody's shift",
    Trouble.NEVER_ENDS: "{job} never ends on {machine}, as that hardly ever works",
}


class Commitment:
    """The steps that are committed although they are not done, and the setups that are committed without their step."""

    def __init__(self, running: Running, frozen: float, keeps_plan: bool = False) -> None:
        """With `keeps_plan`, it also has all that must be committed for the rest to run as the plan meant it to."""
        self._running = running
        self._frozen = frozen
        self.shares = self._interrupted()
        until = running.now + frozen if frozen else -math.inf
        unready = without_material(running, frozen)
        chosen = {row for row in running.ahead_until(until) if row.job not in unready and is_later(until, row.start)}
        if keeps_plan:
            chosen |= self._committed_before()
        while True:
            begun = {*self.shares, *self._holding_resources(chosen)}
            steps = self._closed({*begun, *(key for key, row in running.to_come.items() if row in chosen)})
            needed = {rows[key] for rows in (running.to_come, running.setups) for key in steps if key in rows}
            needed |= self._rows_before(needed | chosen) if keeps_plan else set()
            needed |= self._fed_by_transfer(needed | chosen) if keeps_plan else set()
            if needed <= chosen:
                break
            chosen |= needed
        self.steps = steps
        self.planned_rows = [row for row in self._up_to(chosen) if row in chosen]
        first_free = {row.machine: key for key, row in reversed(running.to_come.items()) if key not in steps}
        first_free = {
            at: (job, step) for at, (job, step) in first_free.items() if at in self._route_of(job)[step - 1].times
        }
        have_setup = {running.setups.get(key) for key in steps}
        self._set_up_for = [key for key in first_free.values() if running.setups.get(key) in chosen - have_setup]

    def _up_to(self, chosen: Collection[Activity]) -> list[Activity]:
        """Return the rows ahead, as far as some of them reach."""
        return self._running.ahead_until(max((row.start for row in chosen), default=-math.inf))

    def _interrupted(self) -> dict[JobStep, float]:
        """Return the share that is left of each lot that made way for another, by the report or else by the plan."""
        running = self._running
        rows = ((key, row) for key, row in running.to_come.items() if row.nominal and key[0] not in running.report)
        known = {key: row.duration / row.nominal for key, row in rows if row.nominal and 0 < row.duration < row.nominal}
        return known | running.past.interrupted

    def _holding_resources(self, chosen: Collection[Activity]) -> set[JobStep]:
        """Return the steps whose setup has begun or is chosen, and has taken resources that they hold to their end."""
        running = self._running
        setups = [*running.state.set_up_steps.values(), *(row for row in chosen if row.kind == Kind.SETUP)]
        return {(row.job or "", row.step) for row in setups if row.resources} & running.to_come.keys()

    def _fed_by_transfer(self, chosen: Collection[Activity]) -> set[Activity]:
        """Return the rows that begin on a first transfer lot earlier than the job could on any of its machines.

        The state has only that later time, so these could not run as planned otherwise.
        """
        running = self._running
        if not any(step.transfer < 1 for job in running.instance.jobs for step in job.route):
            return set()
        committed = [row for row in self._up_to(chosen) if row in chosen]
        state = FloorState(running.instance, [*running.past.rows, *committed])
        found = set()
        for job, arrival in state.arrivals.items():
            row = running.to_come.get((job, state.steps_done.get(job, 0) + 1))
            if row and row.machine in (times := self._route_of(job)[row.step - 1].times):
                ready = state.ready_at(job)
                first = running.setups.get((job, row.step), row)
                begins = first.start if (first.job, first.step) == (job, row.step) else row.start
                if arrival.for_step_of(times[row.machine]) < ready and is_later(ready, begins):
                    found.add(row)
        return found

    def _committed_before(self) -> set[Activity]:
        """Return the rows that the running plan had committed, and the setups of stored plans that change no group."""
        running = self._running
        stored = {(row.machine, row.start, row.end) for row in running.plan.committed}
        groups = dict(zip(running.instance.machines, running.state.set_up_for, strict=True))
        latest = running.plan.committed.start.max(initial=-math.inf)
        found = {row for row in running.ahead_until(latest) if (row.machine, row.start, row.end) in stored}
        for row in running.ahead:
            if groups.get(row.machine) == row.group and not row.nominal and row.kind == Kind.SETUP:
                found.add(row)
            groups[row.machine] = row.group
        return found

    def _route_of(self, job: str) -> Sequence[Step]:
        instance = self._running.instance
        return instance.routes[instance.job_index[job]]

    def _closed(self, chosen: Collection[JobStep]) -> dict[JobStep, str]:
        """Add earlier steps and parts, and the steps that follow through limited buffers. Return each one's machine."""
        running = self._running
        furthest = dict(running.state.steps_done)
        for job, number in chosen:
            furthest[job] = max(number, furthest.get(job, 0))
        instance = running.instance
        starting = [job for job in furthest if job not in running.state.of_job]
        for part in with_parts(
            instance, [part for job in starting for part in instance.jobs[instance.job_index[job]].after]
        ):
            furthest[part] = len(self._route_of(part))
        steps = {}
        for job, last in furthest.items():
            n_done = running.state.steps_done.get(job, 0)
            for number, step in enumerate(self._route_of(job)[n_done:], n_done + 1):
                row = running.to_come.get((job, number))
                machine = row.machine if row and row.machine in step.times else next(iter(step.times), "")
                if number > last and room_before(running.instance, machine) is None:
                    break
                steps[job, number] = machine
        return steps

    def _rows_before(self, chosen: Collection[Activity]) -> set[Activity]:
        """Return the rows that come before a chosen one on its machine, in its setter's round or with its resources."""
        machines: set[str] = set()
        setters: set[str | None] = set()
        resources: set[str] = set()
        found = set()
        for row in reversed(self._up_to(chosen)):
            is_setup = row.kind == Kind.SETUP and row.worker is not None
            is_awaited = (is_setup and row.worker in setters) or not resources.isdisjoint(row.resources)
            if row in chosen or (row.machine and row.machine in machines) or is_awaited:
                found.add(row)
                machines.add(row.machine)
                resources.update(row.resources)
                setters.add(row.worker if is_setup else None)
        return found

    def draft(self, crew: Mapping[str, str], as_planned: bool = False) -> Plan:
        """Return a plan with the committed rows and no order yet. They are timed anew, unless `as_planned`."""
        running = self._running
        rows = [*running.past.rows, *(self.planned_rows if as_planned else self._timed(crew))]
        queues = dict.fromkeys(running.instance.machines, ()) if running.instance.has_routes else {}
        traces = running.plan.traces
        return Plan((), crew, queues=queues, committed=rows, now=running.now, frozen=self._frozen, traces=traces)

    def _timed(self, crew: Mapping[str, str]) -> list[Activity]:
        if not (self.steps or self._set_up_for):
            return []
        cause = "its orders wait for each other"
        for order in self._orders():
            queues = {key: self.steps[key] for key in order}
            queues |= {key: self._running.to_come[key].machine for key in self._set_up_for}
            rows = self._rows_of(queues, crew)
            troubles = [(row, trouble) for row, trouble in rows if trouble]
            if not troubles:
                return [self._with_lot_time(row) for row, _ in rows]
            row, trouble = troubles[0]
            cause = _CAUSES.get(trouble, cause).format(**row._asdict())
        raise NoPlanError(f"the committed work cannot run: {cause}", proven=True)

    def _orders(self) -> Iterator[list[JobStep]]:
        """Yield the plan's order and then, for limited buffers, one in which the lots that have arrived go first."""
        running = self._running
        planned = {key: place for place, key in enumerate(running.to_come)}
        places: dict[JobStep, float] = {}
        for job, step in sorted(self.steps, reverse=True):
            # A step that the plan did not have takes the place of the job's next one.
            own = -1 if (job, step) in self.shares else planned.get((job, step), math.inf)
            places[job, step] = min(own, places.get((job, step + 1), math.inf))
        in_order = sorted(self.steps, key=lambda key: (places[key], key))
        if not running.instance.buffers or (running.past.is_as_planned and self._fits_buffers(in_order)):
            yield in_order
        if running.instance.buffers:
            turns: dict[str, tuple[float, ...]] = {}
            for job, step in in_order:
                machine = self.steps[job, step]
                if job in running.state.of_job and room_before(running.instance, machine) is not None:
                    place = running.instance.machines.index(machine)
                    turns.setdefault(job, (-place, not self._has_left(job), running.state.ready_at(job)))
                turns.setdefault(job, (1, len(turns)))
            yield sorted(in_order, key=lambda key: (turns[key[0]], key))

    def _fits_buffers(self, order: Sequence[JobStep]) -> bool:
        """Tell whether each lot that has left its machine is among the first that its buffer has places for."""
        state = self._running.state
        n_ahead: Counter[str] = Counter()
        for job, step in order:
            machine = self.steps[job, step]
            room = room_before(state.instance, machine)
            is_next = state.steps_done.get(job) == step - 1
            if room is not None and n_ahead[machine] >= room and is_next and self._has_left(job):
                return False
            n_ahead[machine] += 1
        return True

    def _has_left(self, job: str) -> bool:
        """Tell whether a lot has left its last machine, as that has gone on to other work."""
        state = self._running.state
        last = state.of_job[job][-1]
        return state.on_machine[last.machine][-1] != last

    def _rows_of(self, queues: Mapping[JobStep, str], crew: Mapping[str, str]) -> list[tuple[Activity, Trouble | None]]:
        """Time the queues. How long a lot of the past holds its machine is known only once its next step is timed."""
        state = self._running.state
        rest = rest_of(state, with_parts(state.instance, [job for job, _ in queues]))
        assert rest is not None
        free = state.free_at
        for _ in range(len(free) + 1):
            pricer = Pricer(
                Rest(rest.instance, replace(rest.start, machine_free=free)), crew, self._running.setups, self.shares
            )
            rows = pricer.rows_of(pricer.of_queues(queues, self._running.rows))
            rows = [pair for pair in rows if not pair[0].is_step or (pair[0].job, pair[0].step) in self.steps]
            if not state.instance.buffers or any(trouble for _, trouble in rows):
                return rows
            after = FloorState(state.instance, [*state.rows, *(row for row, _ in rows)])
            cleared = [after.cleared_at(own[-1]) if own else 0.0 for own in state.on_machine.values()]
            if all(time <= known for time, known in zip(cleared, free, strict=True)):
                return rows
            free = list(map(max, cleared, free))
        return [(rows[0][0], Trouble.WAITS_FOR_EVER)]

    def _with_lot_time(self, row: Activity) -> Activity:
        if not row.is_step or (row.job, row.step) not in self.shares:
            return row
        return row._replace(nominal=self._route_of(row.job or "")[row.step - 1].times.get(row.machine))


def without_material(running: Running, frozen: float) -> list[str]:
    """Return the jobs that were to start within the frozen time, but no longer can. All others would wait for them."""
    if not frozen:
        return []
    until = running.now + frozen
    instance = running.instance
    unready = {job.name for job in instance.jobs if not is_later(until, instance.shop.release_time(job))}
    unplanned = {*unready, *running.new_jobs} - running.state.of_job.keys()
    unready |= _assemblies_of(instance, unplanned)
    unready -= running.state.of_job.keys()
    rows = (row for row in running.ahead_until(until) if is_later(until, row.start))
    return list(dict.fromkeys(row.job for row in rows if row.job in unready))


def _assemblies_of(instance: Instance, parts: Collection[str]) -> set[str]:
    """Return the jobs that are after some parts, those that are after these, and so on."""
    goes_into: dict[str, list[str]] = {}
    for job in instance.jobs:
        for part in job.after:
            goes_into.setdefault(part, []).append(job.name)
    found: set[str] = set()
    waiting = list(parts)
    while waiting:
        assemblies = goes_into.pop(waiting.pop(), [])
        found.update(assemblies)
        waiting += assemblies
    return found
