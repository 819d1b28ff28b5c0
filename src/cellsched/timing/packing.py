"""Turns a line, with its names and options, into the few arrays that its kernels know."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cellsched.model import hooks
from cellsched.model.checks import Floats, Ints
from cellsched.model.instance import Instance
from cellsched.model.learning import learning_curve
from cellsched.timing.rules import LineRules, pack_rules
from cellsched.timing.setters import setters_of, setup_columns, setup_factors
from cellsched.timing.start import Start


class PackedLine(NamedTuple):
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
    rules: LineRules


def pack(
    instance: Instance,
    start: Start | None = None,
    *,
    stages: Mapping[str, int] | None = None,
    n_batches: int = 0,
    merged_slots: Sequence[int] = (),
) -> PackedLine:
    """Pack a line in one sequence.

    `stages` numbers the pinned jobs by their turn. `n_batches` is given for a plan that may have more than the methods
    make. A group in one of the `merged_slots` continues the batch before it, and so takes no position of its own.
    """
    start = start or Start()
    if instance.has_routes or start.under_way:
        raise ValueError("only the floor times queues and work under way")
    rules = pack_rules(instance, start, stages or {}, n_batches)
    factor = setup_factors(instance)
    learning = _learning_by_position(instance, start, merged_slots)
    setups, column_of = setup_columns(instance)
    kinds: dict[object, int] = {}
    class_of = []
    for index in range(len(factor) - 1):
        traits: list[object] = [table[index].tobytes() for table in (factor, learning, column_of)]
        if rules.features:
            traits += [rules.curve_of[index], rules.worker_free[index], instance.away_windows[index : index + 1]]
        class_of.append(kinds.setdefault(tuple(traits), index))
    return PackedLine(
        times=instance.times,
        first_job=np.cumsum([0] + [len(group.jobs) for group in instance.groups], dtype=np.int32),
        available=rules.machines["free"].copy(),
        setups=setups,
        column_of=column_of,
        factor=factor,
        learning=learning,
        class_of=np.array(class_of, dtype=np.int32),
        has_workers=bool(instance.workers) and not rules.is_shared,
        rules=rules,
    )


def _learning_by_position(instance: Instance, start: Start, merged_slots: Sequence[int]) -> Floats:
    """Return [worker, position of a group], with a last row for the fastest learner."""
    workers = setters_of(instance)
    positions = np.arange(1.0, len(instance.groups) + 3)
    for slot in merged_slots:
        positions[slot:] -= 1
    learning = np.empty((len(workers) + 1, len(positions)))
    curves: dict[object, Floats] = {}
    for index, worker in enumerate(workers):
        made = start.setups_made[index] if start.setups_made else 0
        key = (worker.learning_rate, worker.learning_floor, worker.setups_done, made) if worker else made
        if key not in curves:
            curves[key] = learning_curve(instance, worker, positions + made)
        learning[index] = curves[key]
    learning[-1] = learning[:-1].min(axis=0)
    return learning


hooks.keep_for_pickles(globals(), "Packed")
