"""Draws weeks of a cell with routes, at any size. Times are minutes."""

from dataclasses import replace
from typing import Any

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.instance import Instance
from cellsched.model.limits import MAX_STEPS, check_count, check_routed_size
from cellsched.model.parts import Group, Job
from cellsched.model.resource import Resource
from cellsched.model.step import Step
from cellsched.model.wear import Wear
from cellsched.study.weeks import (
    DAY,
    WHOLE_WEEK,
    DueDates,
    draw_dates,
    draw_downtime,
    draw_groups,
    draw_workers,
    n_days_for,
)

KINDS = ("twins", "routes", "plant")
_LOAD = 0.7  # the share of the days that a machine spends on jobs
_MOST_CENTRES = 8
_PARTS_PER_GROUP = 2
_ASSEMBLY_CHANCE = 0.08
_SLOWER_TWIN = 1.25


def draw_shop(
    name: str,
    kind: str,
    n_orders: int,
    n_groups: int,
    n_machines: int,
    learning_rate: float,
    rng: np.random.Generator,
    dues: DueDates = WHOLE_WEEK,
) -> Instance:
    """Draw a week of one of the KINDS.

    In "twins" all orders pass work centres of several machines in one order, with changeovers between groups. In
    "routes" each part has its own way, with returns, own setups and work outside. "plant" has both, and shared setters
    on shifts, downtime, wear, transfer lots, assemblies and a shared tool.
    """
    n_centres = min(_MOST_CENTRES, (n_machines + 1) // 2)
    check_routed_size(n_groups, n_orders, n_machines, n_tables=int(kind != "routes"))
    check_count(n_orders * (n_centres if kind == "twins" else n_centres + 2), MAX_STEPS, "steps at most")
    n_days = n_days_for(n_orders)
    centre_of = np.sort(np.append(np.arange(n_centres), rng.integers(n_centres, size=n_machines - n_centres)))
    machines = [
        f"C{centre + 1}-{index - np.searchsorted(centre_of, centre) + 1}" for index, centre in enumerate(centre_of)
    ]
    slowness = rng.choice([1, 1, _SLOWER_TWIN], n_machines)

    group_of = draw_groups(n_orders, n_groups, rng)
    part_of = group_of * _PARTS_PER_GROUP + rng.integers(_PARTS_PER_GROUP, size=n_orders)
    ways = [_way(kind, n_centres, rng) for _ in range(n_groups * _PARTS_PER_GROUP)]
    visits = np.bincount([c for part in part_of for c in ways[part] if c >= 0], minlength=n_centres)
    usual_time = _LOAD * n_days * DAY * np.bincount(centre_of, 1 / slowness) / np.maximum(visits, 1)

    def usual_step(part: int, number: int, centre: int) -> Step:
        if centre < 0:
            return Step({}, name="Outside", wait=DAY)
        time = usual_time[centre] * rng.uniform(0.5, 1.5)
        step = Step({machines[i]: time * slowness[i] for i in np.flatnonzero(centre_of == centre)})
        if kind != "twins":
            step = replace(step, setup=round(0.25 * time), tooling=f"P{part + 1}/{number}")
        if kind == "plant":
            needs = [["Fixture"]] if part < _PARTS_PER_GROUP and number == 1 else []
            step = replace(step, transfer=float(rng.choice([1, 1, 0.25])), needs=needs)
        return step

    routings = [[usual_step(part, *step) for step in enumerate(way, 1)] for part, way in enumerate(ways)]
    jobs = [
        Job(f"O{index + 1}", route=_for_lot(routings[part], rng.uniform(0.4, 1.6)), **dates)
        for index, (part, dates) in enumerate(zip(part_of, draw_dates(n_orders, n_days, dues, rng), strict=True))
    ]
    options: dict[str, Any] = {}
    if kind != "routes":
        options |= _changeovers(n_groups, usual_time * (0.5 if kind == "twins" else 0.15), centre_of, rng)
    if kind == "plant":
        jobs = _with_assemblies(jobs, rng)
        options |= _plant_rules(n_machines, n_days, rng) | {"learning_rate": learning_rate}
    members: list[list[Job]] = [[] for _ in range(n_groups)]
    for group, job in zip(group_of.tolist(), jobs, strict=True):
        members[group].append(job)
    groups = [Group(f"F{number}", own) for number, own in enumerate(members, 1)]
    return Instance(machines, groups, name=name, objective="tardiness", **options)


def _way(kind: str, n_centres: int, rng: np.random.Generator) -> list[int]:
    """Return the work centres that a part visits; -1 is work outside."""
    if kind == "twins":
        return list(range(n_centres))
    way = [centre for centre in range(n_centres) if rng.random() < 0.8] or [0]
    if len(way) > 1 and rng.random() < 0.4:
        way.insert(int(rng.integers(len(way))), way.pop())
    if len(way) > 2 and rng.random() < 0.3:
        way.append(way[int(rng.integers(len(way) - 1))])
    if rng.random() < 0.2:
        way.insert(int(rng.integers(1, len(way) + 1)), -1)
    return way


def _for_lot(routing: list[Step], size: float) -> list[Step]:
    return [replace(step, times={name: max(1, round(size * t)) for name, t in step.times.items()}) for step in routing]


def _changeovers(n_groups: int, usual: Floats, centre_of: Any, rng: np.random.Generator) -> dict[str, Floats]:
    """The machines of a work centre share a table."""
    setups = np.round(rng.uniform(0.3, 1.7, (n_groups + 1, n_groups, len(usual))) * usual)[:, :, centre_of]
    return {"initial_setups": setups[0], "setups": setups[1:]}


def _with_assemblies(jobs: list[Job], rng: np.random.Generator) -> list[Job]:
    """Some orders wait for another that is due earlier."""
    by_due = sorted(range(len(jobs)), key=lambda index: (jobs[index].due, index))
    changed = list(jobs)
    for place, index in enumerate(by_due):
        if place >= len(jobs) / 2 >= 1 and rng.random() < 2 * _ASSEMBLY_CHANCE:
            changed[index] = replace(jobs[index], after=[jobs[by_due[int(rng.integers(place // 2 + 1))]].name])
    return changed


def _plant_rules(n_machines: int, n_days: int, rng: np.random.Generator) -> dict[str, Any]:
    wear = Wear(rate=1e-4, every=1.5 * DAY, service=45)
    return {
        "staffing": "shared",
        "workers": draw_workers("shop", n_machines, n_days, rng),
        "learning_floor": 0.6,
        "downtime": draw_downtime(n_machines, n_days, rng),
        "setup_needs_job": (rng.random(n_machines) < 0.5).tolist(),
        "wear": [wear if is_worn else None for is_worn in rng.random(n_machines) < 0.3],
        "resources": [Resource("Fixture")],
    }
