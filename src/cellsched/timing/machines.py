"""Packs the machines as they stand at the start, and the windows in which anything stops."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellsched.model.checks import Floats, Ints
from cellsched.model.instance import Instance
from cellsched.model.wear import Wear
from cellsched.model.windows import Windows
from cellsched.timing.start import Start

# This mirrors the struct Machine of _problem.pxd.
MACHINE = np.dtype(
    [
        ("free", "f8"), ("age", "f8"), ("rate", "f8"), ("every", "f8"), ("service", "f8"),
        ("group", "i4"), ("tooling", "i4"), ("room", "i4"), ("needs_job", "i4"),
    ],
    align=True,
)  # fmt: skip


class PackedWindows(NamedTuple):
    """The windows of several owners."""

    edges: Floats  # [window, (from, to)], and a last row that belongs to nobody
    owners: Ints  # [owner, (first window, count, how many do not recur)]
    period: Floats  # [owner]


def pack_machines(instance: Instance, start: Start, toolings: dict[str, int]) -> NDArray[Any]:
    """Return a record for each machine. `toolings` numbers those that some step has."""
    machines = np.zeros(len(instance.machines), dtype=MACHINE)
    machines["free"] = np.maximum(instance.available_from, start.machine_free or 0.0)
    machines["needs_job"] = instance.setup_needs_job
    machines["room"] = _rooms(instance)
    machines["group"] = [instance.group_index.get(group or "", -1) for group in start.set_up_for] or -1
    mounted = start.tooling or [(instance.current_tooling or {}).get(name) for name in instance.machines]
    machines["tooling"] = [-1 if tooling is None else toolings.get(tooling, -1) for tooling in mounted]
    wear = [own or Wear() for own in instance.wear or [None]]
    machines["age"] = start.age or [own.age for own in wear]
    machines["rate"] = [own.rate for own in wear]
    machines["every"] = [own.every or np.inf for own in wear]
    machines["service"] = [own.service for own in wear]
    return machines


def recent_starts(instance: Instance, start: Start) -> Floats:
    """Return [job before the plan, machine]: as many as a buffer has places, padded with starts long ago."""
    rooms = _rooms(instance)
    kept = [own[-room:] if room > 0 else () for own, room in zip(start.recent_starts, rooms, strict=False)]
    table = np.zeros((max(map(len, kept), default=0), len(rooms)))
    for machine, own in enumerate(kept):
        table[len(table) - len(own) :, machine] = own
    return table


def _rooms(instance: Instance) -> list[int]:
    return [-1 if room is None else room for room in instance.buffers or [None] * len(instance.machines)]


def pack_windows(owners: Sequence[Windows]) -> PackedWindows:
    """Put the windows of all owners into one array."""
    index = []
    first = 0
    for own in owners:
        index.append((first, len(own.spans), own.n_single))
        first += len(own.spans)
    edges = [span for own in owners for span in own.spans]
    return PackedWindows(
        np.array([*edges, (0.0, 0.0)], dtype=np.float64),
        np.array(index, dtype=np.int32),
        np.array([own.period for own in owners], dtype=np.float64),
    )
