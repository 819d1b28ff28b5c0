"""PyJobShop on CP-SAT, as a peer. It has no crew and no learning, so the instance must have none either."""

import itertools

from ortools.sat.python.cp_model import CpSolver, CpSolverSolutionCallback
from pyjobshop import Model
from pyjobshop.solvers.ortools.CPModel import CPModel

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


def makespans(shop: Instance, seconds: float, n_workers: int, is_pooled: bool) -> list[tuple[float, float]]:
    """Return the seconds and the makespan of each of its plans. With `is_pooled`, equal machines are one resource."""
    model = Model()
    machines = {name: model.add_machine() for name in shop.machines if not is_pooled}
    pools = {tuple(step.times): model.add_renewable(len(step.times)) for step in shop.routes[0] if is_pooled}
    for route in shop.routes:
        job = model.add_job()
        tasks = [model.add_task(job) for _ in route]
        for task, step in zip(tasks, route, strict=True):
            if is_pooled:
                model.add_mode(task, pools[tuple(step.times)], int(max(step.times.values())), demands=1)
                continue
            for name, time in step.times.items():
                model.add_mode(task, machines[name], int(time))
        for task, sequel in itertools.pairwise(tasks):
            model.add_end_before_start(task, sequel)
    solver = CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = n_workers
    history = _History()
    solver.solve(CPModel(model.data()).model, history)
    return history.points


class _History(CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.points: list[tuple[float, float]] = []

    def on_solution_callback(self) -> None:
        self.points.append((self.wall_time, self.objective_value))
