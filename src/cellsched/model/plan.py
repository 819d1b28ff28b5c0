"""A plan: the decisions, by name."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from cellsched.model.calendar import Shift, Worked
from cellsched.model.checks import COUNT, TIME, is_list
from cellsched.model.errors import Faults, shown
from cellsched.model.schedule import Operation

_SHOWN_BATCHES = 8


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
class Plan:
    """The order of the work, and who makes the setups.

    A group may stand in `sequence` more than once; adjacent batches of one group merge. `committed` is
    timed work that comes before the sequence and is never recomputed, and the sequence starts no earlier than
    `now`. A job in the line stands in both: it skips the machines that it has left. `first` and `assign` record
    the pins under which the plan was made.

    Under shared staffing, `rounds` stands in place of `workers`: each worker's setups in order, as a batch's
    number (from 1) and a machine. Without them, or once the sequence is changed, the dispatch rule makes them.
    """

    sequence: Sequence[Batch]
    workers: Mapping[str, str] = field(default_factory=dict, hash=False)
    _: KW_ONLY
    committed: Sequence[Operation] = ()
    now: float = 0.0
    first: Sequence[str] = ()
    assign: Mapping[str, str] = field(default_factory=dict, hash=False)
    rounds: Mapping[str, Sequence[tuple[int, str]]] = field(default_factory=dict, hash=False)
    # The order of the jobs that the rounds were made for, if that is known.
    _rounds_for: tuple[str, ...] | None = field(default=None, compare=False, repr=False)
    # The sequence's times as planned, and the clock time of 0. Replanning needs them once the instance is edited.
    _recorded: Callable[[], Sequence[Operation]] = field(default=tuple, compare=False, repr=False)
    _start: datetime | None = field(default=None, compare=False, repr=False)
    _timebase: Timebase | None = field(default=None, compare=False, repr=False)
    # The frozen time of the replan that made it. None if that committed whole jobs, so that a new batch follows them.
    _frozen: float | None = field(default=None, compare=False, repr=False)
    # A digest of the due dates, weights and rules that it was made for. An edit of them may move no row.
    _made_for: str = field(default="", compare=False, repr=False)

    def __post_init__(self) -> None:
        self._check()
        runs = itertools.groupby(self.sequence, key=lambda batch: batch[0])
        merged = tuple(Batch(group, _joined(run)) for group, run in runs)
        vars(self).update(sequence=merged, workers=dict(self.workers), assign=dict(self.assign))
        vars(self).update(committed=tuple(self.committed), first=tuple(self.first))
        rounds = {name: tuple((int(batch), machine) for batch, machine in own) for name, own in self.rounds.items()}
        if self._rounds_for is not None and self._rounds_for != tuple(self.jobs):
            vars(self)["_rounds_for"], rounds = None, {}
        vars(self)["rounds"] = rounds

    def __repr__(self) -> str:
        groups = [batch.group for batch in self.sequence]
        order = ", ".join(groups[:_SHOWN_BATCHES] + ["..."] * (len(groups) > _SHOWN_BATCHES))
        since = f" from {self.now:g} on" if self._has_past else ""
        return f"<Plan{since}: {len(self.jobs)} jobs in {len(groups)} batches [{order}]>"

    def __setstate__(self, state: dict[str, object]) -> None:
        """A pickle of release 0.1.0 has no rounds."""
        vars(self).update({"rounds": {}, **state})

    def _check(self) -> None:
        faults = Faults()
        if not is_list(self.sequence):
            faults.add(f"sequence is {shown(self.sequence)}; expected a list of batches")
        else:
            for number, batch in enumerate(self.sequence, 1):
                if not (is_list(batch) and len(batch) == 2 and isinstance(batch[0], str) and _are_names(batch[1])):
                    faults.add(f"sequence, entry {number}: expected a group's name and a list of its jobs' names")
                elif len(batch[1]) == 0:
                    faults.add(f"sequence, entry {number}: group {batch[0]} stands there without jobs")
        for key, crew in (("workers", self.workers), ("assign", self.assign)):
            if not isinstance(crew, Mapping) or not _are_names([*crew, *crew.values()]):
                faults.add(f"{key} is {shown(crew)}; expected a worker's name for each machine's name")
        _check_rounds(self.rounds, faults)
        if not _are_names(self.first):
            faults.add(f"first is {shown(self.first)}; expected a list of names")
        if not is_list(self.committed) or not all(isinstance(row, Operation) for row in self.committed):
            faults.add("committed must be a list of operations")
        else:
            for number, row in enumerate(self.committed, 1):
                if not (row.start in TIME and row.end in TIME and row.start <= row.end):
                    faults.add(
                        f"committed, row {number}: it runs from {shown(row.start)} to {shown(row.end)}; "
                        "expected a start of at least 0 and an end no earlier"
                    )
        TIME.check(self.now, "now", faults)
        if self._frozen is not None:
            TIME.check(self._frozen, "frozen", faults)
        faults.raise_if_any()

    @property
    def _has_past(self) -> bool:
        return bool(self.committed or self.now)

    @property
    def jobs(self) -> list[str]:
        """The jobs of the sequence, in order."""
        return list(_joined(self.sequence))


def _joined(batches: Iterable[Batch]) -> tuple[str, ...]:
    return tuple(itertools.chain.from_iterable(jobs for _, jobs in batches))


def batches_of(jobs: Iterable[str], group_of: Callable[[str], str]) -> list[Batch]:
    return [Batch(group, tuple(run)) for group, run in itertools.groupby(jobs, group_of)]


def order_of_rows(plan: Plan, rows: Iterable[Operation]) -> tuple[str, ...] | None:
    """Return the order of the jobs that stored rows were planned for, or None if there are no rows."""
    planned = dict.fromkeys(row.job for row in rows if row.job is not None)
    # A job that visits no machine has no row.
    is_unchanged = list(planned) == [job for job in plan.jobs if job in planned]
    return (tuple(plan.jobs) if is_unchanged else tuple(planned)) if planned else None


def _check_rounds(rounds: object, faults: Faults) -> None:
    if not isinstance(rounds, Mapping) or not _are_names(list(rounds)) or not all(map(is_list, rounds.values())):
        faults.add(f"rounds is {shown(rounds)}; expected a list of setups for each worker's name")
        return
    for name, setups in rounds.items():
        for number, setup in enumerate(setups, 1):
            if not (is_list(setup) and len(setup) == 2 and setup[0] in COUNT and isinstance(setup[1], str)):
                faults.add(
                    f"rounds of {name}, entry {number} is {shown(setup)}; "
                    "expected a batch's number, from 1, and a machine's name"
                )


def _are_names(names: object) -> bool:
    return is_list(names) and all(issubclass(kind, str) for kind in set(map(type, names)))
