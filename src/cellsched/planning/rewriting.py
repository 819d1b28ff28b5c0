"""Rewrites an instance for pins and for replanning, so that kernels need not know of either."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.instance import Instance
from cellsched.model.parts import Group, Worker

Tables = tuple[Floats, Floats]  # [from, to, machine] and [first, machine]


def tables_of(instance: Instance, worker: Worker | None) -> Tables:
    """Return the setups that apply to a worker, with an absent table as a view of zeros."""
    zeros = np.broadcast_to(0.0, (len(instance.groups), len(instance.groups), len(instance.machines)))
    between = instance.setting_of(worker, "setups")
    initial = instance.setting_of(worker, "initial_setups")
    return zeros if between is None else between, zeros[0] if initial is None else initial


def rewritten(
    instance: Instance, groups: Sequence[Group], rewrite: Callable[[Floats, Floats], Tables], **changes: Any
) -> Instance:
    """Return the instance with other groups, and with `rewrite` applied to its setups and to each worker's own."""

    def new_tables(worker: Worker | None) -> dict[str, Any]:
        between, initial = rewrite(*tables_of(instance, worker))
        is_absent = instance.setting_of(worker, "setups") is None and not between.any()
        return {"setups": None if is_absent else between, "initial_setups": initial}

    workers = [
        worker if worker.setups is None and worker.initial_setups is None else replace(worker, **new_tables(worker))
        for worker in instance.workers
    ]
    of_jobs: dict[str, Any] = {
        "listed_order": (),
        "left_out": (),
        "other_changeovers": (),
        "done_through": None,
        "rush": (),
    }
    shop = replace(instance.shop, **of_jobs)
    return instance.derived(groups=groups, workers=workers, shop=shop, **new_tables(None), **changes)


def restricted(between: Floats, origin: Sequence[int]) -> Floats:
    """Return the setups among new groups, each of which is all or part of the old group in `origin`."""
    return between[np.ix_(origin, origin)]


def setups_among(instance: Instance, names: Sequence[str], between: Floats, initial: Floats) -> Tables:
    """Return the setups among groups of which some may have no open job. One that is not given is forbidden."""
    n_machines = len(instance.machines)
    table = np.full((len(names) + 1, len(names), n_machines), 0.0 if instance.setups is None else np.inf)
    table[range(len(names)), range(len(names))] = 0.0
    place: dict[str | None, int] = {name: number for number, name in enumerate(names)}
    current = [instance.shop.current_groups.get(machine) for machine in instance.machines]
    for change in instance.shop.other_changeovers:
        if change.target in place:
            times = np.array([np.inf if time is None else time for time in change.times])
            if change.source in place:
                table[place[change.source], place[change.target]] = times
            starts_so = [group == change.source for group in current]
            table[-1, place[change.target], starts_so] = times[starts_so]
    for machine, group in enumerate(current):
        if group is not None and group in place:
            table[-1, place[group], machine] = 0.0

    places = [place[name] for name in names if name in instance.group_index]
    origin = [instance.group_index[name] for name in names if name in instance.group_index]
    table[np.ix_(places, places)] = restricted(between, origin)
    table[-1, places] = initial[origin]
    return table[:-1], table[-1]
