"""The levers that only a cell with routes has: one more machine beside a busy one, and one more of a resource."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from cellsched.model.instance import Instance
from cellsched.model.parts import Worker
from cellsched.model.step import Step
from cellsched.planning.what_if.crew import with_newcomer
from cellsched.planning.what_if.lever import Lever, Situation, groups_with_steps, unused_name

_N_BUSIEST = 3

Entry = TypeVar("Entry")


def more_machines(situation: Situation) -> Iterator[Lever]:
    """Yield a lever for each of the machines that have the most work ahead."""
    instance = situation.instance
    if not instance.has_routes:
        return
    rows = situation.result.schedule
    is_ahead = (rows.machine >= 0) & (np.arange(len(rows)) >= rows.n_committed)
    busy = np.bincount(rows.machine[is_ahead], rows.duration[is_ahead], len(instance.machines))
    for machine in np.argsort(-busy, kind="stable")[:_N_BUSIEST].tolist():
        if busy[machine]:
            description = f"One more machine like {instance.machines[machine]}"
            if instance.workers and instance.staffing == "fixed":
                description += f", with a {situation.worker_word}"
            yield Lever("machine", description, partial(_with_twin, situation, machine))


def _with_twin(situation: Situation, machine: int) -> Instance:
    """The twin has the machine's times, setups and shifts. It is new, free from now, and never down."""
    instance = situation.instance
    shop = instance.shop
    model = instance.machines[machine]
    name = unused_name(f"Extra {model}", instance.machines)
    if len(instance.workers) == len(instance.machines) and instance.staffing == "fixed":
        instance = with_newcomer(instance, f"Extra {situation.worker_word}", ())

    def copied(entries: Sequence[Entry]) -> tuple[Entry, ...]:
        return (*entries, entries[machine])

    def tables_of(owner: Instance | Worker) -> dict[str, Any]:
        tables = {key: getattr(owner, key) for key in ("setups", "initial_setups")}
        columns = copied(range(len(instance.machines)))
        return {key: np.asarray(table)[..., columns] for key, table in tables.items() if table is not None}

    def widened(worker: Worker) -> Worker:
        factors = [worker.factor_on(index) for index in range(len(instance.machines))]
        return replace(worker, setup_factor=copied(factors), **tables_of(worker))

    def with_twin(step: Step) -> Step:
        if model not in step.times or step.under_way:
            return step
        return replace(step, times={**step.times, name: step.times[model]})

    changes: dict[str, Any] = tables_of(instance)
    if instance.downtime:
        changes["downtime"] = [*instance.downtime, ()]
    if instance.wear:
        wear = instance.wear[machine]
        changes["wear"] = [*instance.wear, wear and replace(wear, age=0.0)]
    if not isinstance(instance.setup_needs_job, bool):
        changes["setup_needs_job"] = copied(instance.setup_needs_job)
    if model in shop.machine_shifts:
        shop = replace(shop, machine_shifts={**shop.machine_shifts, name: shop.machine_shifts[model]})
    others = tuple(replace(entry, times=copied(entry.times)) for entry in shop.other_changeovers)
    return instance.derived(
        machines=[*instance.machines, name],
        groups=groups_with_steps(instance, with_twin),
        workers=list(map(widened, instance.workers)),
        available_from=[*instance.available_from.tolist(), situation.now],
        shop=replace(shop, other_changeovers=others, absent=()),
        **changes,
    )


def more_resources(situation: Situation) -> Iterator[Lever]:
    """Yield a lever for each resource that has work ahead, the busiest first."""
    instance = situation.instance
    schedule = situation.result.schedule
    ahead = schedule.take(slice(schedule.n_committed, None))
    rows, needs = np.nonzero(ahead.resources >= 0)
    busy = np.bincount(ahead.resources[rows, needs], ahead.duration[rows], len(instance.resources))
    for index in np.argsort(-busy, kind="stable").tolist():
        if busy[index]:
            description = f"One more resource like {instance.resources[index].name}"
            yield Lever("resource", description, partial(_with_second, instance, index))


def _with_second(instance: Instance, index: int) -> Instance:
    """The second meets the same needs, and is away at the same times."""
    model = instance.resources[index]
    taken = [*(worker.name for worker in instance.workers), *(resource.name for resource in instance.resources)]
    second = replace(model, name=unused_name(f"Extra {model.name}", taken))

    def with_second(step: Step) -> Step:
        return replace(step, needs=[(*need, second.name) if model.name in need else need for need in step.needs])

    return instance.derived(resources=[*instance.resources, second], groups=groups_with_steps(instance, with_second))
