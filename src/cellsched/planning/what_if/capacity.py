"""The levers that add to a cell with routes: one more machine in a work centre, and one more operator or tool."""

import statistics
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from cellsched.model.instance import Instance
from cellsched.model.parts import Worker
from cellsched.model.resource import Resource
from cellsched.model.step import Step
from cellsched.planning.centres import resource_pools
from cellsched.planning.remarks import listed
from cellsched.planning.what_if.crew import newcomer_edit, with_newcomer
from cellsched.planning.what_if.lever import Lever, Situation, groups_with_steps, people_and_tools, unused_name

Entry = TypeVar("Entry")


def more_machines(situation: Situation) -> Iterator[Lever]:
    """Yield a lever for each work centre, the busiest first. The new machine is like the one with the most steps."""
    instance = situation.instance
    if not instance.has_routes:
        return
    n_steps = Counter(machine for route in instance.routes for step in route for machine in step.times)
    for centre, machines in situation.busiest_centres.items():
        model = max(machines, key=n_steps.__getitem__)
        description = f"One more machine {'in' if model in instance.shop.work_centres else 'like'} {centre}"
        # A workbook numbers the machines of a row that has a Count.
        *counted, name = (f"{centre} {number + 1}" for number in range(len(machines) + 1))
        if machines in (counted, [centre]) and name == unused_name(name, instance.machines):
            edit = f"Machines: Count of {centre} to {len(machines) + 1}, or add {name} as a copy of {model}"
        else:
            name = unused_name(f"Extra {model}", instance.machines)
            edit = f"Machines: add {name} as a copy of {model}"
        edit += ", in the same work centre"
        if instance.available_from[instance.machines.index(model)]:
            edit += " and without Available from"
        title = None
        if len(instance.workers) == len(instance.machines) and instance.staffing == "fixed":
            title = f"Extra {situation.worker_word}"
            description += f", with a {situation.worker_word}"
            edit += f"; {newcomer_edit(instance, title)}"
        yield Lever("machine", description, edit, partial(_with_twin, instance, model, name, len(machines) > 1, title))


def _with_twin(instance: Instance, model: str, name: str, has_twins: bool, newcomer: str | None) -> Instance:
    """The twin has the machine's times, setups, state and shifts, but is never down."""
    if newcomer:
        instance = with_newcomer(instance, newcomer, ())
    shop = instance.shop
    machine = instance.machines.index(model)

    def with_entry(by_machine: Mapping[str, Entry]) -> dict[str, Entry]:
        return {**by_machine, name: by_machine[model]} if model in by_machine else dict(by_machine)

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
        is_tied = step.under_way or (has_twins and len(step.times) == 1)
        if model not in step.times or is_tied:
            return step
        return replace(step, times={**step.times, name: step.times[model]})

    changes: dict[str, Any] = tables_of(instance)
    if instance.downtime:
        changes["downtime"] = [*instance.downtime, ()]
    if instance.wear:
        changes["wear"] = copied(instance.wear)
    if not isinstance(instance.setup_needs_job, bool):
        changes["setup_needs_job"] = copied(instance.setup_needs_job)
    shop = replace(
        shop,
        machine_shifts=with_entry(shop.machine_shifts),
        work_centres=with_entry(shop.work_centres),
        current_groups=with_entry(shop.current_groups),
        other_changeovers=tuple(replace(entry, times=copied(entry.times)) for entry in shop.other_changeovers),
        absent=(),
    )
    return instance.derived(
        machines=[*instance.machines, name],
        groups=groups_with_steps(instance, with_twin),
        workers=list(map(widened, instance.workers)),
        available_from=[*instance.available_from.tolist(), 0.0],
        current_tooling=with_entry(instance.current_tooling or {}),
        shop=shop,
        **changes,
    )


def more_resources(situation: Situation) -> Iterator[Lever]:
    """Yield a lever for each skill, tool or other resource that has work ahead, the busiest first."""
    instance = situation.instance
    shop = instance.shop
    ahead = situation.ahead
    rows, needs = np.nonzero(ahead.resources >= 0)
    times = np.bincount(ahead.resources[rows, needs], ahead.duration[rows], len(ahead.names.resources))
    busy = dict(zip(ahead.names.resources, times.tolist(), strict=True))
    pools = resource_pools(instance)
    load = {pool: statistics.mean(busy[name] for name in members) for pool, members in pools.items()}
    for pool in sorted((pool for pool in pools if load[pool]), key=lambda pool: -load[pool]):
        model = max(pools[pool], key=busy.__getitem__)
        people = [operator.name for operator in shop.operators if operator.resource == model]
        second = f"Extra {model}"
        if people:
            second = " / ".join(f"Extra {name}" for name in people)
            description = f"One more {pool}" + (f" on each of {len(people)} shifts" if len(people) > 1 else "")
            edit = f"Workers: add {listed([f'Extra {name} as a copy of {name}' for name in people])}"
        elif model in shop.tools:
            second = f"{pool} #{len(pools[pool]) + 1}"
            description = f"One more {pool}"
            edit = f"Tools: Count of {pool} to {len(pools[pool]) + 1}"
        else:
            description = f"One more resource like {pool}"
            edit = ""
        second = unused_name(second, people_and_tools(instance))
        yield Lever("resource", description, edit, partial(_with_second, instance, model, second))


def _with_second(instance: Instance, name: str, second: str) -> Instance:
    """The second meets the same needs in the same hours. A new operator does not share another's days off."""
    shop = instance.shop
    people = [
        replace(operator, name=f"Extra {operator.name}", resource=second, away=())
        for operator in shop.operators
        if operator.resource == name
    ]
    away = () if people else next(resource.away for resource in instance.resources if resource.name == name)
    tools = {**shop.tools, second: shop.tools[name]} if name in shop.tools else shop.tools

    def with_second(step: Step) -> Step:
        return replace(step, needs=[(*need, second) if name in need else need for need in step.needs])

    return instance.derived(
        resources=[*instance.resources, Resource(second, away=away)],
        groups=groups_with_steps(instance, with_second),
        shop=replace(shop, operators=(*shop.operators, *people), tools=tools),
    )
