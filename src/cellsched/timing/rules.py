"""Packs what the timeline needs beyond the paper's arrays."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellsched.model.checks import Floats, Ints
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.learning import learning_curve
from cellsched.model.limits import MAX_CURVE_POINTS
from cellsched.model.objective import OBJECTIVES, Score
from cellsched.model.parts import Job, Worker
from cellsched.model.shop import Shop
from cellsched.model.windows import Windows
from cellsched.timing.start import Start


class Rules(NamedTuple):
    """_problem.pxd gives the axes of these arrays."""

    features: frozenset[str]  # none for the paper's problem
    objective: int
    splits: bool
    is_shared: bool
    visits: NDArray[np.uint8]
    ready: Floats
    terms: Floats
    stage: Ints
    room: Ints
    recent_starts: Floats
    set_up_for: Ints
    worker_free: Floats
    curves: Floats
    curve_of: Ints
    window_edges: Floats
    window_index: Ints
    window_period: Floats
    settled: Score


def features_of(instance: Instance, start: Start) -> frozenset[str]:
    """Return what takes a problem beyond the paper's, and so to the general engine."""
    is_under_way = (
        start.machines_left or start.ready or any(start.set_up_for)
        or max(start.worker_free, default=0) > instance.available_from.min()
        or (instance.buffers and any(start.recent_starts))
    )  # fmt: skip
    return instance.features | ({"committed work"} if is_under_way else set())


def job_terms(jobs: Sequence[Job], shop: Shop) -> Floats:
    """Return [job, (due, weight, release)] in working time. A job without a due date has an infinite one."""
    rows = [
        (np.inf if job.due is None else shop.working_time(job.due), job.weight, job.release and shop.release_time(job))
        for job in jobs
    ]
    return np.array(rows, dtype=np.float64).reshape(-1, 3)


def pack_rules(instance: Instance, start: Start, stages: Mapping[str, int], n_batches: int) -> Rules:
    """`stages` has the pinned jobs; all others run after them. `n_batches` is the most that a given plan has."""
    n_jobs, n_machines = instance.times.shape
    workers: Sequence[Worker | None] = instance.workers or [None] * n_machines
    terms = job_terms(instance.jobs, instance.shop)
    visits = (instance.times > 0) | (not instance.skip_zero_times)
    ready, stage = terms[:, 2].copy(), np.full(n_jobs, max(stages.values(), default=-1) + 1, dtype=np.int32)
    for job, count in start.machines_left.items():
        visits[instance.job_index[job], :count] = False
    for job, time in start.ready.items():
        ready[instance.job_index[job]] = time
    for job, number in stages.items():
        stage[instance.job_index[job]] = number
    room = [-1 if entry is None else entry for entry in instance.buffers or [None] * n_machines]
    set_up_for = [instance.group_index.get(group or "", -1) for group in start.set_up_for or [None] * n_machines]
    recent = _recent_starts(start.recent_starts, room)
    worker_free = np.array(start.worker_free or [0.0] * len(workers), dtype=np.float64)

    features = features_of(instance, start)
    splits, is_shared = "split_groups" in features, instance.staffing == "shared"
    most_batches = max(n_batches, n_jobs if splits else len(instance.groups) + len(set(stages.values())))
    curves, curve_of = _curves(instance, workers, start, most_batches * (n_machines if is_shared else 1) + 1)
    windows = _windows([*instance.down_windows, *(instance.away_windows or [Windows()] * n_machines)])
    return Rules(
        features, OBJECTIVES.index(instance.objective), splits, is_shared, visits.astype(np.uint8), ready, terms, stage,
        np.array(room, dtype=np.int32), recent, np.array(set_up_for, dtype=np.int32), worker_free, curves, curve_of,
        *windows, start.settled,
    )  # fmt: skip


def _recent_starts(starts: Sequence[Sequence[float]], room: list[int]) -> Floats:
    """Only as many matter as a buffer has places. A machine with fewer is padded with starts long ago."""
    kept = [
        list(own[max(0, len(own) - places) :]) if places > 0 else [] for own, places in zip(starts, room, strict=False)
    ]
    table = np.zeros((max(map(len, kept), default=0), len(room)))
    for machine, own in enumerate(kept):
        table[len(table) - len(own) :, machine] = own
    return table


def _curves(instance: Instance, workers: Sequence[Worker | None], start: Start, length: int) -> tuple[Floats, Ints]:
    """Workers who learn alike share a curve."""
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


def _windows(owners: Sequence[Windows]) -> tuple[Floats, Ints, Floats]:
    index, first = [], 0
    for own in owners:
        index.append((first, len(own.spans), own.n_single if own else 0))
        first += len(own.spans)
    edges = np.array([span for own in owners for span in own.spans] + [(0.0, 0.0)], dtype=np.float64)
    return edges, np.array(index, dtype=np.int32), np.array([own.period for own in owners], dtype=np.float64)
