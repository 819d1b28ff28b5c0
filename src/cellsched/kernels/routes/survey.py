"""What the searches need to know of some routes as a whole: which rules are in use, and the scale of the times."""

from typing import NamedTuple

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.objective import OBJECTIVES
from cellsched.timing.routes import PackedRoutes

_MOST_SAMPLED_ROWS = 32


class Survey(NamedTuple):
    least_time: Floats  # [step]: on its fastest machine; 0 outside
    load: Floats  # [step]: the work of its machines, as a share of the busiest machine's
    mean_time: float
    mean_setup: float  # a changeover and a step's own setup, if both are made
    penalty: float  # far more than any sensible plan takes
    has_setups: bool
    has_pins: bool  # or work under way
    is_plain: bool  # a step's times follow from the step before it on its machine and the arrival of its job
    is_classic: bool  # plain, and without setups, transfer lots, assemblies or pins
    is_whole: bool  # every time of every plan is a whole number
    has_whole_values: bool


def survey_of(packed: PackedRoutes) -> Survey:
    """Look at all the arrays once."""
    steps = packed.steps[:-1]
    options = packed.options
    machines = packed.machines
    n_options = np.diff(packed.steps["first_option"])
    is_inside = n_options > 0
    starts = steps["first_option"][is_inside]
    least_time = np.zeros(len(steps))
    load = np.zeros(len(steps))
    if is_inside.any():
        least_time[is_inside] = np.minimum.reduceat(options["time"], starts)
        work = np.bincount(options["machine"], options["time"] / np.repeat(n_options, n_options))
        load[is_inside] = np.add.reduceat(work[options["machine"]], starts) / n_options[is_inside]
    mean_time = float(least_time.sum() / max(1, len(starts))) or 1.0

    is_allowed = np.isfinite(packed.setups)
    longest_changeover = float(packed.setups.max(where=is_allowed, initial=0))
    sample = packed.setups[:: 1 + len(packed.setups) // _MOST_SAMPLED_ROWS]
    mean_setup = float(sample.sum(where=np.isfinite(sample)) / sample.size + steps["setup"].sum() / max(1, len(starts)))
    has_setups = bool(longest_changeover or steps["setup"].any() or not is_allowed.all())
    has_wear = bool((machines["rate"] + machines["service"]).any())
    has_pins = bool(packed.stage.any() or steps["is_under_way"].any())
    has_people = packed.is_shared or packed.has_workers or packed.curves.min() < 1 or packed.worker_free.any()
    has_stops = packed.windows.owners[:, 1].any()
    is_plain = is_allowed.all() and not (
        (has_setups and has_people)
        or has_wear
        or has_stops
        or len(packed.candidates)
        or packed.calendars
        or steps["is_under_way"].any()
        or packed.worker_free.any()
    )
    has_transfers = bool(steps["share"].any())

    factors = packed.factor[np.isfinite(packed.factor)]
    work_of_all = options["time"].sum() + steps["wait"].sum()
    setups_of_all = (steps["setup"].sum() + longest_changeover * len(steps)) * factors.max(initial=1)
    latest = max(packed.ready.max(), machines["free"].max(), packed.windows.edges.max())
    horizon = float(work_of_all + setups_of_all + latest)
    times = (
        options["time"],
        steps["wait"],
        packed.ready,
        machines["free"],
        packed.windows.edges,
        packed.windows.period,
    )
    more_times = (packed.worker_free, packed.resource_free, steps["setup"], packed.setups)
    has_whole_setups = not has_setups or (packed.curves.min() == 1 and _are_whole(factors))
    # From 1e9 on, the tolerance of a due date or a window reaches a whole unit.
    is_whole = not (has_wear or has_transfers or packed.calendars) and has_whole_setups and horizon < 1e8
    is_whole = is_whole and _are_whole(*times, *more_times)
    objective = OBJECTIVES[packed.objective]
    has_whole_terms = is_whole and (objective == "makespan" or _are_whole(packed.terms))
    if objective == "late-jobs":
        has_whole_terms = _are_whole(packed.terms[:, 1])
    return Survey(
        least_time=least_time,
        load=load / (load.max(initial=0) or 1),
        mean_time=mean_time,
        mean_setup=mean_setup,
        penalty=10 * horizon + mean_time,
        has_setups=has_setups,
        has_pins=has_pins,
        is_plain=bool(is_plain),
        is_classic=bool(is_plain and not (has_setups or has_transfers or has_pins or len(packed.parts))),
        is_whole=bool(is_whole),
        has_whole_values=has_whole_terms and float(packed.settled.value).is_integer(),
    )


def _are_whole(*arrays: Floats) -> bool:
    """Tell whether arrays hold only whole numbers and infinities."""
    return all(np.array_equal(array, np.floor(array)) for array in arrays)
