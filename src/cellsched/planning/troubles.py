"""Puts into words what the floor could not do with a plan."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from cellsched.timing.floor import Queues, Record, RowKind, Trouble
from cellsched.timing.routes import owners_of
from cellsched.timing.step_names import StepNames

_MOST_IN_CIRCLE = 12


def troubles(
    names: StepNames, queues: Queues, timed: Record, batch_of: Callable[[int], int] | None = None
) -> Iterator[str]:
    """Name each setup and each step that cannot be made. For a sequence, `batch_of` gives a step's batch from 1."""
    instance = names.instance
    packed = names.routes.packed
    rows = timed.rows
    forbidden: dict[tuple[int, str | None, str], list[int]] = {}
    for index in np.flatnonzero((rows["trouble"] > 0) & (rows["trouble"] != Trouble.WAITS_FOR_EVER))[:1000].tolist():
        step, machine, worker, trouble = rows[["step", "machine", "worker", "trouble"]][index].tolist()
        where = instance.machines[machine]
        group = instance.groups[packed.steps["group"][step]].name
        setup = _setup_text(names, step, machine, batch_of)
        is_chosen = names.routes.has_workers or (queues.turn is not None and names.routes.is_shared)
        maker = instance.workers[worker].name if is_chosen and worker >= 0 else None
        if trouble == Trouble.FORBIDDEN:
            key = (batch_of(step) if batch_of else step, _group_before(names, timed, index), group)
            forbidden.setdefault(key, []).append(machine)
        elif trouble == Trouble.UNQUALIFIED:
            yield f"{maker} is not qualified for {setup}" if maker else f"nobody present may make {setup}"
        elif trouble == Trouble.FITS_NO_SHIFT:
            yield f"{setup} fits in {f'no shift of {maker}' if maker else 'the shift of nobody who may make it'}"
        elif trouble == Trouble.NOT_FIRST:
            yield f"{names.text(step)} is under way, so it goes first on {where}"
        else:
            yield f"{names.text(step)} never ends, as {where} hardly ever works; check the machines' shifts"
    for (number, source, target), machines in sorted(forbidden.items(), key=lambda entry: entry[0][0]):
        text = forbidden_changeover(source, target, [instance.machines[machine] for machine in sorted(machines)])
        yield text if batch_of else f"{names.text(number)}: {text}"
    if (rows["trouble"] == Trouble.WAITS_FOR_EVER).any():
        yield _circle_text(names, queues, timed, batch_of)


def forbidden_changeover(source: str | None, target: str, machines: Sequence[str]) -> str:
    """Say that a group cannot follow another, or cannot come first."""
    pair = f"starting with {target}" if source is None else f"the changeover from {source} to {target}"
    kind = "machines" if len(machines) > 1 else "machine"
    return f"{pair} is forbidden on {kind} {', '.join(machines)}"


def _setup_text(names: StepNames, step: int, machine: int, batch_of: Callable[[int], int] | None) -> str:
    instance = names.instance
    if batch_of is None:
        return f"the setup of {instance.machines[machine]} for {names.text(step)}"
    group = instance.groups[names.routes.packed.steps["group"][step]].name
    return f"the setup of {instance.machines[machine]} for {group} (batch {batch_of(step)})"


def _group_before(names: StepNames, timed: Record, index: int) -> str | None:
    """Return the group that a row's machine was set up for before it."""
    packed = names.routes.packed
    earlier = timed.rows[:index]
    machine = timed.rows["machine"][index]
    steps = earlier["step"][(earlier["machine"] == machine) & (earlier["kind"] == RowKind.JOB)]
    group = packed.steps["group"][steps[-1]] if len(steps) else packed.machines["group"][machine]
    return names.instance.groups[group].name if group >= 0 else None


def _circle_text(names: StepNames, queues: Queues, timed: Record, batch_of: Callable[[int], int] | None) -> str:
    """Follow what each stuck machine waits for, until that leads back to one of them."""
    stuck = timed.rows[timed.rows["trouble"] == Trouble.WAITS_FOR_EVER]
    head_of = dict(zip(stuck["machine"].tolist(), stuck["step"].tolist(), strict=True))
    waits = _Waits(names, queues, timed, batch_of)
    reasons: dict[int, str] = {}
    machine = next(iter(head_of))
    while machine in head_of and machine not in reasons:
        reasons[machine], machine = waits.of(head_of[machine], machine)
    circle = list(reasons.values())[list(reasons).index(machine) if machine in reasons else 0 :]
    if len(circle) > _MOST_IN_CIRCLE:
        circle[_MOST_IN_CIRCLE:] = ["..."]
    return f"they wait for each other in a circle: {'; '.join(circle)}"


class _Waits:
    """Finds what the step at the head of a stuck machine waits for."""

    def __init__(self, names: StepNames, queues: Queues, timed: Record, batch_of: Callable[[int], int] | None) -> None:
        self._names = names
        self._queues = queues
        self._batch_of = batch_of
        self._packed = names.routes.packed
        made = timed.rows[timed.rows["trouble"] != Trouble.WAITS_FOR_EVER]
        self._is_done = np.zeros(names.routes.n_steps, dtype=np.bool_)
        self._is_done[made["step"][(made["kind"] == RowKind.JOB) | (made["kind"] == RowKind.OUTSIDE)]] = True
        self._is_set_up = self._is_done.copy()
        self._is_set_up[made["step"][made["kind"] == RowKind.SETUP]] = True
        self._job_ends = timed.job_ends

    def of(self, step: int, machine: int) -> tuple[str, int]:
        """Return the reason in words, and the machine that holds it up."""
        names = self._names
        instance = names.instance
        queues = self._queues
        subject = f"{instance.machines[machine]} has {names.text(step)} next, which"
        if self._is_done[step]:
            return f"{subject} waits for room", self._machine_of(step + 1)
        if queues.turn is not None and queues.setter is not None and not self._is_set_up[step]:
            is_earlier = (queues.setter == queues.setter[step]) & (queues.turn < queues.turn[step]) & ~self._is_set_up
            if queues.setter[step] >= 0 and is_earlier.any():
                other = int(np.where(is_earlier, queues.turn, len(is_earlier)).argmin())
                setup = _setup_text(names, step, machine, self._batch_of)
                first = _setup_text(names, other, self._machine_of(other), self._batch_of)
                maker = instance.workers[queues.setter[step]].name
                return f"{setup} waits for {maker}, whose round has {first} before it", self._machine_of(other)
        earlier = self._open_step_before(step)
        if earlier != step:
            where = self._machine_of(earlier)
            return f"{subject} waits for {names.text(earlier)} on {instance.machines[where]}", where
        if queues.use is not None and queues.holder is not None:
            first_need = self._packed.steps["first_need"]
            step_of_need = owners_of(first_need)
            for need in range(first_need[step], first_need[step + 1]):
                is_earlier = (queues.holder == queues.holder[need]) & (queues.use < queues.use[need])
                for other in step_of_need[is_earlier & ~self._is_done[step_of_need]][:1].tolist():
                    resource = instance.resources[queues.holder[need]].name
                    return f"{subject} waits for {resource}, which serves {names.text(other)} first", self._machine_of(
                        other
                    )
        return f"{subject} cannot begin", -1

    def _machine_of(self, step: int) -> int:
        return int(self._packed.options["machine"][self._queues.option[step]])

    def _open_step_before(self, step: int) -> int:
        """Return the first step on a machine that is not done in a step's job, or in a part that its job waits for."""
        packed = self._packed
        job = int(packed.steps["job"][step])
        while True:
            parts = packed.parts[packed.first_part[job] : packed.first_part[job + 1]]
            open_parts = parts[np.isnan(self._job_ends[parts])]
            if not len(open_parts):
                return int(packed.first_step[job] + self._is_done[packed.first_step[job] :].argmin())
            job = int(open_parts[0])
