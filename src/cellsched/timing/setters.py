"""Packs what a setup takes: the tables of changeovers, and each worker's factors and learning."""

from collections.abc import Sequence

import numpy as np

from cellsched.model.checks import Floats, Ints
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.learning import learning_curve
from cellsched.model.limits import MAX_CURVE_POINTS
from cellsched.model.parts import Worker
from cellsched.timing.start import Start


def setters_of(instance: Instance) -> Sequence[Worker | None]:
    """Return the workers. Without any, each machine gets a stand-in, None, who is qualified for it alone."""
    return instance.workers or [None] * len(instance.machines)


def setup_factors(instance: Instance) -> Floats:
    """Return [worker, machine], infinite where not qualified, with a last row for the fastest on each machine."""
    workers = setters_of(instance)
    factor = np.full((len(workers) + 1, len(instance.machines)), np.inf)
    for index, worker in enumerate(workers):
        if worker is None:
            factor[index, index] = 1
        elif isinstance(worker.setup_factor, Sequence):
            factor[index] = [np.inf if entry is None else entry for entry in worker.setup_factor]
        else:
            factor[index] = worker.setup_factor
    factor[-1] = factor[:-1].min(axis=0)
    return factor


def learning_curves(instance: Instance, start: Start, length: int) -> tuple[Floats, Ints]:
    """Return [curve, setups made in the plan] and each worker's curve. Workers who learn alike share one."""
    workers = setters_of(instance)
    kinds: dict[object, tuple[int, Worker | None, int]] = {}
    curve_of = []
    for worker, made in zip(workers, start.setups_made or [0] * len(workers), strict=True):
        key = (worker.learning_rate, worker.learning_floor, worker.setups_done, made) if worker else made
        curve_of.append(kinds.setdefault(key, (len(kinds), worker, made))[0])
    if len(kinds) * length > MAX_CURVE_POINTS:
        raise InputError(
            f"{len(kinds):,} learning curves of up to {length:,} setups are too many; "
            f"the limit for their product is {MAX_CURVE_POINTS:,}"
        )
    counts = np.arange(1.0, length + 1)
    curves = [learning_curve(instance, worker, counts + made) for _, worker, made in kinds.values()]
    return np.array(curves), np.array(curve_of, dtype=np.int32)


def setup_columns(instance: Instance) -> tuple[Floats, Ints]:
    """Store each distinct pair of a from-to table and its initial setups once, as a column.

    Return [from group, to group, column], and [worker, machine] of columns with a last row for the least of all.
    """
    n_machines = len(instance.machines)
    n_groups = len(instance.groups)
    workers = setters_of(instance)
    tables = [
        (instance.setting_of(worker, "setups"), instance.setting_of(worker, "initial_setups")) for worker in workers
    ]
    n_rows = n_groups if any(between is not None for between, _ in tables) else 1
    zeros = np.broadcast_to(0.0, (n_rows, n_groups, n_machines))
    columns: list[tuple[Floats, Floats]] = []
    by_edges: dict[bytes, list[int]] = {}

    def column(between: Floats, initial: Floats) -> int:
        alike = by_edges.setdefault(initial.tobytes() + between[0].tobytes(), [])
        for index in alike:
            if np.array_equal(columns[index][0], between):
                return index
        alike.append(len(columns))
        columns.append((between, initial))
        return alike[-1]

    known: dict[tuple[int, int], list[int]] = {}
    for between, initial in tables:
        if (id(between), id(initial)) not in known:
            full_between = zeros if between is None else between
            full_initial = zeros[0] if initial is None else initial
            known[id(between), id(initial)] = [
                column(full_between[:, :, i], full_initial[:, i]) for i in range(n_machines)
            ]
    lowest = []
    for options in map(set, zip(*known.values(), strict=True)):
        if len(options) == 1:
            lowest.append(options.pop())
        else:
            betweens, initials = zip(*(columns[index] for index in options), strict=True)
            lowest.append(column(np.min(betweens, axis=0), np.min(initials, axis=0)))

    setups = np.empty((n_rows + 1, n_groups, len(columns)))
    # In blocks of rows, because a column at a time would miss the cache on every cell of a large table.
    for row in range(0, n_rows, 16):
        rows = slice(row, min(row + 16, n_rows))
        for index, (between, _) in enumerate(columns):
            setups[rows, :, index] = between[rows]
    for index, (_, initial) in enumerate(columns):
        setups[-1, :, index] = initial
    column_of = [known[id(between), id(initial)] for between, initial in tables] + [lowest]
    return setups, np.array(column_of, dtype=np.int32)
