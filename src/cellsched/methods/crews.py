"""Finds a qualified worker for each machine."""

from collections.abc import Mapping

import numpy as np

from cellsched.model.checks import Ints
from cellsched.model.errors import NoPlanError
from cellsched.model.instance import Instance


def first_crew(instance: Instance) -> Ints:
    """Return an order of all workers whose first are qualified for the machines. Raises NoPlanError if none is."""
    index = {worker.name: number for number, worker in enumerate(instance.workers)}
    standing = [index[name] for name in nearest_crew(instance, {}).values()]
    order = dict.fromkeys([*standing, *range(len(instance.workers) or len(instance.machines))])
    return np.array(list(order), dtype=np.int32)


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
