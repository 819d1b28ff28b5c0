"""The problem for OR-Tools CP-SAT, as a peer. It covers the paper's model: one factor per worker, one learning rate."""

import itertools
import math
import time

from ortools.sat.python import cp_model

from cellsched import Instance

_TICKS = 1000  # per unit of time


def solve(instance: Instance, seconds: float) -> tuple[bool, float, float]:
    """Return whether it proved the optimum on one thread, its makespan, and the solver's own seconds.

    Groups and jobs are assigned to positions, so the flow needs no big M, and each setup is a table lookup.
    """
    model, n_groups, machines = cp_model.CpModel(), len(instance.groups), range(len(instance.machines))
    factors = sorted({worker.setup_factor for worker in instance.workers})
    horizon = round(_TICKS * (instance.times.sum() + n_groups * max(factors) * instance.initial_setups.max() * 3))
    order = [model.new_int_var(0, n_groups - 1, "") for _ in range(n_groups)]
    model.add_all_different(order)
    stands = [[model.new_bool_var("") for _ in instance.groups] for _ in order]
    for variable, literals in zip(order, stands, strict=True):
        model.add_map_domain(variable, literals)
    crew = [[model.new_bool_var("") for _ in factors] for _ in machines]  # equal workers are one kind
    for kinds in crew:
        model.add_exactly_one(kinds)
    for kind, factor in enumerate(factors):
        model.add(
            sum(kinds[kind] for kinds in crew) == sum(worker.setup_factor == factor for worker in instance.workers)
        )

    slot_times = [_job_slots(model, group.jobs, machines) for group in instance.groups]
    depth, free = max(map(len, slot_times)), [0] * len(machines)
    for position in range(n_groups):
        choices = _arcs(model, stands, position)
        learning = (position + 1) ** math.log2(instance.learning_rate)
        for i in machines:
            table = {k: instance.initial_setups[k[1], i] if k[0] is None else instance.setups[*k, i] for k in choices}
            nominal, setup = model.new_int_var(0, int(max(table.values())), ""), model.new_int_var(0, horizon, "")
            model.add(nominal == sum(int(table[arc]) * literal for arc, literal in choices.items()))
            model.add(setup >= nominal * round(_TICKS * factors[0] * learning))
            for literal, factor in zip(crew[i], factors, strict=True):
                model.add(setup == nominal * round(_TICKS * factor * learning)).only_enforce_if(literal)
            free[i] += setup
        work = [[model.new_int_var(0, int(instance.times.max()), "") for _ in machines] for _ in range(depth)]
        for i in machines:
            totals = [int(sum(job.times[i] for job in group.jobs)) for group in instance.groups]
            model.add(sum(row[i] for row in work) == sum(t * x for t, x in zip(totals, stands[position], strict=True)))
        for slot, i in itertools.product(range(depth), machines):
            for times, literal in zip(slot_times, stands[position], strict=True):
                model.add(work[slot][i] == (times[slot][i] if slot < len(times) else 0)).only_enforce_if(literal)
            end = model.new_int_var(0, horizon, "")
            for earlier in free[max(i - 1, 0) : i + 1]:
                model.add(end >= earlier + _TICKS * work[slot][i])
            free[i] = end
    model.minimize(free[-1])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    started = time.perf_counter()
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.FEASIBLE, cp_model.UNKNOWN)
    return status == cp_model.OPTIMAL, solver.objective_value / _TICKS, time.perf_counter() - started


def _job_slots(model: cp_model.CpModel, jobs: tuple, machines: range) -> list[list]:
    """Return the time of whichever job takes each slot of a group, on each machine."""
    takes = [[model.new_bool_var("") for _ in jobs] for _ in jobs]
    for line in (*takes, *zip(*takes, strict=True)):
        model.add_exactly_one(line)
    return [[sum(int(job.times[i]) * x for job, x in zip(jobs, slot, strict=True)) for i in machines] for slot in takes]


def _arcs(model: cp_model.CpModel, stands: list[list], position: int) -> dict:
    """Return a literal for each (previous group, group) at a position."""
    groups = range(len(stands))
    if position == 0:
        return {(None, group): stands[0][group] for group in groups}
    arcs = {pair: model.new_bool_var("") for pair in itertools.permutations(groups, 2)}
    for group in groups:
        model.add(sum(arcs[group, other] for other in groups if other != group) == stands[position - 1][group])
        model.add(sum(arcs[other, group] for other in groups if other != group) == stands[position][group])
    return arcs
