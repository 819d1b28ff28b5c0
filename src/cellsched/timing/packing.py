"""Turns an instance, with its names and options, into the few arrays that kernels know."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cellsched.model.checks import Floats, Ints
from cellsched.model.instance import Instance
from cellsched.model.parts import Worker


class Packed(NamedTuple):
    """The arrays of a Problem; _core.pxd gives their axes."""

    times: Floats
    first_job: Ints
    available: Floats
    setups: Floats
    column_of: Ints
    factor: Floats
    learning: Floats
    class_of: Ints
    has_workers: bool


def learning_curve(instance: Instance, worker: Worker | None, positions: Floats) -> Floats:
    """Return the share of today's setup time that a worker needs at each position, counted from 1."""
    rate, floor, done = (instance._own(worker, key) for key in ("learning_rate", "learning_floor", "setups_done"))
    exponent = float(np.log2(rate))
    curve: Floats = (floor + (1 - floor) * (done + positions) ** exponent) / (
        floor + (1 - floor) * (done + 1) ** exponent
    )
    return np.minimum(curve, 1.0)


def pack(instance: Instance, setups_made: Sequence[int] = (), merged_slots: Sequence[int] = ()) -> Packed:
    """Pack an instance. Without workers, each machine gets a stand-in who is qualified for it alone.

    `setups_made` counts the setups that each worker (or stand-in) has made earlier in the same plan.
    A group in one of the `merged_slots` continues the batch before it, and so takes no position of its own.
    """
    n_machines, n_groups = len(instance.machines), len(instance.groups)
    workers: Sequence[Worker | None] = instance.workers or [None] * n_machines
    positions = np.arange(1.0, n_groups + 3)
    for slot in merged_slots:
        positions[slot:] -= 1

    factor = np.full((len(workers) + 1, n_machines), np.inf)
    learning = np.empty((len(workers) + 1, len(positions)))
    curves: dict[object, Floats] = {}
    for index, worker in enumerate(workers):
        made = setups_made[index] if setups_made else 0
        key = (worker.learning_rate, worker.learning_floor, worker.setups_done, made) if worker else made
        if key not in curves:
            curves[key] = learning_curve(instance, worker, positions + made)
        learning[index] = curves[key]
        if worker is None:
            factor[index, index] = 1
        elif isinstance(worker.setup_factor, Sequence):
            factor[index] = [np.inf if entry is None else entry for entry in worker.setup_factor]
        else:
            factor[index] = worker.setup_factor
    factor[-1], learning[-1] = factor[:-1].min(axis=0), learning[:-1].min(axis=0)

    setups, column_of = _setup_columns(instance, workers)
    kinds: dict[bytes, int] = {}
    class_of = [
        kinds.setdefault(factor[index].tobytes() + learning[index].tobytes() + column_of[index].tobytes(), index)
        for index in range(len(workers))
    ]
    first_job = np.cumsum([0] + [len(group.jobs) for group in instance.groups], dtype=np.int32)
    return Packed(
        instance.times, first_job, instance.available_from, setups, column_of, factor, learning,
        np.array(class_of, dtype=np.int32), bool(instance.workers),
    )  # fmt: skip


def _setup_columns(instance: Instance, workers: Sequence[Worker | None]) -> tuple[Floats, Ints]:
    """Store each distinct pair of a from-to table and its initial setups once, as a column."""
    n_machines, n_groups = len(instance.machines), len(instance.groups)
    tables = [(instance._own(worker, "setups"), instance._own(worker, "initial_setups")) for worker in workers]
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
            full_between, full_initial = zeros if between is None else between, zeros[0] if initial is None else initial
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
