"""Packs what the timeline needs beyond the paper's arrays."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellsched.model import hooks
from cellsched.model.checks import Floats, Ints
from cellsched.model.instance import Instance
from cellsched.model.objective import OBJECTIVES, Score
from cellsched.model.windows import Windows
from cellsched.timing.machines import PackedWindows, pack_machines, pack_windows, recent_starts
from cellsched.timing.setters import learning_curves, setters_of
from cellsched.timing.start import Start
from cellsched.timing.terms import job_terms


class LineRules(NamedTuple):
    """_problem.pxd gives the axes of these arrays."""

    features: frozenset[str]  # none for the paper's problem
    objective: int
    splits: bool
    is_shared: bool
    visits: NDArray[np.uint8]
    ready: Floats
    terms: Floats
    stage: Ints
    machines: NDArray[Any]
    room: Ints
    recent_starts: Floats
    set_up_for: Ints
    worker_free: Floats
    curves: Floats
    curve_of: Ints
    windows: PackedWindows
    settled: Score


def features_of(instance: Instance, start: Start) -> frozenset[str]:
    """Return what takes a problem beyond the paper's, and so to the general engine."""
    first_free = np.maximum(instance.available_from, start.machine_free or 0.0).min()
    has_work_behind = start.steps_done or start.ready or start.under_way or any(start.set_up_for)
    has_busy_worker = max(start.worker_free, default=0) > first_free
    has_filled_buffer = instance.buffers and any(start.recent_starts)
    if has_work_behind or has_busy_worker or has_filled_buffer:
        return instance.features | {"committed work"}
    return instance.features


def pack_rules(instance: Instance, start: Start, stages: Mapping[str, int], n_batches: int) -> LineRules:
    """`stages` has the pinned jobs; all others run after them. `n_batches` is the most that a given plan has."""
    n_jobs, n_machines = instance.times.shape
    n_workers = len(setters_of(instance))
    terms = job_terms(instance.jobs, instance.shop)
    visits = (instance.times > 0) | (not instance.skip_zero_times)
    for job, count in start.steps_done.items():
        row = visits[instance.job_index[job]]
        row[np.flatnonzero(row)[:count]] = False
    ready = terms[:, 2].copy()
    for job, time in start.ready.items():
        ready[instance.job_index[job]] = time
    stage = np.full(n_jobs, max(stages.values(), default=-1) + 1, dtype=np.int32)
    for job, number in stages.items():
        stage[instance.job_index[job]] = number

    features = features_of(instance, start)
    splits = "split_groups" in features
    is_shared = instance.staffing == "shared"
    most_batches = max(n_batches, n_jobs if splits else len(instance.groups) + len(set(stages.values())))
    most_setups = most_batches * n_machines if is_shared else most_batches
    curves, curve_of = learning_curves(instance, start, most_setups + 1)
    machines = pack_machines(instance, start, toolings={})
    return LineRules(
        features=features,
        objective=OBJECTIVES.index(instance.objective),
        splits=splits,
        is_shared=is_shared,
        visits=visits.astype(np.uint8),
        ready=ready,
        terms=terms,
        stage=stage,
        machines=machines,
        room=machines["room"].copy(),
        recent_starts=recent_starts(instance, start),
        set_up_for=machines["group"].copy(),
        worker_free=np.array(start.worker_free or [0.0] * n_workers, dtype=np.float64),
        curves=curves,
        curve_of=curve_of,
        windows=pack_windows([*instance.down_windows, *(instance.away_windows or [Windows()] * n_machines)]),
        settled=start.settled,
    )


hooks.keep_for_pickles(globals(), "Rules")
