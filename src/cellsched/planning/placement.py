"""Puts a plan on the floor: checks it against the work that is left, and times its queues."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cellsched.model.checks import Ints
from cellsched.model.errors import Faults, InputError, suggestion
from cellsched.model.instance import Instance
from cellsched.model.plan import JobStep, PlainPairs, Plan
from cellsched.planning.queue_checks import QueueChecker
from cellsched.planning.recall import recalled
from cellsched.planning.rest import Rest
from cellsched.planning.troubles import troubles
from cellsched.timing.floor import Queues, Record, RowKind, record
from cellsched.timing.step_names import StepNames


class Placement(NamedTuple):
    """A valid plan on the floor."""

    plan: Plan  # with the rounds and the uses that it has got; for a cell with routes, with queues
    names: StepNames
    queues: Queues
    timed: Record
    batch_of_job: Ints | None  # for a line in one sequence, from 1


def placed(whole: Instance, rest: Rest, plan: Plan) -> Placement:
    """Time the work that is not committed. Raises InputError with all that is wrong with the plan."""
    decisions = (plan.sequence, plan.workers, plan.queues, plan.rounds, plan.uses)
    queues, timed = recalled("placement", (rest,), decisions, lambda: _on_floor(whole, rest, plan))
    return placement_of(whole, plan, rest.names, queues, timed)


def _on_floor(whole: Instance, rest: Rest, plan: Plan) -> tuple[Queues, Record]:
    names = rest.names
    faults = Faults()
    checker = QueueChecker(whole, names, faults)
    batch_of_job = None
    if plan.queues:
        checker.check_queues(plan)
        faults.raise_if_any()
    else:
        _require_no_choice(names)
        batch_of_job = batches_of_jobs(rest.instance, plan)
    queues = names.queues_like(plan)
    if plan.uses:
        queues = names.with_uses(queues, plan.uses)
        checker.check_uses(plan, queues)
        faults.raise_if_any()
    timed = record(names.routes, queues)
    is_stuck = bool(np.isnan(timed.job_ends).any())
    if names.routes.is_shared and plan.rounds and not is_stuck:
        needy = timed.rows[(timed.rows["kind"] == RowKind.SETUP) & (timed.rows["worker"] >= 0)]
        if batch_of_job is None:
            checker.check_rounds(plan, needy["step"])
            rounds = plan.rounds
        else:
            rounds = _rounds_by_step(whole, names, plan, batch_of_job, needy["step"], needy["machine"], faults)
        faults.raise_if_any()
        queues = names.with_rounds(queues, rounds)
        timed = record(names.routes, queues)
    _require_no_trouble(names, plan, queues, timed, batch_of_job)
    return queues, timed


def placement_of(whole: Instance, plan: Plan, names: StepNames, queues: Queues, timed: Record) -> Placement:
    """Give a plan the rounds and the uses with which the floor has timed its queues without trouble."""
    if whole.has_routes:
        return Placement(with_queues_of(plan, names.plan(queues, timed)), names, queues, timed, None)
    batch_of_job = batches_of_jobs(names.instance, plan)
    if names.routes.is_shared:
        plan = replace(plan, rounds=_rounds_by_batch(names, timed, batch_of_job), rounds_for=tuple(plan.jobs))
    return Placement(plan, names, queues, timed, batch_of_job)


def with_queues_of(plan: Plan, decided: Plan) -> Plan:
    """Return a plan's past and pins with another's queues, crew, rounds and uses."""
    return replace(
        plan,
        sequence=(),
        workers=decided.workers,
        queues=decided.queues,
        rounds=decided.rounds,
        uses=decided.uses,
        rounds_for=None,
    )


def batches_of_jobs(instance: Instance, plan: Plan) -> Ints:
    """Return the number of each job's batch in a sequence, from 1."""
    batch_of_job = np.zeros(len(instance.jobs), dtype=np.int32)
    sizes = [len(batch.jobs) for batch in plan.sequence]
    batch_of_job[[instance.job_index[job] for job in plan.jobs]] = np.repeat(np.arange(1, len(sizes) + 1), sizes)
    return batch_of_job


def _require_no_choice(names: StepNames) -> None:
    """A sequence stands for queues only if it leaves no machine to be chosen."""
    has_choice = np.diff(names.routes.packed.steps["first_option"]) > 1
    if has_choice.any():
        step = names.text(int(has_choice.argmax()))
        raise InputError(f"sequence: it does not say which machine takes {step}; this cell's plans have queues")


def _require_no_trouble(names: StepNames, plan: Plan, queues: Queues, timed: Record, batch_of_job: Ints | None) -> None:
    if not timed.score.broken:
        return
    key = "queues" if plan.queues else "sequence"
    if queues.turn is not None:
        key = "rounds"
    jobs = names.routes.packed.steps["job"]
    batch_of = None if batch_of_job is None else lambda step: int(batch_of_job[jobs[step]])
    faults = Faults()
    for trouble in troubles(names, queues, timed, batch_of):
        faults.add(f"{key}: {trouble}")
    if not faults:
        faults.add(f"{key}: some step cannot have its resources")
    faults.raise_if_any()


def _rounds_by_step(
    whole: Instance, names: StepNames, plan: Plan, batch_of_job: Ints, steps: Ints, machines: Ints, faults: Faults
) -> dict[str, list[JobStep]]:
    """Check the rounds of a sequence against the setups that need somebody, and name each by its step."""
    batches = batch_of_job[names.routes.packed.steps["job"][steps]].tolist()
    setups = zip(batches, (whole.machines[machine] for machine in machines.tolist()), strict=True)
    needed = dict(zip(setups, names.keys(steps), strict=True))
    given: dict[tuple[int, str], str] = {}
    rounds: dict[str, list[JobStep]] = {}
    for name, own in plan.rounds.items():
        if own and any(worker.name == name for worker in whole.shop.absent):
            faults.add(f"rounds: {name} is not present")
        elif own and name not in names.worker_index:
            faults.add(f"rounds: there is no worker {name}{suggestion(name, names.worker_index)}")
        for batch, machine in own:
            what = f"rounds of {name}: the setup of batch {batch} on {machine}"
            if machine not in whole.machines:
                faults.add(f"rounds of {name}: there is no machine {machine}{suggestion(machine, whole.machines)}")
            elif batch > len(plan.sequence):
                faults.add(f"{what} does not exist; the sequence has {len(plan.sequence)} batches")
            elif (batch, machine) in given:
                faults.add(f"{what} is already in the round of {given[batch, machine]}")
            elif (batch, machine) not in needed:
                faults.add(f"{what} needs nobody, as it takes no time or is not made; remove it")
            else:
                given[batch, machine] = name
                rounds.setdefault(name, []).append(needed[batch, machine])
    for batch, machine in sorted(needed.keys() - given.keys()):
        faults.add(
            f"rounds: nobody makes the setup of batch {batch} on {machine}; "
            "add it, or remove the rounds and let the dispatch rule make them"
        )
    return rounds


def _rounds_by_batch(names: StepNames, timed: Record, batch_of_job: Ints) -> dict[str, PlainPairs]:
    instance = names.instance
    setups = timed.rows[(timed.rows["kind"] == RowKind.SETUP) & (timed.rows["worker"] >= 0)]
    batches = batch_of_job[names.routes.packed.steps["job"][setups["step"]]]
    rounds: dict[str, list[tuple[int, str]]] = {worker.name: [] for worker in instance.workers}
    for worker, batch, machine in zip(
        setups["worker"].tolist(), batches.tolist(), setups["machine"].tolist(), strict=True
    ):
        rounds[instance.workers[worker].name].append((batch, instance.machines[machine]))
    return {worker: PlainPairs(own) for worker, own in rounds.items()}
