"""Checks the keys that give a cell routes: each step, the parts of assemblies, resources and tooling."""

import graphlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cellsched.model import checks, limits
from cellsched.model.checks import check_names, is_list
from cellsched.model.errors import Faults, shown, suggestion
from cellsched.model.parts import Job, Worker
from cellsched.model.resource import Resource, holders_for
from cellsched.model.rules import checked_windows
from cellsched.model.shop import Shop
from cellsched.model.step import WAITS_IN, Step

_TRANSFER = checks.Range(0, 1)
_TEXT_OR_NONE = {str, type(None)}
_MOST_HINTS = 20  # each compares a name with all others
_MOST_IN_CIRCLE = 12


def check_route_size(jobs: Sequence[Job], n_machines: int, n_resources: int, skip_zero_times: bool) -> None:
    """Refuse a cell with routes that is past the limits. A job with `times` has a step for each machine it visits."""
    routes = [job.route for job in jobs if is_list(job.route) and len(job.route)]
    n_in_line = (len(jobs) - len(routes)) * n_machines
    limits.check_steps(0, n_in_line)
    n_steps = n_in_line + sum(map(len, routes))
    if skip_zero_times:
        times = (time for job in jobs if is_list(job.times) for time in job.times)
        n_steps -= sum(isinstance(time, int | float) and time == 0 for time in times)
    limits.check_steps(n_steps)
    limits.check_count(n_resources, limits.MAX_RESOURCES, "resources")
    steps = [step for route in routes for step in route if isinstance(step, Step)]
    n_choices = sum(len(step.times) for step in steps if isinstance(step.times, Mapping))
    limits.check_steps(n_steps, n_in_line + n_choices)
    needs = (need for step in steps if is_list(step.needs) for need in step.needs if is_list(need))
    limits.check_count(sum(map(len, needs)), limits.MAX_OPERATIONS, "choices of a resource, over all steps")


def checked_resources(
    resources: Sequence[Resource], workers: Sequence[Worker], shop: Shop, faults: Faults
) -> tuple[Resource, ...]:
    """Check the operators and tools, and return them with their absences in the stored form."""
    check_names((resource.name for resource in resources), "resource", faults)
    worker_names = [worker.name for worker in workers]
    checked = []
    for resource in resources:
        if resource.name in worker_names:
            faults.add(f"resource {resource.name}: a worker has this name too; names must differ")
        away = checked_windows(resource.away, f"resource {resource.name}: away", shop, faults)
        checked.append(Resource(resource.name, away=away))
    return tuple(checked)


def checked_tooling(tooling: object, machines: Sequence[str], faults: Faults) -> dict[str, str] | None:
    """Check what is mounted on the machines at the start."""
    if tooling is None:
        return None
    if not isinstance(tooling, Mapping):
        faults.add(f"current_tooling is {shown(tooling)}; expected a tooling for each machine's name")
        return None
    for machine, mounted in tooling.items():
        if machine not in machines:
            faults.add(f"current_tooling: there is no machine {machine}{suggestion(machine, machines)}")
        elif not isinstance(mounted, str | None):
            faults.add(f"current_tooling of machine {machine} is {shown(mounted)}; expected text")
    return {machine: mounted for machine, mounted in tooling.items() if mounted is not None} or None


class RouteChecker:
    """Checks the routes of one instance, whose machines and resources have valid names."""

    def __init__(self, machines: Sequence[str], resources: Sequence[Resource], faults: Faults) -> None:
        self._machines = dict.fromkeys(machines)
        self._resources = dict.fromkeys(resource.name for resource in resources)
        self._faults = faults
        self._n_hints = 0
        self._valid_steps: set[int] = set()
        self._under_way: dict[str, tuple[str, Step]] = {}  # by machine, with its job

    def checked(self, jobs: Sequence[Job], valid: Sequence[Job] = ()) -> list[Job]:
        """Return the jobs with routes and parts of their own, which nobody else can change.

        The routes of the `valid` jobs and their steps have passed for these machines and resources.
        """
        names = dict.fromkeys(job.name for job in jobs)
        passed = {id(job.route) for job in valid if job.route and not job.route[0].under_way}
        if any(id(job.route) not in passed for job in jobs):
            self._valid_steps = {id(step) for job in valid for step in job.route if not step.under_way}
        checked = [self._with_parts(job, names) if id(job.route) in passed else self._job(job, names) for job in jobs]
        self._check_no_circle(checked)
        self._check_under_way_is_served()
        return checked

    def _with_parts(self, job: Job, names: Collection[str]) -> Job:
        parts = self._parts(job, names)
        return job if type(job.after) is tuple and parts == job.after else replace(job, after=parts)

    def _job(self, job: Job, names: Collection[str]) -> Job:
        after = self._parts(job, names)
        if not is_list(job.route) or not all(isinstance(step, Step) for step in job.route):
            self._faults.add(f"job {job.name}: route is {shown(job.route)}; expected a list of steps")
            return replace(job, route=(), after=after)
        has_times = not is_list(job.times) or len(job.times) > 0
        if len(job.route) and has_times:
            self._faults.add(f"job {job.name} has both times and a route; give one of them")
        elif not len(job.route) and not has_times:
            self._faults.add(f"job {job.name} has no steps; give it times or a route")
        route = tuple(self._step(job, number, step) for number, step in enumerate(job.route, 1))
        return replace(job, route=route, after=after)

    def _parts(self, job: Job, names: Collection[str]) -> tuple[str, ...]:
        if not is_list(job.after) or not all(isinstance(name, str) for name in job.after):
            self._faults.add(f"job {job.name}: after is {shown(job.after)}; expected a list of jobs' names")
            return ()
        for name in job.after:
            if name not in names:
                self._faults.add(f"job {job.name}: after: there is no job {name}{self._hint(name, names)}")
        return tuple(dict.fromkeys(job.after))

    def _is_plain(self, step: Step) -> bool:
        """Tell a step that is valid and in its stored form, as nearly all of a reader's are."""
        if type(step.times) is not dict or not step.times or not self._machines.keys() >= step.times.keys():
            return False
        for time in (step.setup, step.wait, step.transfer, *step.times.values()):
            if type(time) is not float or not 0 <= time <= checks.TIME.high:
                return False
        has_texts = {type(step.name), type(step.tooling), type(step.wait_in)} <= _TEXT_OR_NONE
        has_no_needs = type(step.needs) is tuple and not step.needs
        return (
            has_texts and has_no_needs and step.transfer <= 1 and step.wait_in in WAITS_IN and step.under_way is False
        )

    def _step(self, job: Job, number: int, step: Step) -> Step:
        if id(step) in self._valid_steps:
            return step
        if self._is_plain(step):
            return Step(
                dict(step.times), name=step.name, setup=step.setup, tooling=step.tooling, wait=step.wait,
                wait_in=step.wait_in, transfer=step.transfer,
            )  # fmt: skip
        place = f"job {job.name}, step {number}"
        faults = self._faults
        for key, text in (("name", step.name), ("tooling", step.tooling)):
            if not (text is None or isinstance(text, str)):
                faults.add(f"{place}: {key} is {shown(text)}; expected text")
        if not (isinstance(step.wait_in, str) and step.wait_in in WAITS_IN):
            faults.add(f"{place}: wait_in is {shown(step.wait_in)}; expected {', '.join(WAITS_IN)}")
        if not isinstance(step.under_way, bool | np.bool_):
            faults.add(f"{place}: under_way is {shown(step.under_way)}; expected true or false")
        checked = Step(
            self._times(step.times, place),
            name=step.name,
            setup=self._number(step.setup, checks.TIME, place, "setup"),
            tooling=step.tooling,
            wait=self._number(step.wait, checks.TIME, place, "wait"),
            wait_in=step.wait_in,
            under_way=checks.is_true(step.under_way),
            transfer=self._number(step.transfer, _TRANSFER, place, "transfer"),
            needs=self._needs(step.needs, place),
        )
        if isinstance(step.times, Mapping) and not step.times:
            self._check_outside(checked, place)
        if checked.under_way:
            self._check_under_way(job, number, checked, place)
        return checked

    def _number(self, value: float, allowed: checks.Range, place: str, key: str) -> float:
        # Nearly all values are plain and valid, and there may be a million of them.
        if type(value) in (int, float) and allowed.low <= value <= allowed.high:
            return float(value)
        return float(value) if allowed.check(value, f"{place}: {key}", self._faults) else 0.0

    def _times(self, times: object, place: str) -> dict[str, float]:
        if not isinstance(times, Mapping):
            self._faults.add(f"{place}: times is {shown(times)}; expected a time for each machine that can do it")
            return {}
        checked = {}
        for machine, time in times.items():
            if machine not in self._machines:
                self._faults.add(f"{place}: there is no machine {machine}{self._hint(machine, self._machines)}")
            checked[machine] = self._number(time, checks.TIME, place, f"the time on {machine}")
        return checked

    def _needs(self, needs: object, place: str) -> tuple[tuple[str, ...], ...]:
        if isinstance(needs, tuple) and not needs:
            return ()
        if not is_list(needs) or not all(is_list(need) and all(isinstance(n, str) for n in need) for need in needs):
            self._faults.add(
                f"{place}: needs is {shown(needs)}; expected a list of needs, each a list of the resources of which "
                'one serves, like [["Jig"], ["Op 1", "Op 2"]]'
            )
            return ()
        if len(needs) > limits.MAX_NEEDS:
            self._faults.add(f"{place} has {len(needs):,} needs; the limit is {limits.MAX_NEEDS}")
            return ()
        checked = tuple(tuple(dict.fromkeys(need)) for need in needs)
        unknown = [name for need in checked for name in need if name not in self._resources]
        for name in unknown:
            self._faults.add(f"{place}: needs: there is no resource {name}{self._hint(name, self._resources)}")
        if not all(checked):
            self._faults.add(f"{place}: need number {checked.index(()) + 1} lists no resource, so nobody meets it")
        elif not unknown and len(checked) > 1 and holders_for(checked) is None:
            listed = ", ".join(dict.fromkeys(name for need in checked for name in need))
            self._faults.add(
                f"{place}: each of its {len(checked)} needs takes a resource, and {listed} cannot meet all"
            )
        return checked

    def _check_outside(self, step: Step, place: str) -> None:
        for key, is_given in (("needs", step.needs), ("setup", step.setup)):
            if is_given:
                self._faults.add(f"{place}: it has {key} but no machine that can do it; work outside has only a wait")

    def _check_under_way(self, job: Job, number: int, step: Step, place: str) -> None:
        if number > 1 or len(step.times) != 1:
            self._faults.add(f"{place}: only a first step with one machine can be under way")
            return
        [machine] = step.times
        if is_list(job.after) and len(job.after):
            self._faults.add(f"{place}: it is under way, so its parts have ended; remove them from after")
        elif machine in self._under_way:
            self._faults.add(f"{place}: it is under way on {machine}, and so is job {self._under_way[machine][0]}")
        else:
            self._under_way[machine] = (job.name, step)

    def _check_under_way_is_served(self) -> None:
        needy = [(job, step) for job, step in self._under_way.values() if step.needs]
        if not self._faults and holders_for([need for _, step in needy for need in step.needs]) is None:
            jobs = ", ".join(job for job, _ in needy)
            self._faults.add(f"step 1 of the jobs {jobs} is under way, but they need the same resources at once")

    def _check_no_circle(self, jobs: Sequence[Job]) -> None:
        try:
            graphlib.TopologicalSorter({job.name: job.after for job in jobs if job.after}).prepare()
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            if len(circle) > _MOST_IN_CIRCLE:
                circle[_MOST_IN_CIRCLE - 1 : -1] = ["..."]
            self._faults.add(f"job {circle[0]}: after goes in a circle, so none can start: {' after '.join(circle)}")

    def _hint(self, name: object, known: Collection[str]) -> str:
        self._n_hints += 1
        return suggestion(name, known) if self._n_hints <= _MOST_HINTS else ""
