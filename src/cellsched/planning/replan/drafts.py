"""A plan in the old order for the edited instance, which a method can start from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from cellsched._core import Problem
from cellsched.model.instance import Instance
from cellsched.model.operations import Operation
from cellsched.model.plan import Plan, batches_of
from cellsched.planning.decisions import decisions_like, with_rounds
from cellsched.planning.pins import Pins
from cellsched.planning.replan.commitment import Leg, frozen_work, whole_jobs
from cellsched.planning.replan.retiming import rows_after
from cellsched.planning.replan.running import Running
from cellsched.planning.replan.setters import rounds_to_try
from cellsched.planning.rest import Rest
from cellsched.planning.state import finished_jobs
from cellsched.timing._problem import beats
from cellsched.timing.packing import pack
from cellsched.timing.record import record


def draft_of(running: Running, legs: Sequence[Leg], crew: Mapping[str, str], frozen: float | None) -> Plan:
    """Return the past and the legs as committed work, and all else in its old order, without rounds."""
    rows = rows_after(running.state, legs, crew)
    sequence = running.batches_left(finished_jobs(running.instance, rows))
    return Plan(sequence, crew, committed=rows, now=running.now, frozen=frozen)


def carried_draft(running: Running, crew: Mapping[str, str], frozen: float | None) -> Plan:
    """Return the draft that commits all that is needed to go on as the running plan meant to."""
    if frozen is None and running.plan.frozen is None:
        return draft_of(running, whole_jobs(running, ()), crew, None)
    frozen = frozen or 0.0
    return draft_of(running, frozen_work(running, frozen, keeps_plan=True), crew, frozen)


def opening_of(instance: Instance, pins: Pins, draft: Plan) -> list[str]:
    """Return the pinned jobs. Those of a whole group stay in the draft's order."""
    place = {job: number for number, job in enumerate(draft.jobs)}
    parts = pins.opening(instance)[0] if pins.first else []
    return [name for _, jobs in parts for name in sorted((job.name for job in jobs), key=place.__getitem__)]


def opened_by(instance: Instance, jobs: Sequence[str], draft: Plan) -> Plan:
    return replace(draft, sequence=batches_of(dict.fromkeys([*jobs, *draft.jobs]), instance.group_of.__getitem__))


def with_old_setters(running: Running, rest: Rest, draft: Plan, at_any_cost: bool = False) -> Plan:
    """Give a draft with shared workers the rounds nearest to the running plan's, unless others do better.

    A setup that has moved out of its setter's shift would wait a day for them.
    """
    instance = rest.instance
    if instance.staffing != "shared":
        return draft
    problem = Problem(pack(instance, rest.start, n_batches=len(draft.sequence)))
    decisions = decisions_like(instance, draft)

    def old_setup(job: int, machine: int) -> Operation | None:
        name = instance.jobs[job].name
        return running.old_setup(name, machine) if problem.packed.rules.visits[job, machine] else None

    best = None
    for trial in rounds_to_try(instance, decisions, record(problem, decisions), old_setup):
        times = record(problem, trial)
        if not times.score.broken and (best is None or (not at_any_cost and beats(times.score, best.score))):
            best = times
    return with_rounds(instance, draft, best) if best else draft
