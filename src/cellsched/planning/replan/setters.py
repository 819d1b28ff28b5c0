"""Gives shared setups back to the workers that the running plan had for them."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from cellsched.model.instance import Instance
from cellsched.model.operations import Operation
from cellsched.model.tolerances import is_later
from cellsched.timing.decisions import Decisions
from cellsched.timing.record import Record

Setup = tuple[int, int]  # a batch and a machine


def rounds_to_try(
    instance: Instance, decisions: Decisions, by_rule: Record, old_setup: Callable[[int, int], Operation | None]
) -> Iterator[Decisions]:
    """Yield the decisions with rounds, those nearest to the running plan first and those of the dispatch rule last.

    `old_setup` gives the setup that was planned before a job, by its index, on a machine.
    """
    groups = [instance.group_of[instance.jobs[job].name] for job in decisions.jobs.tolist()]
    opens = [k for k in range(len(groups)) if not k or groups[k] != groups[k - 1]]
    batches = [part.tolist() for part in np.split(decisions.jobs, opens[1:])]
    ruled = {(b, i): int(by_rule.setters[b, i, 0]) for b, i in np.argwhere(by_rule.setters[:, :, 0] >= 0).tolist()}
    by_time = sorted(ruled, key=lambda key: (by_rule.start[opens[key[0]] + key[0], key[1]], by_rule.setters[*key, 1]))
    number_of = {worker.name: number for number, worker in enumerate(instance.workers)}
    old: dict[Setup, Operation] = {}
    for batch, machine in ruled:
        row = next(filter(None, (old_setup(job, machine) for job in batches[batch])), None)
        if row and row.worker in number_of and _can_still_make(instance, number_of[row.worker], machine, row):
            old[batch, machine] = row
    kept = ruled | {key: number_of[row.worker or ""] for key, row in old.items()}

    def with_rounds(order: Sequence[Setup], workers: dict[Setup, int]) -> Decisions:
        table, turns = np.full((len(groups), len(instance.machines), 2), -1, dtype=np.int32), Counter[int]()
        for batch, machine in order:
            worker = workers[batch, machine]
            table[batches[batch], machine] = worker, turns[worker]
            turns[worker] += 1
        return decisions._replace(rounds=table)

    if len(old) == len(ruled):
        yield with_rounds(sorted(old, key=lambda key: (old[key].start, old[key].end)), kept)
    yield with_rounds(by_time, kept)
    yield with_rounds(by_time, ruled)


def _can_still_make(instance: Instance, worker: int, machine: int, setup: Operation) -> bool:
    absences = instance.away_windows[worker].until(setup.end) if setup.end > setup.start else ()
    is_away = any(is_later(setup.end, leaves) and is_later(returns, setup.start) for leaves, returns in absences)
    return instance.workers[worker].factor_on(machine) is not None and not is_away
