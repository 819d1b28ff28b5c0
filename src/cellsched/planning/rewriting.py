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
    between, initial = instance.setting_of(worker, "setups"), instance.setting_of(worker, "initial_setups")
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
