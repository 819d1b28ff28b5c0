"""Changes to the queues of a cell with routes that the planner makes by hand."""

from dataclasses import replace

from cellsched.app.precedence import pins_after, require_no_passing
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.plan import JobStep, Plan
from cellsched.report.wording import some_of


def machines_for(instance: Instance, job: str) -> list[list[str]]:
    """Return the machines that can do each step of a job."""
    own = instance.jobs[instance.job_index[job]]
    return [list(step.times) for step in instance.route_of(own)]


def moved(instance: Instance, plan: Plan, step: JobStep, machine: str, before: JobStep | None) -> Plan:
    """Put a step on a machine, in front of another or at the end. Raises InputError with the rule that this breaks."""
    job, number = step
    if not any(step in queue for queue in plan.queues.values()):
        raise InputError(f"Only open work can be moved; this step of {job} is done, under way or not in this plan.")
    able = machines_for(instance, job)[number - 1]
    if machine not in able:
        raise InputError(f"{machine} cannot do this step of {job}; it needs {some_of(able, 6).replace(', ', ' or ')}.")
    queues = {name: [other for other in queue if other != step] for name, queue in plan.queues.items()}
    queue = queues.setdefault(machine, [])
    if before is not None and before not in queue:
        raise InputError("Choose another place for it, among the open work.")
    old = [name for name, _ in plan.queues.get(machine, ())]
    if step not in plan.queues.get(machine, ()):
        old.insert(0 if job in plan.first else len(old), job)
    queue.insert(len(queue) if before is None else queue.index(before), step)
    new = [name for name, _ in queue]
    require_no_passing(instance, plan, old, new, {job})
    return replace(
        plan,
        queues=queues,
        rounds={},
        uses={},
        first=pins_after(instance, plan, old, new),
        machine_of={key: pinned for key, pinned in plan.machine_of.items() if key != step or pinned == machine},
    )


def in_order_of(instance: Instance, plan: Plan, other: Plan) -> Plan:
    """Give the open steps the machines and the order that they have in another plan. The others stay ahead."""
    still_open = {step for queue in plan.queues.values() for step in queue}
    wanted = {
        machine: [step for step in queue if step in still_open and _can_do(instance, step, machine)]
        for machine, queue in other.queues.items()
    }
    placed = {step for queue in wanted.values() for step in queue}
    queues = {
        machine: [*(step for step in plan.queues.get(machine, ()) if step not in placed), *wanted.get(machine, ())]
        for machine in instance.machines
    }
    return replace(plan, queues=queues, rounds={}, uses={})


def _can_do(instance: Instance, step: JobStep, machine: str) -> bool:
    job, number = step
    return machine in machines_for(instance, job)[number - 1]
