"""A plan: the decisions, by name."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date, datetime
from operator import itemgetter
from typing import Any, NamedTuple

from cellsched.model import hooks
from cellsched.model.calendar import Shift, Worked
from cellsched.model.checks import COUNT, TIME, is_list
from cellsched.model.errors import Faults, shown
from cellsched.model.operations import NO_OPERATIONS, Activity, Operation, Operations
from cellsched.model.traces import NO_TRACES, Traces

_SHOWN_BATCHES = 8

JobStep = tuple[str, int]  # a job, and the number of a step in its route, from 1
Setup = tuple[Any, Any]  # beside a sequence, a batch's number from 1 and a machine; beside queues, a JobStep


class Batch(NamedTuple):
    """Jobs of one group that run together after one setup."""

    group: str
    jobs: Sequence[str]


@dataclass(frozen=True)
class Timebase:
    """What turns a plan's working times into clock times, together with its start."""

    unit: str
    shifts: tuple[Shift, ...] = ()
    past: Worked | None = None  # if the shifts were different then
    closed: tuple[date, ...] = ()
    time_zone: str | None = None


@dataclass(frozen=True)
class AsPlanned:
    """What replanning needs to know of a plan once its instance has been edited. Calling it gives itself."""

    rows: Operations = NO_OPERATIONS  # those after the committed work
    made_for: str = ""  # a digest of the instance

    def __call__(self) -> "AsPlanned":
        return self


@hooks.stored
@dataclass(frozen=True, init=False)
class Plan:
    """The order of the work, and who makes the setups.

    A line's plan has a `sequence`. A group may stand in it more than once; adjacent batches of one group merge. The
    plan of a cell with routes has `queues` instead: each machine's steps in order, as a job and the step's number from
    1. `uses` are the resources' queues.

    Under shared staffing, `rounds` stands in place of `workers`: each worker's setups in order. Beside a sequence a
    setup is a batch's number (from 1) and a machine, and beside queues the step that it is for. Without rounds, or once
    the sequence is no longer the order of jobs in `rounds_for`, the dispatch rule makes them.

    `committed` is timed work that comes first and is never recomputed, and all else starts no earlier than `now`. A job
    that has begun goes on with the steps that it has left. `first`, `assign` and `machine_of` record the pins under
    which the plan was made.

    The other fields serve replanning, and do not count when plans are compared: `frozen` is the frozen time of the
    replan that made it, `entered` the time at which a replan first knew of a job, `report` a digest of the
    progress that it started from, `start` the clock time of 0, `traces` what is left of the work of jobs that have
    gone, and `as_planned` gives the times that were planned.
    """

    sequence: Sequence[Batch]
    workers: Mapping[str, str] = field(hash=False)
    _: KW_ONLY
    queues: Mapping[str, Sequence[JobStep]] = field(hash=False)
    uses: Mapping[str, Sequence[JobStep]] = field(hash=False)
    rounds: Mapping[str, Sequence[Setup]] = field(hash=False)
    committed: Operations
    now: float
    first: Sequence[str]
    assign: Mapping[str, str] = field(hash=False)
    machine_of: Mapping[JobStep, str] = field(hash=False)
    rounds_for: tuple[str, ...] | None = field(compare=False)
    frozen: float | None = field(compare=False)
    entered: Mapping[str, float] = field(compare=False)
    report: str = field(compare=False)
    start: datetime | None = field(compare=False)
    timebase: Timebase | None = field(compare=False)
    traces: Traces = field(compare=False)
    as_planned: Callable[[], AsPlanned] = field(compare=False)

    def __init__(
        self,
        sequence: Sequence[Batch] = (),
        workers: Mapping[str, str] = {},
        *,
        queues: Mapping[str, Sequence[JobStep]] = {},
        uses: Mapping[str, Sequence[JobStep]] = {},
        rounds: Mapping[str, Sequence[Setup]] = {},
        committed: Sequence[Operation] | Sequence[Activity] = (),
        now: float = 0.0,
        first: Sequence[str] = (),
        assign: Mapping[str, str] = {},
        machine_of: Mapping[JobStep, str] = {},
        rounds_for: tuple[str, ...] | None = None,
        frozen: float | None = None,
        entered: Mapping[str, float] = {},
        report: str = "",
        start: datetime | None = None,
        timebase: Timebase | None = None,
        traces: Traces = NO_TRACES,
        as_planned: Callable[[], AsPlanned] = AsPlanned,
    ) -> None:
        faults = Faults()
        _check_sequence(sequence, faults)
        _check_crew(workers, "workers", faults)
        _check_crew(assign, "assign", faults)
        _check_machines(machine_of, faults)
        _check_steps(queues, "queues", "machine", faults)
        _check_steps(uses, "uses", "resource", faults)
        has_queues = isinstance(queues, Mapping) and bool(queues)
        if has_queues:
            _check_steps(rounds, "rounds", "worker", faults)
        else:
            _check_rounds(rounds, faults)
        if has_queues and is_list(sequence) and len(sequence):
            faults.add("the plan has both a sequence and queues; expected one of them")
        if not _are_names(first):
            faults.add(f"first is {shown(first)}; expected a list of names")
        _check_committed(committed, faults)
        TIME.check(now, "now", faults)
        if frozen is not None:
            TIME.check(frozen, "frozen", faults)
        for job, time in entered.items():
            TIME.check(time, f"entered: {job}", faults)
        faults.raise_if_any()

        runs = itertools.groupby(sequence, key=lambda batch: batch[0])
        merged = tuple(Batch(group, _jobs_of(run)) for group, run in runs)
        if rounds_for is not None and rounds_for != _jobs_of(merged):
            rounds_for = None
            rounds = {}
        vars(self).update(
            sequence=merged,
            workers=dict(workers),
            queues=_as_pairs(queues),
            uses=_as_pairs(uses),
            rounds=_as_pairs(rounds),
            committed=Operations.of(committed),
            now=now,
            first=tuple(first),
            assign=dict(assign),
            machine_of={(str(job), int(step)): str(machine) for (job, step), machine in machine_of.items()},
            rounds_for=rounds_for,
            frozen=frozen,
            entered=dict(entered),
            report=report,
            start=start,
            timebase=timebase,
            traces=traces,
            as_planned=as_planned,
        )

    def __repr__(self) -> str:
        since = f" from {self.now:g} on" if self.has_past else ""
        if self.queues:
            return f"<Plan{since}: {len(self.jobs)} jobs in {len(self.queues)} queues>"
        groups = [batch.group for batch in self.sequence[:_SHOWN_BATCHES]]
        if len(self.sequence) > _SHOWN_BATCHES:
            groups.append("...")
        return f"<Plan{since}: {len(self.jobs)} jobs in {len(self.sequence)} batches [{', '.join(groups)}]>"

    @property
    def has_past(self) -> bool:
        """Whether it goes on from work that is done or committed."""
        return bool(self.committed or self.now)

    @property
    def jobs(self) -> list[str]:
        """The jobs of the sequence, in order, or those of the queues."""
        if self.queues:
            return list(dict.fromkeys(map(itemgetter(0), itertools.chain.from_iterable(self.queues.values()))))
        return list(_jobs_of(self.sequence))


def batches_of(jobs: Iterable[str], group_of: Callable[[str], str]) -> list[Batch]:
    """Return an order of jobs as a sequence."""
    return [Batch(group, tuple(run)) for group, run in itertools.groupby(jobs, group_of)]


def order_of_rows(plan: Plan, rows: Operations) -> tuple[str, ...] | None:
    """Return the order of the jobs that the stored rows of a sequence were planned for, or None if there are none."""
    planned = dict.fromkeys(rows.names.jobs[job] for job in rows.job[rows.is_step].tolist())
    if not planned or plan.queues:
        return None
    # A job that visits no machine has no row.
    if list(planned) == [job for job in plan.jobs if job in planned]:
        return tuple(plan.jobs)
    return tuple(planned)


def _jobs_of(batches: Iterable[Batch]) -> tuple[str, ...]:
    return tuple(itertools.chain.from_iterable(jobs for _, jobs in batches))


def _as_pairs(lists: Mapping[str, Sequence[Setup]]) -> dict[str, tuple[Setup, ...]]:
    """Return lists of a name and a number, in either order, as tuples with Python's own integers."""

    def pair(one: Any, other: Any) -> Setup:
        return (one, int(other)) if isinstance(one, str) else (int(one), other)

    def pairs(own: Sequence[Setup]) -> tuple[Setup, ...]:
        if isinstance(own, PlainPairs):
            return own
        return PlainPairs(own if _are_plain_steps(own) else itertools.starmap(pair, own))

    return {owner: pairs(own) for owner, own in lists.items()}


class PlainPairs(tuple[Setup, ...]):
    """Pairs that are valid and in their stored form, which a plan need not go through again."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (list(self),)


def _are_plain_steps(steps: Sequence[Any]) -> bool:
    """Tell quickly whether steps are valid and in their stored form."""
    if isinstance(steps, PlainPairs):
        return not steps or isinstance(steps[0][0], str)
    if set(map(type, steps)) != {tuple} or set(map(len, steps)) != {2}:
        return False
    numbers = [number for _, number in steps]
    are_typed = {type(job) for job, _ in steps} == {str} and set(map(type, numbers)) == {int}
    return are_typed and min(numbers) in COUNT and max(numbers) in COUNT


def _check_sequence(sequence: object, faults: Faults) -> None:
    if not is_list(sequence):
        faults.add(f"sequence is {shown(sequence)}; expected a list of batches")
        return
    for number, batch in enumerate(sequence, 1):
        if not (_is_pair(batch) and isinstance(batch[0], str) and _are_names(batch[1])):
            faults.add(f"sequence, entry {number}: expected a group's name and a list of its jobs' names")
        elif len(batch[1]) == 0:
            faults.add(f"sequence, entry {number}: group {batch[0]} stands there without jobs")


def _check_crew(crew: object, key: str, faults: Faults) -> None:
    if not isinstance(crew, Mapping) or not _are_names([*crew, *crew.values()]):
        faults.add(f"{key} is {shown(crew)}; expected a worker's name for each machine's name")


def _check_machines(machine_of: Any, faults: Faults) -> None:
    if not isinstance(machine_of, Mapping) or not all(
        _is_pair(step) and _are_names([step[0], machine]) and step[1] in COUNT for step, machine in machine_of.items()
    ):
        expected = 'a machine for each job and step\'s number, from 1, like {("S-1", 2): "L2"}'
        faults.add(f"machine_of is {shown(machine_of)}; expected {expected}")


def _check_steps(lists: Any, key: str, owner: str, faults: Faults) -> None:
    if not _has_list_for_each_name(lists):
        faults.add(f"{key} is {shown(lists)}; expected a list of steps for each {owner}'s name")
        return
    for name, steps in lists.items():
        for number, step in enumerate(() if _are_plain_steps(steps) else steps, 1):
            if not (_is_pair(step) and isinstance(step[0], str) and step[1] in COUNT):
                expected = "a job's name and a step's number, from 1"
                faults.add(f"{key} of {name}, entry {number} is {shown(step)}; expected {expected}")


def _check_rounds(rounds: Any, faults: Faults) -> None:
    if not _has_list_for_each_name(rounds):
        faults.add(f"rounds is {shown(rounds)}; expected a list of setups for each worker's name")
        return
    for name, setups in rounds.items():
        if isinstance(setups, PlainPairs) and setups and isinstance(setups[0][0], int):
            continue
        for number, setup in enumerate(setups, 1):
            if not (_is_pair(setup) and setup[0] in COUNT and isinstance(setup[1], str)):
                expected = "a batch's number, from 1, and a machine's name"
                faults.add(f"rounds of {name}, entry {number} is {shown(setup)}; expected {expected}")


def _check_committed(rows: Any, faults: Faults) -> None:
    if isinstance(rows, Operations):
        if ((rows.start >= TIME.low) & (rows.start <= rows.end) & (rows.end <= TIME.high)).all():
            return
        spans = list(zip(rows.start.tolist(), rows.end.tolist(), strict=True))
    elif is_list(rows) and all(isinstance(row, Operation | Activity) for row in rows):
        spans = [(row.start, row.end) for row in rows]
    else:
        faults.add("committed must be a list of operations")
        return
    for number, (start, end) in enumerate(spans, 1):
        if not (start in TIME and end in TIME and start <= end):
            faults.add(
                f"committed, row {number}: it runs from {shown(start)} to {shown(end)}; "
                "expected a start of at least 0 and an end no earlier"
            )


def _has_list_for_each_name(lists: object) -> bool:
    return isinstance(lists, Mapping) and _are_names(list(lists)) and all(map(is_list, lists.values()))


def _is_pair(value: Any) -> bool:
    return is_list(value) and len(value) == 2


def _are_names(names: object) -> bool:
    return is_list(names) and all(issubclass(kind, str) for kind in set(map(type, names)))
