"""The levers that change the crew: one more worker, and one trained for another machine."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.instance import Instance
from cellsched.model.operations import Kind
from cellsched.model.parts import Worker
from cellsched.planning.centres import work_centres
from cellsched.planning.remarks import listed
from cellsched.planning.what_if.lever import Lever, Situation, people_and_tools, unused_name


def more_workers(situation: Situation) -> Iterator[Lever]:
    """Yield a lever for each way to add a setter."""
    instance = situation.instance
    word = situation.worker_word
    if instance.workers and situation.machines_with_setups:
        for when, shifts in _hours_to_staff(instance).items():
            pull = partial(with_newcomer, instance, f"Extra {word}", shifts)
            yield Lever("setter", f"One more {word}{when}", newcomer_edit(instance, f"Extra {word}", when), pull)


def newcomer_edit(instance: Instance, title: str, when: str = "") -> str:
    """Say what `with_newcomer` is in a workbook."""
    factors = {name: _usual_factor(instance, index) for index, name in enumerate(instance.machines)}
    if len(set(factors.values())) == 1:
        speed = f"{factors[instance.machines[0]]:g} on every machine"
    else:
        speed = listed([f"{factor:g} on {name}" for name, factor in factors.items()])
    edit = f"Workers: add {unused_name(title, people_and_tools(instance))}{when}, with the factor {speed}"
    if instance.learning_rate < 1 or any(worker.learning_rate for worker in instance.workers):
        edit += f" and the learning of {_middle_member(instance).name}"
    if instance.staffing == "shared" and len(instance.workers) + 1 == len(instance.machines):
        edit += "; Settings: Setters | shared"  # with a setter for each machine, a workbook's crew would be fixed
    return edit


def trainings(situation: Situation) -> Iterator[Lever]:
    """The work centres that wait longest for a worker come first, then those with the most setup time."""
    instance = situation.instance
    rows = situation.ahead.take(situation.ahead.kind == Kind.SETUP)
    waiting = np.bincount(rows.machine, np.nan_to_num(rows.start - rows.asked), len(instance.machines))
    setting_up = np.bincount(rows.machine, rows.duration, len(instance.machines))
    centres = {name: list(map(instance.machines.index, own)) for name, own in work_centres(instance).items()}
    for centre in sorted(centres, key=lambda name: (-waiting[centres[name]].sum(), -setting_up[centres[name]].sum())):
        for worker in instance.workers:
            gaps = [machine for machine in centres[centre] if worker.factor_on(machine) is None]
            if not set(gaps).isdisjoint(situation.machines_with_setups):
                factors = listed([f"{_usual_factor(instance, at):g} on {instance.machines[at]}" for at in gaps])
                edit = f"Workers: give {worker.name} the factor {factors}"
                pull = partial(_with_training, instance, worker, gaps)
                yield Lever("training", f"{worker.name} trained for {centre}", edit, pull)


def _hours_to_staff(instance: Instance) -> dict[str, tuple[Shift, ...]]:
    """Return the shifts that a newcomer could work, by their description. No shifts are all of the cell's hours."""
    shop = instance.shop
    own = {worker.name: shop.worker_shifts.get(worker.name, ()) for worker in instance.workers}
    if not any(own.values()):
        return {"": ()}
    if names := dict.fromkeys(shift.name for shift in shop.shifts if shift.name):
        return {f" on shift {name}": _hours_of(name, shop.shifts) for name in names}
    first_with = {shifts: name for name, shifts in reversed(own.items())}
    return {f" with the hours of {name}": shifts for shifts, name in reversed(first_with.items())}


def _hours_of(name: str, shifts: Sequence[Shift]) -> tuple[Shift, ...]:
    """On a day without any named shift, everybody works."""
    named_days = {shift.day for shift in shifts if shift.name}

    def is_for_all(day: str | date) -> bool:
        return day not in named_days and not (isinstance(day, date) and WEEKDAYS[day.weekday()] in named_days)

    return tuple(shift for shift in shifts if shift.name == name or is_for_all(shift.day))


def _factors(instance: Instance, worker: Worker) -> list[float | None]:
    return [worker.factor_on(machine) for machine in range(len(instance.machines))]


def _usual_factor(instance: Instance, machine: int) -> float:
    factors = [factor for worker in instance.workers if (factor := worker.factor_on(machine)) is not None]
    return float(f"{statistics.median(factors or [1.0]):g}")  # as the edit spells it


def _middle_member(instance: Instance) -> Worker:
    by_speed = sorted(instance.workers, key=lambda w: statistics.mean([f for f in _factors(instance, w) if f] or [1]))
    return by_speed[len(by_speed) // 2]


def with_newcomer(instance: Instance, title: str, shifts: tuple[Shift, ...]) -> Instance:
    """The newcomer has the crew's median factor on each machine, and the learning and tables of its middle member."""
    shop = instance.shop
    name = unused_name(title, people_and_tools(instance))
    factors = [_usual_factor(instance, machine) for machine in range(len(instance.machines))]
    newcomer = replace(_middle_member(instance), name=name, setup_factor=factors, away=())
    if shifts:
        shop = replace(shop, worker_shifts={**shop.worker_shifts, name: shifts})
    return instance.derived(workers=[*instance.workers, newcomer], shop=shop)


def _with_training(instance: Instance, trainee: Worker, machines: Sequence[int]) -> Instance:
    factors = _factors(instance, trainee)
    for machine in machines:
        factors[machine] = _usual_factor(instance, machine)
    trained = replace(trainee, setup_factor=factors)
    return instance.derived(workers=[trained if worker is trainee else worker for worker in instance.workers])
