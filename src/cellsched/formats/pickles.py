"""Pickles: new ones hold the public forms, and those of releases 0.1.0 and 0.2.0 are migrated as they are opened.

model/hooks.py leads here. New pickles name the functions that end in `_from`, so these must stay.
"""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any

from cellsched.formats import instance_json, plan_json
from cellsched.model.instance import Instance
from cellsched.model.operations import Activity, Kind, Names, Operation, Operations
from cellsched.model.parts import Group, Job
from cellsched.model.plan import AsPlanned, Plan
from cellsched.model.result import Replaced, Result
from cellsched.model.schedule import Schedule
from cellsched.model.shop import Shop
from cellsched.model.traces import Traces
from cellsched.planning.timetable import schedule_of
from cellsched.timing.packing import pack

State = dict[str, Any]


def reduced(thing: Any) -> tuple[Any, ...]:
    """Return a function and the arguments with which it makes the object again."""
    if isinstance(thing, Instance):
        # How a workbook was read is no part of the JSON.
        reading = {part.name: getattr(thing.shop, part.name) for part in fields(Shop) if not part.compare}
        return instance_from, (instance_json.instance_text(thing), reading)
    if isinstance(thing, Plan):
        return plan_from, (plan_json.plan_text(thing), thing.rounds_for)
    if isinstance(thing, Schedule):
        crew = {machine: worker for machine, worker in zip(thing.machines, thing.workers, strict=True) if worker}
        rows = Operations(thing.names, **thing.columns)
        times = (dict(thing.job_ends), thing.makespan, thing.since)
        return schedule_from, (thing.instance, crew, rows, thing.n_committed, *times)
    if isinstance(thing, Operations):
        return operations_from, (thing.names._asdict(), thing.columns)
    keywords = _known(type(thing), {part.name: getattr(thing, part.name) for part in fields(thing)})
    if isinstance(thing, Result):
        del keywords["make_schedule"]
        return result_from, (keywords,)
    return object_from, (type(thing), keywords)


def instance_from(text: str, reading: State) -> Instance:
    """Return the instance in a text of cellsched-instance/1."""
    document = json.loads(text)
    objective = document.pop("objective", "makespan")
    instance = instance_json.instance_from(document)
    # The open part of an instance keeps its objective even if none of its jobs is due.
    return instance.derived(objective=objective, shop=replace(instance.shop, **_known(Shop, reading)))


def plan_from(text: str, rounds_for: tuple[str, ...] | None) -> Plan:
    """Return the plan in a text of cellsched-plan/1."""
    document = json.loads(text)
    return replace(plan_json.plan_from(document), rounds=document.get("rounds", {}), rounds_for=rounds_for)


def operations_from(names: State, columns: State) -> Operations:
    """Return the table with these columns."""
    return Operations(Names(**names), **columns)


def schedule_from(
    instance: Instance,
    crew: State,
    rows: Operations,
    n_committed: int,
    job_ends: State,
    makespan: float,
    since: float = 0.0,
) -> Schedule:
    """Return the schedule with these rows, of which the first are committed."""
    plan = Plan(workers=crew, committed=rows.take(slice(n_committed)), traces=Traces(since))
    planned = Operations(Names(instance.machines)).after(rows.take(slice(n_committed, None)))
    return Schedule(instance, plan, planned, job_ends, makespan)


def result_from(keywords: State) -> Result:
    """Return the result with these fields."""
    return Result(**keywords, make_schedule=partial(schedule_of, keywords["instance"], keywords["plan"]))


def object_from(kind: type, keywords: State) -> Any:
    """Return the object with these fields."""
    return kind(**_known(kind, keywords))


def _known(kind: type, state: State) -> State:
    """Leave out what a dataclass's constructor does not take."""
    return {part.name: state[part.name] for part in fields(kind) if part.init and part.name in state}


# Older pickles hold each object's attributes as its release had them.


def migrate(blank: Any, state: Any) -> None:
    """Fill an object that has no attributes yet from those in an older pickle."""
    if isinstance(blank, Job):
        job = Job(*state[:2], **dict(zip(("quantity", "due", "notes", "weight", "release"), state[2:], strict=False)))
        for part in fields(Job):
            object.__setattr__(blank, part.name, getattr(job, part.name))
    else:
        vars(blank).update(vars(_MIGRATIONS[type(blank)](state)))


def _old_instance(state: State) -> Instance:
    options = {key: state[key] for key in (*instance_json.OPTIONS, "workers", "shop") if key in state}
    objective = options.pop("objective", "makespan")
    if "_source" in state:
        options["shop"] = replace(options["shop"], sources=(state["_source"],))
    instance = instance_json.without_repeated_shifts(Instance(state["machines"], state["groups"], **options))
    return instance.derived(objective=objective)


def _old_shop(state: State) -> Shop:
    shop: Shop = object_from(Shop, _without_underscores(state))
    left_out = (replace(entry, job=replace(entry.job, times=tuple(entry.job.times))) for entry in shop.left_out)
    return replace(shop, left_out=tuple(left_out))


def _old_plan(state: State) -> Plan:
    def as_planned() -> AsPlanned:
        return AsPlanned(Operations.of(state["_recorded"]()), state.get("_made_for", ""))

    return Plan(**_known(Plan, _without_underscores(state)), as_planned=as_planned)


def _old_result(state: State) -> Result:
    keywords = _known(Result, state)
    keywords.setdefault("value", state["makespan"])
    keywords["unpinned_value"] = state.get("_unpinned")
    keywords["remarks"] = state.get("_remarks", ())
    if state.get("_replaced") is not None:
        rows = Operations.of(state["_replaced"])
        keywords["replaced"] = Replaced(rows, rows.last_ends(), state.get("_promised"))
    return result_from(keywords)


def _old_schedule(state: State) -> Schedule:
    machines = state["machines"]
    committed = [Activity.of(row) for row in state["_committed"]]
    rows = Operations.of([*committed, *_rows_of_grid(vars(state["_timetable"]), machines, state["workers"])])
    instance = state.get("_instance") or _instance_like(rows, machines, state["_shop"])
    ends = {job.name: instance.shop.release_time(job) for job in instance.jobs} | rows.last_ends()
    crew = {machine: worker for machine, worker in zip(machines, state["workers"], strict=True) if worker}
    return schedule_from(instance, crew, rows, len(committed), ends, state["makespan"])


def _rows_of_grid(grid: Mapping[str, Any], machines: Sequence[str], crew: Sequence[str | None]) -> Iterator[Activity]:
    """The grid has a line for each batch's setup and for each job, and a column for each machine."""
    arithmetic = iter(grid["arithmetic"].tolist())
    for line, (group, job) in enumerate(grid["steps"]):
        terms = next(arithmetic) if job is None else [()] * len(machines)
        for column, machine in enumerate(machines):
            keys = ("start", "end", "paused", "resumed", "waited", "setter")
            cell = {key: grid[key][line, column].item() for key in keys if grid.get(key) is not None}
            if math.isnan(cell["start"]):
                continue
            worker = (*grid["setters"], None)[cell["setter"]] if "setter" in cell else crew[column]
            row = Activity.of(Operation(machine, worker, group, job, cell["start"], cell["end"], *terms[column]))
            waited = {"asked" if row.kind == Kind.SETUP else "left": cell.get("waited", math.nan)}
            yield row._replace(paused=cell.get("paused", 0.0), resumed=cell.get("resumed", 0.0), **waited)


def _instance_like(rows: Operations, machines: Sequence[str], shop: Shop) -> Instance:
    """A schedule of 0.1.0 did not keep its instance, but its rows tell the jobs and their times."""
    times: dict[str, dict[str, list[float]]] = {}
    for row in rows.activities:
        if row.job is not None:
            own = times.setdefault(row.group, {}).setdefault(row.job, [0.0] * len(machines))
            own[machines.index(row.machine)] = max(0.0, row.duration)
    groups = [Group(group, [Job(*job) for job in jobs.items()]) for group, jobs in times.items()]
    return Instance(machines, groups, shop=shop)


def _without_underscores(state: State) -> State:
    return {key.lstrip("_"): value for key, value in state.items()}


_MIGRATIONS: dict[type, Callable[[State], Any]] = {
    Instance: _old_instance,
    Plan: _old_plan,
    Result: _old_result,
    Schedule: _old_schedule,
    Shop: _old_shop,
}


class _Attributes:
    """Takes the attributes of an object whose class is gone."""


class _Values(tuple[Any, ...]):
    """Takes the values of a named tuple whose class is gone."""

    __slots__ = ()

    def __new__(cls, *values: Any) -> "_Values":
        return super().__new__(cls, values)


class _Arrays:
    """Gives valid arrays for an evaluator's old ones. The evaluator ignores them, and packs its instance anew."""

    def __new__(cls, *_: Any) -> Any:
        return pack(Instance.from_arrays([[0.0]]))


def _planned_rows(instance: Instance, plan: Plan) -> Operations:
    return schedule_of(instance, plan).take(slice(len(plan.committed), None))


def stand_in(name: str) -> Any:
    """Return what takes the place of a class or a function that is gone."""
    return {
        "Operation": Operation,
        "Step": _Values,
        "Timetable": _Attributes,
        "Rules": _Values,
        "Packed": _Arrays,
        "_planned_rows": _planned_rows,
        "schedule_of": schedule_of,
        "_recorded_rows": plan_json.rows_of_lines,
        "_makespan_as_listed": _Attributes,  # nothing calls it
    }[name]
