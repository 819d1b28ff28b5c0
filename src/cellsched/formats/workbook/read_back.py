"""Checks that a workbook which we wrote reads as the instance that it was written from."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from cellsched.formats.workbook.calendar_writer import require_same_hours
from cellsched.model.errors import Faults, InputError
from cellsched.model.instance import Instance
from cellsched.model.parts import Job, Moment
from cellsched.model.step import Step
from cellsched.planning.progress import standings


def require_same(given: Instance, read: Instance) -> None:
    """Names that a workbook would merge or trim, and numbers that it would read otherwise, show up here."""
    faults = Faults()
    for what in ("machines", "groups", "jobs", "workers", "resources"):
        ours, theirs = ({getattr(part, "name", part) for part in getattr(side, what)} for side in (given, read))
        for name in sorted(ours - theirs or theirs - ours):
            if what == "resources":
                raise InputError(f'the resource "{name}" would be lost or renamed; does any step need it?')
            raise InputError(
                f'of the {what}, "{name}" would be lost or renamed; names must differ in more than case and spaces'
            )
    for job in given.jobs:
        _compare_jobs(given, job, read, read.jobs[read.job_index[job.name]], faults)
    keys = ["objective", "buffers", "staffing", "has_routes", "current_tooling", "setup_needs_job"]
    for key in keys if given.has_routes else [*keys, "split_groups"]:
        if getattr(given, key) != getattr(read, key):
            faults.add(f"{key} would change")
    if not _are_close(_wear(given), _wear(read)):
        faults.add("wear would change")
    if given.shop.rush != read.shop.rush:
        faults.add("the rush orders would change; a workbook runs them in the order of their rows")
    if given.has_routes and not faults and _progress(given) != _progress(read):
        faults.add("the progress would change")
    require_same_hours(given, read, faults)
    faults.raise_if_any()


def _compare_jobs(given: Instance, job: Job, read: Instance, other: Job, faults: Faults) -> None:
    if other.route:
        for number, steps in enumerate(itertools.zip_longest(given.route_of(job), other.route), 1):
            if key := _difference(*steps):
                faults.add(f"job {job.name}, step {number}: its {key} would change", f"step's {key}")
    elif not _are_close(job.times, other.times):
        faults.add("the times of the jobs would change; is a machine named like another column?")
    notes = {heading: text.strip() for heading, text in job.notes.items() if text.strip()}
    if notes != other.notes or not _is_same_moment(job.due, other.due):
        faults.add(f"the notes or the due time of job {job.name} would change")
    if not (_are_close([job.weight], [other.weight]) and _is_same_moment(job.release, other.release)):
        faults.add(f"the weight or the release of job {job.name} would change")
    if set(job.after) != set(other.after):
        faults.add(f"the jobs that job {job.name} waits for would change")


def _difference(one: Step | None, other: Step | None) -> str | None:
    """Return a key in which two steps differ."""
    if one is None or other is None or one.times.keys() != other.times.keys():
        return "machines"
    are_same = {
        "times": _are_close(list(one.times.values()), [other.times[machine] for machine in one.times]),
        "name": (one.name or None) == other.name,
        "setup, wait or transfer": _are_close(*([own.setup, own.wait, own.transfer] for own in (one, other))),
        "tooling": one.tooling == other.tooling,
        "wait_in": one.wait_in == other.wait_in or not one.wait,
        "needs": sorted(map(sorted, one.needs)) == sorted(map(sorted, other.needs)),
    }
    return next((key for key, is_same in are_same.items() if not is_same), None)


def _is_same_moment(one: Moment | None, other: Moment | None) -> bool:
    """A workbook keeps only 16 digits of a number."""
    return _are_close([one], [other]) if isinstance(one, float) and isinstance(other, float) else one == other


def _are_close(ours: Sequence[float], theirs: Sequence[float]) -> bool:
    return len(ours) == len(theirs) and all(
        math.isclose(a, b, rel_tol=1e-12) for a, b in zip(ours, theirs, strict=True)
    )


def _wear(instance: Instance) -> list[float]:
    in_effect = [(index, own) for index, own in enumerate(instance.wear or ()) if own and own.has_effect]
    return np.array([(index, *astuple(own)) for index, own in in_effect], dtype=np.float64).ravel().tolist()


def _progress(instance: Instance) -> dict[str, Any]:
    found = standings(instance, [], 0.0).items()
    return {name: (own.n_done, own.begun, own.began, own.ended) for name, own in found if name in instance.job_index}
