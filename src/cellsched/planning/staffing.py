"""Which machines can be staffed, and by whom."""

import itertools
from collections.abc import Mapping

import numpy as np

from cellsched._core import Problem
from cellsched.model.errors import NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.windows import Windows


def require_staff(instance: Instance, problem: Problem) -> None:
    """Raise NoPlanError, with names, if some setup that every plan needs can be made by nobody."""
    if problem.is_shared or any(own.period for own in instance.away_windows):
        _require_setters(instance, problem)
    if problem.is_restricted and problem.has_workers:
        crew = problem.repaired()[problem.n_jobs + problem.n_groups :][: problem.n_machines]
        if np.isinf(problem.packed.factor[crew, range(problem.n_machines)]).any():
            nearest_crew(instance, {})


def _require_setters(instance: Instance, problem: Problem) -> None:
    packed, rules = problem.packed, problem.packed.rules
    assert rules is not None
    has_work = np.maximum.reduceat(rules.visits, packed.first_job[:-1]).astype(np.bool_)
    others = packed.setups[:-1] + np.where(np.eye(len(packed.setups) - 1, problem.n_groups), np.inf, 0)[:, :, None]
    least = (
        np.minimum(others.min(axis=0), packed.setups[-1])
        if len(others) == problem.n_groups
        else packed.setups.min(axis=0)
    )
    stays = np.array([_longest_stay(own) for own in instance.away_windows])
    for index, machine in enumerate(instance.machines):
        nominal, factors = least[:, packed.column_of[-1, index]], packed.factor[:-1, index]
        longest = (stays / (factors * rules.curves[rules.curve_of, -1]))[factors < np.inf].max(initial=0)
        for group in np.flatnonzero(has_work[:, index] & (nominal > longest * 1.000001) & (nominal < np.inf)).tolist():
            if group == rules.set_up_for[index]:
                continue
            setup = f"the setup of {machine} for {instance.groups[group].name}"
            cause = (
                f"nobody present may set up {machine}" if min(factors) == np.inf else f"{setup} fits in nobody's shift"
            )
            raise NoPlanError(f"no plan exists: {cause}", proven=True)


def _longest_stay(away: Windows) -> float:
    if away.n_single == len(away.spans):
        return 1e100
    spans = [(0.0, 0.0), *away.until(away.repeat_from + 2 * away.period)]
    return max(start - end for (_, end), (start, _) in itertools.pairwise(spans))


def nearest_crew(instance: Instance, wanted: Mapping[str, str]) -> dict[str, str]:
    """Return a qualified crew that keeps the most of `wanted`, by shortest augmenting paths."""
    machines, workers = instance.machines, instance.workers if instance.staffing == "fixed" else ()
    moves = [
        {w: int(wanted.get(name) != worker.name) for w, worker in enumerate(workers) if worker.factor_on(i) is not None}
        for i, name in enumerate(machines)
    ]
    machine_of = {w: i for i, row in enumerate(moves) for w, cost in row.items() if cost == 0}
    for vacant in sorted(set(range(len(machines) if workers else 0)) - set(machine_of.values())):
        # Bellman and Ford's method, because sending somebody back to their own machine saves a move.
        reach: dict[int, tuple[int, int | None]] = {w: (cost, None) for w, cost in moves[vacant].items()}
        queue = list(reach)
        for worker in queue:
            row = moves[machine_of[worker]] if worker in machine_of else {}
            for other, cost in row.items():
                total = reach[worker][0] + cost - row[worker]
                if other not in reach or total < reach[other][0]:
                    reach[other] = total, worker
                    queue.append(other)
        idle = [worker for worker in reach if worker not in machine_of]
        if not idle:
            where = ", ".join(machines[i] for i in sorted([vacant, *(machine_of[worker] for worker in reach)]))
            who = ", ".join(workers[worker].name for worker in sorted(reach))
            cause = f"only {who} may set up the machines {where}" if who else f"nobody present may set up {where}"
            raise NoPlanError(f"no plan exists: {cause}", proven=True)
        moved: int | None = min(idle, key=lambda w: (reach[w][0], workers[w].factor_on(vacant) or np.inf))
        while moved is not None:
            replaced = reach[moved][1]
            machine_of[moved], moved = vacant if replaced is None else machine_of[replaced], replaced
    return {machines[i]: workers[w].name for i, w in sorted((i, w) for w, i in machine_of.items())}
