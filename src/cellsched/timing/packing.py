"""Turns an instance, with its names and options, into the few arrays that kernels know."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cellsched.model.checks import Floats, Ints
from cellsched.model.instance import Instance
from cellsched.model.learning import learning_curve
from cellsched.model.parts import Worker
from cellsched.timing.rules import Rules, pack_rules
from cellsched.timing.start import Start


class Packed(NamedTuple):
    """The arrays of a problem; _problem.pxd gives their axes."""

    times: Floats
    first_job: Ints
    available: Floats
    setups: Floats
    column_of: Ints
    factor: Floats
    learning: Floats
    class_of: Ints
    has_workers: bool
    rules: Rules | None = None  # None in a pickle of release 0.1.0


def pack(
    instance: Instance,
    start: Start | None = None,
    *,
    stages: Mapping[str, int] | None = None,
    n_batches: int = 0,
    merged_slots: Sequence[int] = (),
) -> Packed:
    """Pack an instance. Without workers, each machine gets a stand-in who is qualified for it alone.

    `stages` numbers the pinned jobs by their turn. `n_batches` is given for a plan that may have more than the methods
    make. A group in one of the `merged_slots` continues the batch before it, and so takes no position of its own.
    """
    start = start or Start()
    rules = pack_rules(instance, start, stages or {}, n_batches)
    n_machines, n_groups = len(instance.machines), len(instance.groups)
    workers: Sequence[Worker | None] = instance.workers or [None] * n_machines
    positions = np.arange(1.0, n_groups + 3)
    for slot in merged_slots:
        positions[slot:] -= 1

    factor = np.full((len(workers) + 1, n_machines), np.inf)
    learning = np.empty((len(workers) + 1, len(positions)))
    curves: dict[object, Floats] = {}
    for index, worker in enumerate(workers):
        made = start.setups_made[index] if start.setups_made else 0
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
    kinds: dict[object, int] = {}
    class_of = []
    for index in range(len(workers)):
        traits: list[object] = [table[index].tobytes() for table in (factor, learning, column_of)]
        if rules.features:
            traits += [rules.curve_of[index], rules.worker_free[index], instance.away_windows[index : index + 1]]
        class_of.append(kinds.setdefault(tuple(traits), index))
    first_job = np.cumsum([0] + [len(group.jobs) for group in instance.groups], dtype=np.int32)
    return Packed(
        instance.times, first_job, instance.available_from, setups, column_of, factor, learning,
        np.array(class_of, dtype=np.int32), bool(instance.workers) and not rules.is_shared, rules,
    )  # fmt: skip


def _setup_columns(instance: Instance, workers: Sequence[Worker | None]) -> tuple[Floats, Ints]:
    """Store each distinct pair of a from-to table and its initial setups once, as a column."""
    n_machines, n_groups = len(instance.machines), len(instance.groups)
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
