"""A week for PyJobShop on CP-SAT, as a peer. It has no crew and no learning, so the week must have none either."""

import itertools

from pyjobshop import Model

from cellsched import Instance


def tardiness(week: Instance, seconds: float) -> float:
    """Return the weighted tardiness that it reaches on one thread; infinite without a plan. Groups may be split."""
    model, group_of = Model(), [number for number, group in enumerate(week.groups) for _ in group.jobs]
    machines, routes = [model.add_machine() for _ in week.machines], []
    for job, group in zip(week.jobs, group_of, strict=True):
        order = model.add_job(weight=int(job.weight), release_date=int(job.release), due_date=int(job.due))
        # It has no first setup, so no task may start before its group's. That is at most a little stricter.
        routes.append([model.add_task(order, earliest_start=int(setup)) for setup in week.initial_setups[group]])
        for task, machine, time in zip(routes[-1], machines, job.times, strict=True):
            model.add_mode(task, machine, int(time))
        for task, sequel in itertools.pairwise(routes[-1]):
            model.add_end_before_start(task, sequel)
    for (one, source), (other, target) in itertools.permutations(zip(routes, group_of, strict=True), 2):
        for i, machine in enumerate(machines if source != target else ()):
            model.add_setup_time(machine, one[i], other[i], int(week.setups[source, target, i]))
    for machine, sequel in itertools.pairwise(machines):
        model.add_same_sequence(machine, sequel)
    model.set_objective(weight_total_tardiness=1)
    result = model.solve(time_limit=seconds, display=False, num_workers=1)
    return float(result.objective) if result.best.tasks else float("inf")
