"""What counts as an edit of an instance: every field of the model, but for those that are named here."""

from array import array
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from cellsched.model.instance import ARGUMENTS, Instance
from cellsched.model.parts import Job
from cellsched.model.step import Step
from cellsched.planning.rewriting import setups_among, tables_of

# Fields whose content is among the facts in another form, or that replanning sets itself.
_COVERED = {
    *("groups", "workers", "resources", "shop", "setups", "initial_setups"),
    *("listed_order", "left_out", "absent", "other_changeovers", "stops", "past"),
}
# Fields that are only shown, or that say what a replan commits. They make no plan better than another.
_SHOWN = {"name", "notes", "quantity", "frozen_for", "work_centres", "tools", "true_dues", "longest_waits"}
_STOPS = {"downtime", "available_from", "away"}
_PROGRESS = {"done_through", "pieces_done", "reports", "reported_at", "unreported"}
# Fields of the shop that hold something for each job, worker or machine.
_BY_NAME = {"done_through": "job", "pieces_done": "job", "worker_shifts": "worker"}
_beside_times = attrgetter(*(field.name for field in fields(Step) if field.name not in ("times", "name")))


class Fact(NamedTuple):
    """One field of the cell, or of a job, a worker, a resource or a machine in it."""

    owner: str  # "cell", "job", "worker", "resource" or "machine"
    name: str
    field: str


@dataclass(frozen=True, eq=False)
class Setups:
    """The setups among some groups. Two are equal if they agree on the groups that both have."""

    groups: tuple[str, ...]
    between: Any
    initial: Any

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Setups):
            return False
        own, others = (np.flatnonzero(np.isin(a.groups, b.groups)) for a, b in ((self, other), (other, self)))
        are_same = np.array_equal(self.between[np.ix_(own, own)], other.between[np.ix_(others, others)])
        return are_same and np.array_equal(self.initial[own], other.initial[others])

    def __hash__(self) -> int:
        return 0


def facts_of(instance: Instance) -> dict[Fact, Any]:
    """Return all that a planner can edit."""
    names, columns = _job_columns(instance)
    of_jobs = {
        Fact("job", name, key): value for key, own in columns.items() for name, value in zip(names, own, strict=True)
    }
    return of_jobs | _other_facts(instance, columns["group"])


def _job_columns(instance: Instance) -> tuple[list[str], dict[str, list[Any]]]:
    """Return the jobs' names, and each field's values. A job that is done counts, so that finishing edits nothing."""
    done = [entry for entry in instance.shop.left_out if entry.status == "done"]
    group_of = instance.group_of | {entry.job.name: entry.group for entry in done}
    jobs = sorted([*instance.jobs, *(entry.job for entry in done)], key=lambda job: job.name)
    columns = {field.name: [getattr(job, field.name) for job in jobs] for field in fields(Job)}
    names = columns.pop("name")
    return names, columns | {"group": [group_of[name] for name in names]}


def _other_facts(instance: Instance, groups: Iterable[str]) -> dict[Fact, Any]:
    of_cell = {key: getattr(instance, key) for key in ARGUMENTS} | _fields(instance.shop)
    of_cell = {key: value for key, value in of_cell.items() if key not in _COVERED}
    facts: dict[Fact, Any] = {}
    for owner, people in (("worker", instance.workers), ("resource", instance.resources)):
        for person in people:
            facts |= _facts(owner, person.name, _fields(person))
    for key, owner in _BY_NAME.items():
        facts |= {Fact(owner, name, key): value for name, value in (of_cell.pop(key) or {}).items()}
    for report in of_cell.pop("reports"):
        facts.setdefault(Fact("job", report.job, "reports"), []).append(report)
    for machine, windows in zip(instance.machines, of_cell.pop("downtime") or (), strict=False):
        if windows:
            facts[Fact("machine", machine, "downtime")] = windows
    facts |= {Fact("job", name, "rush"): True for name in of_cell.pop("rush")}
    names = tuple(sorted(set(groups)))
    of_cell["setups"] = Setups(names, *setups_among(instance, names, *tables_of(instance, None)))
    return facts | _facts("cell", "", of_cell)


def _fields(part: Any) -> dict[str, Any]:
    return {field.name: getattr(part, field.name) for field in fields(part) if field.compare}


def _facts(owner: str, name: str, values: Mapping[str, Any]) -> dict[Fact, Any]:
    return {Fact(owner, name, field): value for field, value in values.items() if field != "name"}


class Digest(NamedTuple):
    """What a plan keeps of its instance, to tell later how that was edited."""

    cell: str  # all that can make another plan the better one, but for the stops
    stops: str
    time_stopped: float

    @classmethod
    def of(cls, instance: Instance) -> "Digest":
        """Sum an instance up."""
        names, columns = _job_columns(instance)
        facts = _other_facts(instance, columns["group"])
        if not any(0 in times for times in columns["times"]):  # then it has no effect
            del facts[Fact("cell", "", "skip_zero_times")]
        stops = {fact: value for fact, value in facts.items() if fact.field in _STOPS}
        others = {fact: value for fact, value in facts.items() if fact.field not in _STOPS | _SHOWN | _PROGRESS}
        of_jobs = {key: column for key, column in columns.items() if key not in _SHOWN}
        return cls(_hashed([names, of_jobs, others]), _hashed(stops), float(f"{_time_stopped(instance):.9g}"))

    @classmethod
    def read(cls, text: str) -> "Digest | None":
        """Return the digest in a plan's `made_for`, or None if it is one of an earlier release."""
        try:
            _, cell, stops, time_stopped = text.split(":")
            return cls(cell, stops, float(time_stopped))
        except ValueError:
            return None

    def __str__(self) -> str:
        return f"sha256:{self.cell}:{self.stops}:{self.time_stopped:.9g}"

    def only_delays(self, before: "Digest") -> bool:
        """Tell whether nothing was edited since, except that machines or people stop for longer."""
        return self.cell == before.cell and (self.stops == before.stops or self.time_stopped > before.time_stopped)


def report_digest(instance: Instance) -> str:
    """Sum up the work that is reported of the open jobs. It is empty if there is none."""
    shop = instance.shop
    work: list[Any] = [report for report in shop.reports if report.shows_work and report.job in instance.job_index]
    for by_job in (shop.done_through, shop.pieces_done):
        work += [entry for entry in (by_job or {}).items() if entry[1] and entry[0] in instance.job_index]
    if not work and shop.reported_at is None:
        return ""
    date = "" if shop.reported_at is None else _hashed(shop.reported_at)
    return f"{_hashed(sorted(map(_hashed, work)))}:{date}"


def have_same_date(digest: str, other: str) -> bool:
    """Tell whether the reports behind two digests state one and the same time."""
    date = digest.partition(":")[2]
    return bool(date) and date == other.partition(":")[2]


def _time_stopped(instance: Instance) -> float:
    lists = [*(instance.downtime or ()), *(worker.away for worker in instance.workers)]
    lists += [resource.away for resource in instance.resources]
    in_windows = sum(instance.shop.working_time(b) - instance.shop.working_time(a) for own in lists for a, b in own)
    return in_windows + float(instance.available_from.sum())


def _hashed(value: Any) -> str:
    import hashlib

    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(piece)
    return digest.hexdigest()[:16]


def _pieces(value: Any) -> Iterator[bytes]:
    """Spell a value so that neither the order of a mapping, nor the type of a number, nor its last digits count."""
    if isinstance(value, np.ndarray):
        yield value.astype("<f4").tobytes()
    elif isinstance(value, int | float):
        yield f"{value:.9g},".encode()
    elif isinstance(value, Mapping):
        yield from _pieces(sorted(value.items(), key=lambda item: item[0]))
    elif isinstance(value, list | tuple) and set(map(type, value)) <= {int, float}:
        yield b"[" + array("f", value).tobytes() + b"]"
    elif isinstance(value, list | tuple):
        yield b"["
        for entry in value:
            yield from _pieces(entry)
        yield b"]"
    elif isinstance(value, Step):  # there may be 100,000, whose numbers the instance has made floats
        yield ascii((sorted(value.times.items()), _beside_times(value))).encode()
    elif is_dataclass(value):
        yield from _pieces(_fields(value))
    else:
        yield ascii(str(value)).encode()
