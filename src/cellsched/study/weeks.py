"""Draws weeks of a shop with due dates, shared setters, shifts and downtime, at any size. Times are minutes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellsched.model.checks import Floats
from cellsched.model.instance import Instance
from cellsched.model.limits import check_size
from cellsched.model.parts import Group, Job, Worker
from cellsched.study.generator import SETUP_FACTORS

KINDS = ("due", "whole", "crew", "shop")
_SHIFT = 480
DAY = 2 * _SHIFT
_LOAD = 0.6  # the share of the days that an average machine spends on jobs
_WEIGHTS = {1: 0.6, 2: 0.2, 5: 0.2}  # with their chances
_RELEASE_CHANCE = 0.25
_SKIP_CHANCE = 0.12
_MACHINES_PER_SETTER = 3.5


class DueDates(NamedTuple):
    """As shares of the week, due dates lie in a span of `range` around 1 - `tightness`."""

    tightness: float
    range: float

    def time_of(self, share: Floats, n_days: int) -> Floats:
        """Return the minutes for shares of that span. What lies before the week is at its start."""
        first = 1 - self.tightness - self.range / 2
        return np.maximum(0, np.round((first + self.range * share) * n_days * DAY))


WHOLE_WEEK = DueDates(0.5, 1.0)


def n_days_for(n_orders: int) -> int:
    """2, 5 and 10 days for 30, 120 and 400 orders: a larger shop has both a longer list and smaller lots."""
    return max(2, round(0.25 * float(n_orders**0.62)))


def usual_size(n_orders: int) -> tuple[int, int]:
    """Return the numbers of groups and machines that go with so many orders."""
    return min(n_orders, 3 * n_days_for(n_orders)), 4 if n_orders <= 60 else 6 if n_orders <= 240 else 8


def draw_week(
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

    "due" has due dates, weights, releases and split groups; "whole" is the same with groups whole; "crew" has the
    makespan, long setups and few shared workers; "shop" has every rule at once.
    """
    check_size(n_groups, n_orders, n_machines, n_tables=1)
    n_days = n_days_for(n_orders)
    group_of = draw_groups(n_orders, n_groups, rng)
    routing = rng.uniform(0.5, 1.5, (n_groups, n_machines))
    lots = rng.uniform(0.4, 1.6, (n_orders, 1)) * rng.uniform(0.85, 1.15, (n_orders, n_machines))
    times = np.maximum(1, np.round(routing[group_of] * lots * _LOAD * n_days * DAY / n_orders))
    if kind == "shop":
        times *= _visits(n_groups, n_machines, rng)[group_of]
    details = [{}] * n_orders if kind == "crew" else draw_dates(n_orders, n_days, dues, rng)
    members: list[list[Job]] = [[] for _ in range(n_groups)]
    for index, (group, row) in enumerate(zip(group_of.tolist(), times.tolist(), strict=True)):
        members[group].append(Job(f"O{index + 1}", row, **details[index]))
    setups = rng.uniform(10, 60, (n_groups + 1, n_groups, n_machines)) * rng.uniform(0.5, 1.5, n_machines)
    setups = np.round(setups * (3 if kind == "crew" else 1))
    setups[range(1, n_groups + 1), range(n_groups)] = 0
    return Instance(
        [f"M{number + 1}" for number in range(n_machines)],
        [Group(f"F{number}", jobs) for number, jobs in enumerate(members, 1)],
        workers=draw_workers(kind, n_machines, n_days, rng),
        setups=setups[1:],
        initial_setups=setups[0],
        learning_rate=learning_rate,
        learning_floor=0.4,
        name=name,
        objective="makespan" if kind == "crew" else "tardiness",
        split_groups=kind in ("due", "shop"),
        staffing="shared" if kind in ("crew", "shop") else "fixed",
        **_shop_rules(n_machines, n_days, rng) if kind == "shop" else {},
    )


def draw_groups(n_orders: int, n_groups: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Return each order's group. Every group has an order, and a few groups have most of them."""
    popularity = np.arange(1, n_groups + 1) ** -0.6
    others = rng.choice(n_groups, n_orders - n_groups, p=popularity / popularity.sum())
    return rng.permutation(np.concatenate([np.arange(n_groups), others]))


def _visits(n_groups: int, n_machines: int, rng: np.random.Generator) -> Floats:
    visits = rng.random((n_groups, n_machines)) >= _SKIP_CHANCE
    visits[:, 0] |= ~visits.any(axis=1)
    return visits.astype(np.float64)


def draw_dates(n_orders: int, n_days: int, dues: DueDates, rng: np.random.Generator) -> list[dict[str, Any]]:
    """There are as many dates as days, evenly spaced. An order's material comes at least two dates before it is due."""
    due_days = rng.integers(1, n_days, n_orders, endpoint=True)
    is_held = (due_days > 2) & (rng.random(n_orders) < _RELEASE_CHANCE)
    release_days = rng.integers(1, np.maximum(due_days - 2, 1), endpoint=True)
    weights = rng.choice(list(_WEIGHTS), n_orders, p=list(_WEIGHTS.values()))
    due_times = dues.time_of(due_days / n_days, n_days)
    releases = is_held * dues.time_of(release_days / n_days, n_days)
    return [
        {"due": float(due), "release": float(release), "weight": float(weight)}
        for due, release, weight in zip(due_times, releases, weights, strict=True)
    ]


def draw_workers(kind: str, n_machines: int, n_days: int, rng: np.random.Generator) -> list[Worker]:
    per_shift = max(1, round(n_machines / _MACHINES_PER_SETTER))
    factors = rng.choice(SETUP_FACTORS, {"crew": per_shift, "shop": 2 * per_shift}.get(kind, n_machines))
    # Shifts go on well past the last due date, as a poor plan does.
    days = range(4 * n_days if kind == "shop" else 0)
    away = [[(day * DAY + begins, day * DAY + begins + _SHIFT) for day in days] for begins in (_SHIFT, 0)]
    return [Worker(f"W{index + 1}", factor, away=away[index % 2]) for index, factor in enumerate(factors.tolist())]


def draw_downtime(n_machines: int, n_days: int, rng: np.random.Generator) -> list[list[tuple[int, int]]]:
    """A quarter of the machines stop once, for half a shift."""
    downtime: list[list[tuple[int, int]]] = [[] for _ in range(n_machines)]
    for machine in rng.choice(n_machines, min(n_machines, max(2, n_machines // 4)), replace=False):
        begins = _SHIFT * int(rng.integers(1, 2 * n_days))
        downtime[machine].append((begins, begins + _SHIFT // 2))
    return downtime


def _shop_rules(n_machines: int, n_days: int, rng: np.random.Generator) -> dict[str, Any]:
    downtime = draw_downtime(n_machines, n_days, rng)
    rooms = [(None, None, 2, 4)[choice] for choice in rng.integers(4, size=n_machines)]
    return {"skip_zero_times": True, "downtime": downtime, "buffers": rooms}
