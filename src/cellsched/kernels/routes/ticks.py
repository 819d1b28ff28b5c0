"""The times of a classic cell as whole numbers, for the kernels that lower its makespan."""

from typing import NamedTuple

import numpy as np

from cellsched.model.checks import Floats, Ints
from cellsched.timing.routes import PackedRoutes, owners_of

_MOST_TICKS = 2**28  # of all times together, so that a head, a time and a tail add up within 32 bits


class Ticks(NamedTuple):
    times: Ints  # [option]; at least 1, so that a step ends after all that it waits for
    waits: Ints  # [step]
    ready: Ints  # [job]
    free: Ints  # [machine]
    scale: float  # the ticks in a unit of time


class Stages(NamedTuple):
    """A flow shop with equal machines at each stage."""

    times: Ints  # [stage, job]
    n_machines: Ints  # [stage]
    options: Ints  # [step, machine of its stage], padded
    scale: float


def ticks_of(packed: PackedRoutes) -> Ticks:
    """Scale the times by a power of two, which keeps whole numbers exact as far as they fit."""
    waits = packed.steps["wait"][:-1]
    longest = np.zeros(len(waits) + 1)
    np.maximum.at(longest, owners_of(packed.steps["first_option"]), packed.options["time"])
    total = longest.sum() + waits.sum() + max(packed.ready.max(), packed.machines["free"].max())
    scale = 2.0 ** min(np.floor(np.log2(_MOST_TICKS) - np.log2(total or 1)), 1000)

    def scaled(times: Floats) -> Ints:
        return np.rint(times * scale).astype(np.int32)

    times = np.maximum(scaled(packed.options["time"]), 1)
    return Ticks(times, scaled(waits), scaled(packed.ready), scaled(packed.machines["free"]), scale)


def stages_of(packed: PackedRoutes) -> Stages | None:
    """Return the stages if all jobs pass them in one order, without waits and from one moment. Else None."""
    n_jobs = len(packed.ready)
    n_stages = int(packed.first_step[1])
    n_options = np.diff(packed.steps["first_option"])
    is_regular = (
        n_jobs > 1
        and n_stages > 0
        and (np.diff(packed.first_step) == n_stages).all()
        and (n_options.reshape(n_jobs, n_stages) == n_options[:n_stages]).all()
        and n_options.all()
        and not packed.steps["wait"].any()
        and np.ptp(np.maximum(packed.machines["free"], packed.ready.min())) == 0
        and np.ptp(np.maximum(packed.ready, packed.machines["free"].min())) == 0
    )
    if not is_regular:
        return None
    steps = owners_of(packed.steps["first_option"])
    by_machine = np.lexsort((packed.options["machine"], steps))
    machines = packed.options["machine"][by_machine].reshape(n_jobs, -1)
    times = packed.options["time"][packed.steps["first_option"][:-1]]
    if (machines != machines[0]).any() or len(set(machines[0].tolist())) < machines.shape[1]:
        return None
    if (packed.options["time"] != times[steps]).any():
        return None
    # A job's number takes the low bits of its time.
    room = 2.0**30 / 2 ** int(n_jobs - 1).bit_length()
    total = times.reshape(n_jobs, n_stages).sum(axis=0) @ (1 / n_options[:n_stages]) + n_stages * times.max()
    scale = 2.0 ** min(np.floor(np.log2(room) - np.log2(total or 1)), 1000)
    places = packed.steps["first_option"][:-1, None] + np.arange(n_options.max())
    return Stages(
        np.ascontiguousarray(np.floor(times * scale).reshape(n_jobs, n_stages).T, dtype=np.int32),
        n_options[:n_stages].astype(np.int32),
        by_machine[np.minimum(places, len(by_machine) - 1)].astype(np.int32),
        scale,
    )
