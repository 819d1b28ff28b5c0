"""The levers that change the crew: one more worker, and one trained for another machine."""

import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.instance import Instance
from cellsched.model.parts import Worker
from cellsched.planning.what_if.lever import Lever, Situation, unused_name


def more_workers(situation: Situation) -> Iterator[Lever]:
    """Yield a lever for each way to add a setter."""
    instance = situation.instance
    word = situation.worker_word
    if instance.workers and situation.machines_with_setups:
        for when, shifts in _hours_to_staff(instance).items():
            yield Lever("setter", f"One more {word}{when}", partial(with_newcomer, instance, f"Extra {word}", shifts))


def trainings(situation: Situation) -> Iterator[Lever]:
    """The machines that wait longest for a worker come first, then those with the most setup time."""
    instance = situation.instance
    schedule = situation.result.schedule
    gaps = [
        (worker, machine)
        for machine in situation.machines_with_setups
        for worker in instance.workers
        if worker.factor_on(machine) is None
    ]
    waiting = Counter[str]()
    setting_up = Counter[str]()
    for wait in schedule.waits if gaps else ():
        waiting[wait.machine] += round(wait.end - wait.start) * (wait.cause == "setter")
    for row in schedule if gaps else ():
        setting_up[row.machine] += round(row.end - row.start) * (row.job is None)
    need = [(-waiting[name], -setting_up[name]) for name in instance.machines]
    for worker, machine in sorted(gaps, key=lambda gap: need[gap[1]]):
        description = f"{worker.name} trained for {instance.machines[machine]}"
        yield Lever("training", description, partial(_with_training, instance, worker, machine))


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
    return statistics.median(factors or [1.0])


def with_newcomer(instance: Instance, title: str, shifts: tuple[Shift, ...]) -> Instance:
    """The newcomer has the crew's median factor on each machine, and the learning and tables of its middle member."""
    shop = instance.shop
    name = unused_name(
        title, [person.name for people in (instance.workers, shop.absent, instance.resources) for person in people]
    )
    by_speed = sorted(instance.workers, key=lambda w: statistics.mean([f for f in _factors(instance, w) if f] or [1]))
    factors = [_usual_factor(instance, machine) for machine in range(len(instance.machines))]
    newcomer = replace(by_speed[len(by_speed) // 2], name=name, setup_factor=factors, away=())
    if shifts:
        shop = replace(shop, worker_shifts={**shop.worker_shifts, name: shifts})
    return instance.derived(workers=[*instance.workers, newcomer], shop=shop)


def _with_training(instance: Instance, trainee: Worker, machine: int) -> Instance:
    factors = _factors(instance, trainee)
    factors[machine] = _usual_factor(instance, machine)
    trained = replace(trainee, setup_factor=factors)
    return instance.derived(workers=[trained if worker is trainee else worker for worker in instance.workers])
