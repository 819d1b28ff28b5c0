"""The files whose jobs have routes: job shops, flexible job shops, and flow shops with equal machines at each step."""

from collections.abc import Iterator, Sequence

import numpy as np

from cellsched.formats.benchmark_text.lines import count_of, shop_of
from cellsched.model.checks import Floats
from cellsched.model.errors import InputError, shown
from cellsched.model.instance import Instance
from cellsched.model.limits import check_routed_size, check_steps
from cellsched.model.parts import Group, Job
from cellsched.model.step import Step

LAYOUTS = {
    "jsp": "a row per job, of pairs of machine and time in the order of its route",
    "fjsp": "for each job its steps, each with its choices of machine and time",
    "hfs": "the machines at each step, then a row per job",
}
Choices = list[tuple[float, float]]  # a step's machines by their numbers in the file, with their times


def job_shop_instance(n: int, m: int, values: Floats, name: str) -> Instance:
    """Return the instance of n rows of m pairs."""
    check_steps(n * m)
    routes = [[[(machine, time)] for machine, time in row] for row in values.reshape(n, m, 2).tolist()]
    return _numbered_instance(routes, m, name, "jsp", counts_from=0)


def flexible_instance(n: int, m: int, values: Floats, name: str) -> Instance:
    """Return the instance of the numbers after the first line of an `fjsp` file."""
    n_steps = count_flexible_steps(n, values)
    check_steps(n_steps, (len(values) - n - n_steps) // 2)
    numbers = iter(values.tolist())
    routes = [[_choices(numbers) for _ in range(int(next(numbers)))] for _ in range(n)]
    return _numbered_instance(routes, m, name, "fjsp", counts_from=1)


def count_flexible_steps(n: int, values: Floats) -> int:
    """Return how many steps n jobs have, or raise InputError unless they take up exactly all the numbers."""
    position = 0
    total = 0
    for job in range(1, n + 1):
        n_steps = _count_at(values, position, "steps", f"job J{job}")
        position += 1
        total += n_steps
        for step in range(1, n_steps + 1):
            place = f"job J{job}, step {step}"
            position += 1 + 2 * _count_at(values, position, "machines", place)
            if position > len(values):
                raise InputError(f"the file ends within {place}")
    if n_left := len(values) - position:
        raise InputError(f"there are {n_left:,} numbers more than the {n} jobs of the first line need")
    return total


def _count_at(values: Floats, position: int, what: str, place: str) -> int:
    if position == len(values):
        raise InputError(f"the file ends within {place}")
    return count_of(values.item(position), f"{what} of {place}")


def _choices(numbers: Iterator[float]) -> Choices:
    return [(next(numbers), next(numbers)) for _ in range(int(next(numbers)))]


def _numbered_instance(
    routes: Sequence[Sequence[Choices]], m: int, name: str, layout: str, counts_from: int
) -> Instance:
    """The machines count from the layout's usual number, unless a 0 or an m among them tells otherwise."""
    check_routed_size(1, len(routes), m)
    used = {machine for route in routes for choices in route for machine, _ in choices}
    if 0 in used or m in used:
        counts_from = int(0 not in used)
    names = {float(number + counts_from): f"M{number + 1}" for number in range(m)}
    jobs = []
    for job, route in enumerate(routes, 1):
        steps = []
        for number, choices in enumerate(route, 1):
            if strays := [machine for machine, _ in choices if machine not in names]:
                expected = f"a number from {counts_from} to {m - 1 + counts_from}"
                raise InputError(f"job J{job}, step {number}: the machine is {shown(strays[0])}; expected {expected}")
            times = {names[machine]: time for machine, time in choices}
            if len(times) < len(set(choices)):
                raise InputError(f"job J{job}, step {number}: a machine has two different times")
            steps.append(Step(times))
        jobs.append(Job(f"J{job}", route=steps))
    return _instance(list(names.values()), jobs, name, layout)


def staged_instance(n: int, m: int, values: Floats, name: str) -> Instance:
    """Return the instance of a row of m counts of machines and n rows of times."""
    counts = [count_of(count, f"machines at step {step}") for step, count in enumerate(values[:m].tolist(), 1)]
    check_routed_size(1, n, sum(counts))
    check_steps(n * m, n * sum(counts))
    machines = [f"M{number + 1}" for number in range(sum(counts))]
    stages = [machines[stop - count : stop] for count, stop in zip(counts, np.cumsum(counts).tolist(), strict=True)]
    jobs = [
        Job(f"J{job}", route=[Step(dict.fromkeys(stage, time)) for stage, time in zip(stages, row, strict=True)])
        for job, row in enumerate(values[m:].reshape(n, m).tolist(), 1)
    ]
    return _instance(machines, jobs, name, "hfs")


def _instance(machines: list[str], jobs: list[Job], name: str, layout: str) -> Instance:
    return Instance(machines, [Group("G1", jobs)], name=name, shop=shop_of(f"{layout} ({LAYOUTS[layout]})"))
